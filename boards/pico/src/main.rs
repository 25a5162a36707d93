//! Lists each card that is put in a Raspberry Pi Pico's SPI slot, and shows a file from it.
#![no_std]
#![no_main]

mod slot;

use cardfs::{BlockDevice, Buffer, Cache, Error, MAX_NAME_LEN, Select, Volume};
use defmt::{info, warn};
use embedded_hal::delay::DelayNs;
use rp2040_hal::{self as hal, Clock, pac};
use {defmt_rtt as _, panic_probe as _};

use slot::Slot;

const CRYSTAL_HZ: u32 = 12_000_000;
const PAUSE_MS: u32 = 3_000;

#[unsafe(link_section = ".boot2")]
#[used]
static SECOND_STAGE: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

#[hal::entry]
fn main() -> ! {
    let mut chip = pac::Peripherals::take().unwrap();
    let mut watchdog = hal::Watchdog::new(chip.WATCHDOG);
    let clocks = hal::clocks::init_clocks_and_plls(
        CRYSTAL_HZ,
        chip.XOSC,
        chip.CLOCKS,
        chip.PLL_SYS,
        chip.PLL_USB,
        &mut chip.RESETS,
        &mut watchdog,
    )
    .unwrap();
    let mut timer = hal::Timer::new(chip.TIMER, &mut chip.RESETS, &clocks);
    let gpio = hal::Sio::new(chip.SIO).gpio_bank0;
    let pins = hal::gpio::Pins::new(chip.IO_BANK0, chip.PADS_BANK0, gpio, &mut chip.RESETS);
    let bus_clock = clocks.peripheral_clock.freq();
    let slot = Slot::new(chip.SPI0, pins, &mut chip.RESETS, bus_clock, timer);

    let mut volume = Volume::new(slot, Cache::<4>::new());
    loop {
        if let Err(error) = show_card(&mut volume) {
            warn!("cannot read the card: {}", error);
        }
        timer.delay_ms(PAUSE_MS);
    }
}

fn show_card<D: BlockDevice>(volume: &mut Volume<D, impl Buffer>) -> Result<(), Error<D::Error>> {
    // The slot has no switch that would tell whether this is still the same card.
    volume.remount(Select::Any)?;
    info!("{}", volume.info()?);

    let mut root = volume.open_dir("/")?;
    let mut name = [0; MAX_NAME_LEN];
    while let Some(entry) = volume.next_entry(&mut root, &mut name)? {
        info!("{}: {} bytes", entry.name(), volume.symlink_metadata(&entry)?.len());
    }

    let mut file = volume.open("/hello.txt")?;
    let mut text = [0; 128];
    let len = volume.read(&mut file, &mut text)?;
    info!("/hello.txt starts with {=[u8]:a}", text[..len]);
    Ok(())
}
