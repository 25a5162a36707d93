//! The PL022 SPI controller, with the card selected by pin 0 of GPIO port D.

use core::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};

const SPI_FORMAT: Register = Register(0x4000_8000);
const SPI_CONTROL: Register = Register(0x4000_8004);
const SPI_DATA: Register = Register(0x4000_8008);
const SPI_STATUS: Register = Register(0x4000_800C);
const SPI_PRESCALER: Register = Register(0x4000_8010);
/// The address masks out every other pin of the port.
const SELECT_LEVEL: Register = Register(0x4000_7004);
const PORT_DIRECTION: Register = Register(0x4000_7400);
const PORT_DIGITAL_ENABLE: Register = Register(0x4000_751C);

const EIGHT_BIT_FRAMES: u32 = 7;
const ENABLED: u32 = 1 << 1;
const HAS_RECEIVED: u32 = 1 << 2;
const SELECT_PIN: u32 = 1 << 0;

const READ_OCR_COMMAND: u8 = 0x40 | 58;
const BUS_IDLE: u8 = 0xFF;
const R1_IDLE_STATE: u8 = 0x01;

struct Register(usize);

impl Register {
    fn read(self) -> u32 {
        // SAFETY: each `Register` is one of the chip's, and none of them touches memory.
        unsafe { (self.0 as *const u32).read_volatile() }
    }

    fn write(self, value: u32) {
        // SAFETY: as for `read`.
        unsafe { (self.0 as *mut u32).write_volatile(value) }
    }
}

pub struct CardSpi {
    awaits_ocr_status: bool,
}

impl CardSpi {
    pub(crate) fn enable() -> Self {
        PORT_DIRECTION.write(SELECT_PIN);
        PORT_DIGITAL_ENABLE.write(SELECT_PIN);
        SELECT_LEVEL.write(SELECT_PIN);
        SPI_FORMAT.write(EIGHT_BIT_FRAMES);
        SPI_PRESCALER.write(2);
        SPI_CONTROL.write(ENABLED);
        Self { awaits_ocr_status: false }
    }

    fn exchange(&mut self, sent: u8) -> u8 {
        SPI_DATA.write(sent.into());
        while SPI_STATUS.read() & HAS_RECEIVED == 0 {}
        let received = SPI_DATA.read() as u8;
        // QEMU 7.2 answers CMD58 as if the card were still idle, which the driver refuses.
        if self.awaits_ocr_status && received != BUS_IDLE {
            self.awaits_ocr_status = false;
            return received & !R1_IDLE_STATE;
        }
        received
    }

    fn transfer(&mut self, received: &mut [u8], sent: &[u8]) {
        for index in 0..received.len().max(sent.len()) {
            let byte = self.exchange(sent.get(index).copied().unwrap_or(BUS_IDLE));
            if let Some(slot) = received.get_mut(index) {
                *slot = byte;
            }
        }
    }
}

impl ErrorType for CardSpi {
    type Error = Infallible;
}

impl SpiDevice for CardSpi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        SELECT_LEVEL.write(0);
        for operation in operations {
            match operation {
                Operation::Read(received) => self.transfer(received, &[]),
                Operation::Write(sent) => {
                    self.transfer(&mut [], sent);
                    self.awaits_ocr_status = matches!(sent, [READ_OCR_COMMAND, _, _, _, _, _]);
                }
                Operation::Transfer(received, sent) => self.transfer(received, sent),
                Operation::TransferInPlace(bytes) => {
                    bytes.iter_mut().for_each(|byte| *byte = self.exchange(*byte));
                }
                Operation::DelayNs(time) => NoDelay.delay_ns(*time),
            }
        }
        SELECT_LEVEL.write(SELECT_PIN);
        Ok(())
    }
}

/// The emulated card advances with the bytes on the bus, so waiting would change nothing.
pub struct NoDelay;

impl DelayNs for NoDelay {
    fn delay_ns(&mut self, _: u32) {}
}
