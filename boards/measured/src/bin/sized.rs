//! The program whose size is measured. It reports what it read, so a run shows that it works.
#![no_std]
#![no_main]

use core::hint::black_box;

use cardfs::{Cache, Dir, Error, MAX_NAME_LEN, SeekFrom, Select, Volume};
use cardfs_measured::{Card, exit, report};

type Mounted<'a> = Volume<Card, &'a mut Cache<1>>;

const HAS_FAT: bool = cfg!(any(feature = "fat-exfat", feature = "all"));
const ONLY_LOADS: bool = cfg!(feature = "ext-boot");

/// Opens and reads a file. The optimiser is kept from knowing paths, lengths and offsets.
#[inline(never)]
fn read(volume: &mut Mounted<'_>) -> Result<(), Error<u8>> {
    let mut file = volume.open(black_box("/boot/kernel.bin"))?;
    if !ONLY_LOADS {
        file.seek(SeekFrom::Start(black_box(0)))?;
    }
    let mut word = [0; 4];
    volume.read(&mut file, black_box(&mut word[..]))?;
    report(u32::from_be_bytes(word));
    Ok(())
}

#[inline(never)]
fn stat(volume: &mut Mounted<'_>) -> Result<(), Error<u8>> {
    let metadata = volume.metadata(black_box("/boot/kernel.bin"))?;
    report(black_box(&metadata).len() as u32);
    Ok(())
}

#[inline(never)]
fn open_dir(volume: &mut Mounted<'_>) -> Result<Dir, Error<u8>> {
    volume.open_dir(black_box("/big"))
}

#[inline(never)]
fn list(volume: &mut Mounted<'_>) -> Result<(), Error<u8>> {
    match &mut open_dir(volume) {
        Ok(dir) => count_entries(volume, dir),
        Err(error) => Err(*error),
    }
}

/// Has room for the longest name that the build's file systems allow.
#[inline(never)]
fn count_entries(volume: &mut Mounted<'_>, dir: &mut Dir) -> Result<(), Error<u8>> {
    let mut name = [0; if HAS_FAT { MAX_NAME_LEN } else { 255 }];
    let mut entries = 0;
    while let Some(entry) = volume.next_entry(dir, black_box(&mut name[..]))? {
        black_box((entry.name(), entry.file_type()));
        entries += 1;
    }
    report(entries);
    Ok(())
}

#[inline(never)]
fn mount(volume: &mut Mounted<'_>) -> Result<(), Error<u8>> {
    volume.remount(Select::Any)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut CACHE: Cache<1> = Cache::new();

    let mut volume = Volume::new(Card::open(), CACHE);
    let mut outcome = mount(&mut volume).and_then(|()| read(&mut volume));
    if !ONLY_LOADS {
        outcome = outcome.and_then(|()| stat(&mut volume)).and_then(|()| list(&mut volume));
    }
    exit(black_box(outcome).is_ok())
}
