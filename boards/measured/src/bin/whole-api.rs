//! Reaches the whole blocking API, with both kinds of cache and every device.
#![no_std]
#![no_main]

use cardfs::device::{Counting, Failing, Io, Memory, Sdmmc, Sparse};
use cardfs::{BlockDevice, Cache, JournalSlot, Partitions, Volume};
use cardfs_measured::opaque::Driver;
use embedded_io::{BufRead, Read, Seek};
use maybe_async::must_be_sync as maybe_async;

include!("../calls.rs");

fn use_device(mut device: impl BlockDevice) {
    black_box((device.read(any(), any()).is_ok(), device.sector_count().is_ok()));
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let index: &mut [JournalSlot] = any();
    let _ = mount(Sdmmc::new(Driver), Cache::<1>::new()).map_err(use_error);
    let _ = mount(Sdmmc::new(Driver), Cache::<5, _>::with_journal_index(index)).map_err(use_error);

    let mut device = Counting::new(Failing::new(black_box(Some(Io::new(Driver)))));
    device.inner_mut().fail_after(any());
    use_device(black_box(&mut device));
    black_box((device.commands(), device.sectors()));
    device.reset();
    black_box(device.into_inner().into_inner().map(Io::into_inner));
    use_device(Memory::new(any::<&[u8]>()));
    use_device(Sparse::new(any(), any::<&[(u64, &[u8])]>()));

    if cfg!(feature = "planted-panic") {
        black_box(bytes()[any::<usize>()]);
    }
    cardfs_measured::exit(true)
}
