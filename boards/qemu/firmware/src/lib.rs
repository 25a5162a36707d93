//! Board support for QEMU's `lm3s6965evb`: a Cortex-M3 with an SD card on SPI, and no allocator.
#![no_std]

mod exit;
mod spi;

use cardfs::device::Sdmmc;
use crc::{CRC_32_ISO_HDLC, Crc};
use embedded_sdmmc::SdCard;
// For the critical section and the logger.
use {cortex_m as _, defmt_semihosting as _};

pub use exit::{fail, succeed};
use spi::{CardSpi, NoDelay};

/// The CRC-32 of zlib.
pub static CRC32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

pub type Card = Sdmmc<SdCard<CardSpi, NoDelay>>;

/// The board's card. Call it once.
pub fn card() -> Card {
    Sdmmc::new(SdCard::new(CardSpi::enable(), NoDelay))
}
