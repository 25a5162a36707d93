//! The card on SPI0: its wiring, and the start-up that `embedded-sdmmc` leaves to its caller.

use cardfs::device::{DeviceError, Sdmmc};
use cardfs::{BlockDevice, Sector};
use embedded_hal::spi::{MODE_0, Operation, SpiBus, SpiDevice};
use embedded_hal_bus::spi::ExclusiveDevice;
use embedded_sdmmc::{SdCard, SdCardError};
use rp2040_hal::fugit::HertzU32;
use rp2040_hal::gpio::bank0::{Gpio16, Gpio17, Gpio18, Gpio19};
use rp2040_hal::gpio::{FunctionSioOutput, FunctionSpi, Pin, PinState, Pins, PullDown, PullUp};
use rp2040_hal::{Spi, Timer, pac, spi};

/// The most that a card has to accept before it is initialised.
const START_UP_CLOCK: HertzU32 = HertzU32::kHz(400);
/// Cards take 25 MHz, but jumper wires may not.
const DATA_CLOCK: HertzU32 = HertzU32::MHz(16);

/// CMD12, with its CRC.
const STOP_TRANSMISSION: [u8; 6] = [0x4C, 0, 0, 0, 0, 0x61];
const IDLE_CLOCKS: [u8; 10] = [0xFF; 10];

type SpiPin<Id> = Pin<Id, FunctionSpi, PullUp>;
type Bus = Spi<spi::Enabled, pac::SPI0, (SpiPin<Gpio19>, SpiPin<Gpio16>, SpiPin<Gpio18>)>;
type ChipSelect = Pin<Gpio17, FunctionSioOutput, PullDown>;
type Driver = SdCard<ExclusiveDevice<Bus, ChipSelect, Timer>, Timer>;

/// A device that restarts the card for each mount. After a failed read the slot may hold another
/// card, so every read fails until the next mount.
pub struct Slot {
    card: Sdmmc<Driver>,
    bus_clock: HertzU32,
    needs_restart: bool,
}

impl Slot {
    pub fn new(
        spi: pac::SPI0,
        pins: Pins,
        resets: &mut pac::RESETS,
        bus_clock: HertzU32,
        timer: Timer,
    ) -> Self {
        let chip_select = pins.gpio17.into_push_pull_output_in_state(PinState::High);
        let mosi = pins.gpio19.reconfigure();
        let miso = pins.gpio16.reconfigure();
        let clock = pins.gpio18.reconfigure();
        let bus =
            Spi::new(spi, (mosi, miso, clock)).init(resets, bus_clock, START_UP_CLOCK, MODE_0);
        let Ok(device) = ExclusiveDevice::new(bus, chip_select, timer);
        Self { card: Sdmmc::new(SdCard::new(device, timer)), bus_clock, needs_restart: true }
    }

    fn restart(&mut self) -> Result<(), SdCardError> {
        self.needs_restart = true;
        let driver = self.card.inner_mut();
        driver.mark_card_uninit();
        driver.spi(|device| {
            let bus = device.bus_mut();
            bus.set_baudrate(self.bus_clock, START_UP_CLOCK);
            // A card wakes after 74 clocks during which it is not selected.
            let Ok(()) = bus.write(&IDLE_CLOCKS).and(bus.flush());
        });
        // The driver initialises the card on first use.
        driver.num_bytes()?;
        driver.spi(|device| device.bus_mut().set_baudrate(self.bus_clock, DATA_CLOCK));
        self.needs_restart = false;
        Ok(())
    }

    /// The driver gives up on a multi-block read without stopping the card, which may then
    /// ignore even a reset.
    fn abort_read(&mut self) {
        let mut stop = [Operation::Write(&STOP_TRANSMISSION), Operation::Write(&IDLE_CLOCKS)];
        let Ok(()) = self.card.inner_mut().spi(|device| device.transaction(&mut stop));
        self.needs_restart = true;
    }
}

impl BlockDevice for Slot {
    type Error = DeviceError<SdCardError>;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        if self.needs_restart {
            return Err(DeviceError::Driver(SdCardError::CardNotFound));
        }
        self.card.read(first, sectors).inspect_err(|_| self.abort_read())
    }

    // A volume asks for this first whenever it mounts.
    fn sector_count(&mut self) -> Result<u64, Self::Error> {
        self.restart().map_err(DeviceError::Driver)?;
        self.card.sector_count()
    }
}
