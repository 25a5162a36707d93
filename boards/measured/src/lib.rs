//! What the measured programs share with the empty one: a card that is a file on the emulator's
//! host, and a way to report. Its size is therefore not counted.
#![no_std]

#[cfg(feature = "async")]
mod dma;
#[cfg(feature = "whole-api")]
pub mod opaque;

use core::ffi::CStr;

use cardfs::{BlockDevice, SECTOR_SIZE, Sector};

// The statics lie below these, and the stack above.
const PATHS: usize = 0x2000_3E00;
const SPARE_RAM: usize = 0x2000_4000;
const STACK_BOTTOM: usize = 0x2000_8000;
const STACK_TOP: usize = 0x2001_0000;

const OPEN: usize = 0x01;
const WRITE_CHARACTER: usize = 0x03;
const READ: usize = 0x06;
const SEEK: usize = 0x0A;
const EXIT: usize = 0x20;

/// A call of Arm semihosting.
fn host(operation: usize, arguments: &[usize]) -> usize {
    let result;
    // SAFETY: the emulator touches only the memory that the arguments name.
    unsafe {
        core::arch::asm!("bkpt #0xAB", inout("r0") operation => result, in("r1") arguments.as_ptr());
    }
    result
}

/// The file `card.img` in the emulator's working directory, as a card of 4 GiB.
pub struct Card(usize);

impl Card {
    #[inline(never)]
    pub fn open() -> Self {
        const NAME: &CStr = c"card.img";
        const BINARY_READ: usize = 1;
        Self(host(OPEN, &[NAME.as_ptr() as usize, BINARY_READ, NAME.count_bytes()]))
    }
}

impl BlockDevice for Card {
    type Error = u8;

    #[inline(never)]
    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), u8> {
        // Hidden from the optimiser, which would otherwise narrow the library's sector numbers.
        let first = core::hint::black_box(first) as usize;
        host(SEEK, &[self.0, first.wrapping_mul(SECTOR_SIZE)]);
        match host(READ, &[self.0, sectors.as_mut_ptr() as usize, size_of_val(sectors)]) {
            0 => Ok(()),
            missing => Err(missing as u8),
        }
    }

    #[inline(never)]
    fn sector_count(&mut self) -> Result<u64, u8> {
        core::hint::black_box(Ok(8 << 20))
    }
}

/// The paths that the emulator was given.
#[derive(Clone, Copy)]
pub enum Given {
    File,
    Dir,
}

impl Given {
    #[inline(never)]
    pub fn path(self) -> &'static str {
        let length = (PATHS + 256 * core::hint::black_box(self) as usize) as *const u8;
        // SAFETY: scripts/firmware.py loads a length and that much UTF-8 there.
        unsafe {
            str::from_utf8_unchecked(core::slice::from_raw_parts(
                length.add(1),
                length.read().into(),
            ))
        }
    }
}

/// Where a file is loaded. Its size is the application's choice, so it is not counted.
///
/// # Safety
/// It may be taken only once.
#[inline(never)]
pub unsafe fn spare_ram() -> &'static mut [u8] {
    // SAFETY: nothing else uses these addresses.
    let ram =
        unsafe { core::slice::from_raw_parts_mut(SPARE_RAM as *mut u8, STACK_BOTTOM - SPARE_RAM) };
    core::hint::black_box(ram)
}

/// Prints bytes as a line of hexadecimal.
#[inline(never)]
pub fn report_bytes(bytes: &[u8]) {
    let print =
        |digit: u8| host(WRITE_CHARACTER, &[(digit + if digit < 10 { 48 } else { 87 }).into()]);
    for byte in bytes {
        print(byte >> 4);
        print(byte & 0xF);
    }
    host(WRITE_CHARACTER, &[b'\n'.into()]);
}

#[inline(never)]
pub fn report(value: u32) {
    report_bytes(&value.to_be_bytes());
}

/// Reports how deep the stack has been, and ends the emulator.
#[inline(never)]
pub fn exit(succeeded: bool) -> ! {
    const APPLICATION_EXIT: usize = 0x2_0026;
    // The emulator's RAM starts as zeros, and the stack is far from the statics.
    // SAFETY: these addresses are RAM.
    let is_used = |address: &usize| unsafe { (*address as *const u8).read_volatile() } != 0;
    let deepest = (STACK_BOTTOM..STACK_TOP).find(is_used).unwrap_or(STACK_TOP);
    report(STACK_TOP.wrapping_sub(deepest) as u32);
    loop {
        host(EXIT, &[APPLICATION_EXIT, usize::from(!succeeded)]);
    }
}

#[cfg(not(feature = "forbid-panics"))]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    // Keeps the functions that panic apart, so that each can be found by its name.
    if cfg!(feature = "whole-api") {
        core::hint::black_box(info);
    }
    exit(false)
}

/// Links only if nothing can call it.
#[cfg(feature = "forbid-panics")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn a_panic_path_survived() -> !;
    }
    a_panic_path_survived()
}
