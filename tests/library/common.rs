//! Short ways to mount a fixture and read from it.

use cardfs::inspect::Structure;
use cardfs::{
    BlockDevice, Buffer, Error, ErrorKind, Location, MountOptions, RunSource, SeekFrom, Volume,
};

use crate::support::Card;
pub use crate::support::volume::{TestVolume, cache, device};

pub fn mount_with<'a, 'b>(
    card: &'a Card,
    cache_sectors: usize,
    options: impl Into<MountOptions<'b>>,
) -> Result<TestVolume<'a>, ErrorKind> {
    Volume::mount_with(device(card), cache(cache_sectors, 0), options.into())
        .map_err(|error| error.kind())
}

/// With the smallest cache.
pub fn try_mount(card: &Card) -> Result<TestVolume<'_>, ErrorKind> {
    Volume::mount(device(card), cache(1, 0)).map_err(|error| error.kind())
}

pub fn mount(card: &Card) -> TestVolume<'_> {
    try_mount(card).unwrap_or_else(|kind| panic!("{}: {kind}", card.name))
}

pub fn read_all<'a, D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    file: impl Into<Location<'a>>,
) -> Result<Vec<u8>, ErrorKind> {
    let mut file = volume.open(file).map_err(|error| error.kind())?;
    let mut bytes = vec![0; file.len() as usize];
    volume.read_exact(&mut file, &mut bytes).map_err(|error| error.kind())?;
    Ok(bytes)
}

/// The names that a directory lists, sorted, and the errors among them.
pub fn list<'a, D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    dir: impl Into<Location<'a>>,
) -> (Vec<String>, Vec<ErrorKind>) {
    let (mut names, mut errors) = (Vec::new(), Vec::new());
    for entry in volume.read_dir(dir).unwrap() {
        match entry {
            Ok(entry) => names.push(entry.name().to_string()),
            Err(error) => errors.push(error.kind()),
        }
    }
    names.sort();
    (names, errors)
}

/// The kind of error that a call must give.
#[track_caller]
pub fn kind<T, E>(result: Result<T, Error<E>>) -> ErrorKind {
    result.err().expect("the call should have failed").kind()
}

/// Asserts that a file has the bytes that other software read from the card's first partition.
#[track_caller]
pub fn assert_reads<D: BlockDevice>(volume: &mut Volume<D, impl Buffer>, card: &Card, path: &str) {
    let hash = read_all(volume, path).map(|bytes| crate::support::sha256(&bytes));
    assert_eq!(hash.as_deref(), Ok(card.file(path)["sha256"].as_str().unwrap()), "{path}");
}

/// The expected paths directly inside `dir`, which ends in a slash.
pub fn children<'a>(card: &'a Card, dir: &str) -> Vec<&'a str> {
    let paths = card
        .files()
        .iter()
        .filter(|file| file["path_hex"].is_null())
        .map(|file| file["path"].as_str().unwrap());
    paths.filter(|path| path.strip_prefix(dir).is_some_and(|name| !name.contains('/'))).collect()
}

/// Where a structure of an unpartitioned card starts.
pub fn address_of(card: &Card, structure: Structure) -> u64 {
    mount(card).inspect().locate(structure).unwrap().start
}

pub fn inode_address(card: &Card, path: &str) -> u64 {
    address_of(card, Structure::Inode(card.file(path)["inode"].as_u64().unwrap()))
}

/// Where the byte at `offset` of a file or directory lies.
pub fn data_address(card: &Card, path: &str, offset: u64) -> u64 {
    let mut volume = mount(card);
    let mut file = volume.open(path).or_else(|_| volume.inspect().open_dir_bytes(path)).unwrap();
    file.seek(SeekFrom::Start(offset & !511)).unwrap();
    match volume.next_run(&mut file).unwrap().unwrap().source() {
        RunSource::Sectors(first) => first * 512 + offset % 512,
        other => panic!("{path} is {other:?}"),
    }
}

pub fn word(card: &Card, at: u64) -> u32 {
    u32::from_le_bytes(card.bytes(at, 4).try_into().unwrap())
}

/// A copy of the card with one byte inverted.
pub fn with_flipped_byte(card: &Card, at: u64) -> Card {
    patched(card, at, &[!card.bytes(at, 1)[0]])
}

pub fn patched(card: &Card, at: u64, bytes: &[u8]) -> Card {
    let mut card = card.clone();
    card.patch(at, bytes);
    card
}
