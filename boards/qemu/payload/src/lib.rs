//! What the bootloader starts. It shares no code with it.
#![no_std]

use semihosting::{eprintln, process};

/// Prints to standard error, as standard output carries the bootloader's `defmt` frames.
pub fn announce(version: &str) -> ! {
    eprintln!("payload {version} is running at {:p}", announce as *const ());
    process::exit(0)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    process::exit(1)
}
