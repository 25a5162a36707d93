//! Reaches the whole async API.
#![no_std]
#![no_main]

use core::num::NonZeroUsize;
use core::task::{Context, Waker};

use cardfs::asynch::{BlockDevice, Partitions, Volume};
use cardfs::device::BlockDriver;
use cardfs::{Cache, JournalSlot};
use cardfs_measured::opaque::Driver;
use embedded_io_async::{BufRead, Read, Seek};
use maybe_async::must_be_async as maybe_async;

include!("../calls.rs");

#[cortex_m_rt::entry]
fn main() -> ! {
    let device =
        BlockDriver::new(Driver).max_sectors(black_box(NonZeroUsize::MIN)).aligned_to::<16>();
    let cache = Cache::<5, &mut [JournalSlot]>::with_journal_index(any());
    let mut calls = core::pin::pin!(async { mount(device, cache).await.map_err(use_error) });
    while calls.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    cardfs_measured::exit(true)
}
