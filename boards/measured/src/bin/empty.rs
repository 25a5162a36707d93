//! The program whose size is subtracted: start-up code and the card's driver.
#![no_std]
#![no_main]

use core::hint::black_box;

use cardfs::BlockDevice;
use cardfs_measured::{Card, exit, report};

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut card = Card::open();
    report(card.sector_count().unwrap_or(0) as u32);
    exit(card.read(black_box(0), black_box(&mut [])).is_ok())
}
