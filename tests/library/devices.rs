//! The devices that need no driver, and one that a user writes.

use std::sync::Mutex;

use cardfs::device::{DeviceError, HostFile, Io, Memory};
use cardfs::{BlockDevice, Cache, ErrorKind, Sector, Volume};

use crate::common::*;
use crate::support::Card;
use crate::support::volume::{cache, device};

#[test]
fn a_device_may_need_more_alignment_than_a_cache_has() {
    struct Strict<D>(D);
    impl<D: BlockDevice> BlockDevice for Strict<D> {
        type Error = D::Error;
        const ALIGN: usize = 64;

        fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), D::Error> {
            assert!(sectors.as_ptr().addr().is_multiple_of(64));
            self.0.read(first, sectors)
        }

        fn sector_count(&mut self) -> Result<u64, D::Error> {
            self.0.sector_count()
        }
    }
    #[repr(C, align(64))]
    struct Caches(Cache<1>, Cache<1>);

    let (card, mut caches) = (Card::load("fat32-basic"), Caches(Cache::new(), Cache::new()));
    assert_reads(
        &mut Volume::mount(Strict(card.device()), &mut caches.0).unwrap(),
        &card,
        "/long-chain",
    );
    assert_eq!(
        kind(Volume::mount(Strict(card.device()), &mut caches.1)),
        ErrorKind::MisalignedCache
    );
}

#[test]
fn a_host_file_and_an_io_source_are_devices() {
    struct Source(std::io::Cursor<Vec<u8>>);
    impl embedded_io::ErrorType for Source {
        type Error = std::io::Error;
    }
    impl embedded_io::Read for Source {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            // Short reads are allowed, and must be completed.
            let len = buffer.len().min(100);
            std::io::Read::read(&mut self.0, &mut buffer[..len])
        }
    }
    impl embedded_io::Seek for Source {
        fn seek(&mut self, to: embedded_io::SeekFrom) -> std::io::Result<u64> {
            std::io::Seek::seek(&mut self.0, to.into())
        }
    }

    let (card, image) = (Card::load("ext2-1k"), tempfile::NamedTempFile::new().unwrap());
    card.write_image(image.path());
    let source = Source(std::io::Cursor::new(std::fs::read(image.path()).unwrap()));
    let (file, io) = (HostFile::open(image.path()).unwrap(), Io::new(source));
    for device in [device(&Mutex::new(file)), device(&Mutex::new(io))] {
        assert_reads(&mut Volume::mount(device, cache(2, 0)).unwrap(), &card, "/dense");
    }
}

#[test]
fn memory_has_only_whole_sectors() {
    let mut card = Memory::new([7; 1500]);
    assert_eq!(card.sector_count(), Ok(2));
    assert_eq!(card.read(1, &mut [[0; 512]; 2]), Err(DeviceError::OutOfRange));
    assert_eq!(card.read(u64::MAX, &mut [[0; 512]]), Err(DeviceError::OutOfRange));
}
