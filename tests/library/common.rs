//! Short ways to mount a fixture and read from it.

use std::num::NonZeroUsize;

use cardfs::device::Counting;
use cardfs::{BlockDevice, Buffer, Error, ErrorKind, HeapCache, Location, Volume};

use crate::support::{Card, Device};

pub type TestVolume<'a> = Volume<Counting<Device<'a>>, HeapCache>;

pub fn cache(sectors: usize, journal_slots: usize) -> HeapCache {
    HeapCache::new(NonZeroUsize::new(sectors).unwrap(), journal_slots)
}

/// With the smallest cache.
pub fn try_mount(card: &Card) -> Result<TestVolume<'_>, ErrorKind> {
    Volume::mount(Counting::new(card.device()), cache(1, 0)).map_err(|error| error.kind())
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
