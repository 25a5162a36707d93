//! Each read of a workload fails in turn, or its future is dropped. The call is then made again,
//! and the workload must see just what it sees on a device that never fails.

use cardfs::device::DeviceError;
use cardfs::{ErrorKind, RunSlot, SeekFrom, Select, Volume};

use crate::common::{cache, device, kind, mount};
use crate::support::hostile::{Damaged, Original};
use crate::support::{Card, sha256};

/// A card, a directory to list, and a path to open.
const WORKLOADS: [(&str, &str, &str); 13] = [
    ("ext4-basic", "/links", "/vmlinuz"),
    ("ext4-basic", "/xattrs", "/many/../boot/boot/vmlinuz-1.0"),
    ("ext4-extents", "/", "/depth-2"),
    ("ext4-inline-data", "/", "/lost+found/.."),
    ("ext4-casefold", "/small", "/small/CAFÉ"),
    ("ext2-no-filetype", "/", "/long-link"),
    ("journal-v3-32", "/", "/escaped"),
    ("journal-fast-commit-1k", "/", "/scattered"),
    ("exfat-small-clusters", "/names", "/chained"),
    ("exfat-backup-boot", "/", "/Ünknown"),
    ("fat32-basic", "/names", "/fragmented"),
    ("disk-gpt-bad-entries", "/", "/data.bin"),
    ("disk-logical-05", "/", "/data.bin"),
];

/// Runs a workload, with `$call!` around each call. Gives all that it saw.
macro_rules! workload {
    ($volume:ident, $dir:expr, $path:expr, $call:ident) => {{
        let mut seen = Vec::new();
        $call!($volume.remount(Select::Any)).unwrap();
        seen.push(format!("{:?}", $call!($volume.info())));
        let (mut dir, mut name) =
            ($call!($volume.open_dir($dir)).unwrap(), [0; cardfs::MAX_NAME_LEN]);
        for _ in 0..25 {
            let Some(entry) = $call!($volume.next_entry(&mut dir, &mut name)).unwrap() else {
                break;
            };
            seen.push(format!("{entry:?} {:?}", $call!($volume.symlink_metadata(&entry))));
            let mut names = [0; 100];
            seen.push(format!("{:?}", $call!($volume.xattr_names(&entry, &mut names))));
        }
        seen.push(format!("{:?}", $call!($volume.exists(dir.join("../missing")))));
        if let Ok(file) = $call!($volume.open($path)) {
            let mut file = $call!($volume.index_runs(&file, [RunSlot::EMPTY; 2])).unwrap();
            for position in [0, file.len() / 2, 100] {
                file.seek(SeekFrom::Start(position)).unwrap();
                for size in [4096, 10, 1500] {
                    let mut bytes = vec![0; size];
                    let len = $call!($volume.read(&mut file, &mut bytes)).unwrap();
                    seen.push(sha256(&bytes[..len]));
                }
                seen.push(format!("{:?}", $call!($volume.next_run(&mut file))));
            }
        }
        seen
    }};
}

/// Returns what the workload saw, its reads, and how many calls gave the driver's error.
fn run_blocking(
    card: &Original,
    cache_sectors: usize,
    dir: &str,
    path: &str,
    fail_after: u64,
) -> (Vec<String>, u64, u32) {
    let card = Damaged::new(card);
    let (mut volume, mut failures) = (Volume::new(device(&card), cache(cache_sectors, 0)), 0);
    volume.device_mut().inner_mut().fail_after(fail_after);
    macro_rules! again_if_it_fails {
        ($call:expr) => {
            match $call {
                Err(error) if error.device_error() == Some(&DeviceError::Injected) => {
                    assert_eq!(error.kind(), ErrorKind::Device);
                    failures += 1;
                    $call
                }
                result => result,
            }
        };
    }
    (workload!(volume, dir, path, again_if_it_fails), volume.device().commands(), failures)
}

fn fail_each_read(cache_sectors: usize) {
    for (name, dir, path) in WORKLOADS {
        let card = Original::new(&Card::load(name));
        let (expected, reads, _) = run_blocking(&card, cache_sectors, dir, path, u64::MAX);
        for read in 0..reads {
            let (seen, _, failures) = run_blocking(&card, cache_sectors, dir, path, read);
            assert_eq!(failures, 1, "{name}: the error of read {read} did not come back");
            assert!(seen == expected, "{name}: after read {read} failed");
        }
    }
}

#[test]
fn any_read_may_fail_with_one_sector() {
    fail_each_read(1);
}

#[test]
fn any_read_may_fail_with_read_ahead() {
    fail_each_read(8);
}

#[test]
fn the_error_shows_the_drivers_own() {
    let card = Card::load("fat12-basic");
    let mut device = device(&card);
    device.inner_mut().fail_after(0);
    let error = Volume::mount(device, cache(1, 0)).unwrap_err();
    assert_eq!(error.to_string(), "the device failed: Injected");
    assert_eq!(kind(mount(&card).open("/missing")), ErrorKind::NotFound);
}

#[test]
fn an_iterator_ends_after_the_device_fails() {
    let card = Card::load("fat32-basic");
    let mut volume = mount(&card);
    let dir = volume.open_dir("/many").unwrap();
    volume.device_mut().inner_mut().fail_after(0);
    let kinds: Vec<_> = volume.read_dir(&dir).unwrap().map(kind).collect();
    assert_eq!(kinds, [ErrorKind::Device]);
}

#[cfg(feature = "async")]
mod dropped_futures {
    use std::pin::pin;
    use std::task::{Context, Poll, Waker};

    use cardfs::asynch;

    use super::*;
    use crate::stalling::Stalling;

    fn poll_once<T>(future: impl Future<Output = T>) -> Poll<T> {
        pin!(future).poll(&mut Context::from_waker(Waker::noop()))
    }

    fn run_async(
        card: &Original,
        cache_sectors: usize,
        dir: &str,
        path: &str,
        stall_at: u64,
    ) -> (Vec<String>, u64, u32) {
        let (card, mut dropped) = (Damaged::new(card), 0);
        let mut volume = asynch::Volume::new(Stalling::new(&card), cache(cache_sectors, 0));
        volume.device_mut().stall_at = Some(stall_at);
        macro_rules! again_if_it_stalls {
            ($call:expr) => {
                match poll_once($call) {
                    Poll::Ready(result) => result,
                    Poll::Pending => {
                        dropped += 1;
                        embassy_futures::block_on($call)
                    }
                }
            };
        }
        (workload!(volume, dir, path, again_if_it_stalls), volume.device().reads, dropped)
    }

    #[test]
    fn a_future_may_be_dropped_at_any_read() {
        for cache_sectors in [1, 8] {
            for (name, dir, path) in WORKLOADS {
                let card = Original::new(&Card::load(name));
                let (expected, reads, _) = run_async(&card, cache_sectors, dir, path, u64::MAX);
                for read in 0..reads {
                    let (seen, _, dropped) = run_async(&card, cache_sectors, dir, path, read);
                    assert_eq!(dropped, 1);
                    assert!(seen == expected, "{name}: after read {read} was dropped");
                }
            }
        }
    }
}
