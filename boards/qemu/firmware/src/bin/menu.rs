//! Runs the example of a music player's menu, and prints what its screen shows.
#![no_std]
#![no_main]

#[path = "../../../../../examples/music_menu/menu.rs"]
mod menu;

use cardfs_qemu::{card, fail, succeed};

#[cortex_m_rt::entry]
fn main() -> ! {
    let shown = menu::demonstrate(&mut card(), &mut |line| {
        defmt::println!("{}", defmt::Display2Format(&line));
    });
    shown.unwrap_or_else(|error| fail(error));
    succeed()
}
