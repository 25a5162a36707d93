//! Reads the file that the emulator's command line names, and prints its length and CRC-32.
#![no_std]
#![no_main]

mod asynch;
mod blocking;
mod request;
mod tally;

use core::mem::MaybeUninit;

use cardfs_qemu::{card, fail, succeed};
use semihosting::sys::arm_compat::sys_get_cmdline_uninit;

use request::{Api, Request};

/// Linux's longest path, and the other arguments.
const MAX_COMMAND_LINE: usize = 4096 + 64;
const CHUNK_LEN: usize = 8192;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut line = [MaybeUninit::uninit(); MAX_COMMAND_LINE];
    let Ok(line) = sys_get_cmdline_uninit(&mut line) else { fail("the path is too long") };
    let Some(request) = Request::parse(line) else { fail(request::USAGE) };

    let mut chunk = [0; CHUNK_LEN];
    let outcome = match request.api {
        Api::Blocking => blocking::read(card(), &request, &mut chunk),
        Api::Async => embassy_futures::block_on(asynch::read(card(), &request, &mut chunk)),
    };
    let tally = outcome.unwrap_or_else(|error| fail(error));
    defmt::println!("bytes={=u64} crc32={=u32:08x}", tally.bytes(), tally.crc32());
    succeed()
}
