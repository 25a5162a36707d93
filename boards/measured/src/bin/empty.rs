//! The program whose size is subtracted: start-up code and the card's driver.
#![no_std]
#![no_main]

use core::hint::black_box;

use cardfs::BlockDevice;
use cardfs_measured::{Card, Given, exit, report, report_bytes, spare_ram};

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut card = Card::open();
    report(card.sector_count().unwrap_or(0) as u32);
    report_bytes(Given::File.path().as_bytes());
    // SAFETY: it is taken once.
    report_bytes(unsafe { spare_ram() });
    exit(card.read(black_box(0), black_box(&mut [])).is_ok())
}
