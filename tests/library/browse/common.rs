//! One device for every card, as each type of device compiles the engine again.

use std::collections::HashMap;
use std::sync::Arc;

use cardfs::builder::CardBuilder;
use cardfs::{
    BlockDevice, Cache, Dir, DirEntry, Error, ErrorKind, FileSystem, Listing, MAX_NAME_LEN, Sector,
    Volume,
};

use crate::support::{Card, card_names};

pub const FORMATS: [FileSystem; 6] = [
    FileSystem::Ext2,
    FileSystem::Ext4,
    FileSystem::Exfat,
    FileSystem::Fat12,
    FileSystem::Fat16,
    FileSystem::Fat32,
];

pub type TestVolume = Volume<Device, Cache<1>>;
pub type Bytes = Vec<u8>;

#[derive(Clone)]
enum Image {
    Built(cardfs::builder::Card),
    Fixture(u64, Arc<HashMap<u64, Sector>>),
}

#[derive(Clone)]
pub struct Device {
    image: Image,
    pub reads: u64,
    /// The number of the read that fails.
    pub failing: Option<u64>,
}

impl Device {
    pub fn built(card: &CardBuilder) -> Self {
        Self { image: Image::Built(card.build().unwrap()), reads: 0, failing: None }
    }

    pub fn of(card: &Card) -> Self {
        let mut sectors = HashMap::new();
        for (first, bytes) in &card.pieces {
            for (number, bytes) in (*first..).zip(bytes.chunks(512)) {
                sectors.entry(number).or_insert([0; 512])[..bytes.len()].copy_from_slice(bytes);
            }
        }
        Self { image: Image::Fixture(card.sectors, sectors.into()), reads: 0, failing: None }
    }

    pub fn mount(&self) -> TestVolume {
        Volume::mount(self.clone(), Cache::new()).unwrap()
    }
}

impl BlockDevice for Device {
    type Error = ();

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), ()> {
        self.reads += 1;
        if self.failing == Some(self.reads) {
            sectors.fill([0xA5; 512]);
            return Err(());
        }
        match &mut self.image {
            Image::Built(card) => card.read(first, sectors).unwrap(),
            Image::Fixture(_, stored) => {
                for (number, sector) in (first..).zip(sectors) {
                    *sector = stored.get(&number).copied().unwrap_or([0; 512]);
                }
            }
        }
        Ok(())
    }

    fn sector_count(&mut self) -> Result<u64, ()> {
        Ok(match &self.image {
            Image::Built(card) => card.size() / 512,
            Image::Fixture(sectors, _) => *sectors,
        })
    }
}

pub fn mount(card: &Card) -> TestVolume {
    Device::of(card).mount()
}

/// The cards from other software that hold one healthy volume, which lists in full.
pub fn fixtures() -> impl Iterator<Item = Card> {
    let is_apart = |name: &String| name.contains("encrypt") || name.contains("unknown-features");
    let names = ["ext", "exfat", "fat", "journal"].into_iter().flat_map(card_names);
    names.filter(move |name| !is_apart(name)).map(|name| Card::load(&name))
}

/// Every directory's path, with a slash at its end.
pub fn directories(card: &Card) -> Vec<Bytes> {
    let dirs = card.files().iter().filter(|file| file["type"] == "dir");
    let paths = dirs.map(|dir| [crate::support::path_of(dir), b"/".into()].concat());
    paths.chain([b"/".into()]).collect()
}

pub fn entries(volume: &mut TestVolume, dir: &[u8]) -> Vec<DirEntry> {
    volume.read_dir(dir).unwrap().map(Result::unwrap).collect()
}

pub fn entry(volume: &mut TestVolume, path: &str) -> DirEntry {
    let (dir, name) = path.rsplit_once('/').unwrap();
    let entries = entries(volume, format!("{dir}/").as_bytes());
    entries.into_iter().find(|entry| entry.name() == name).unwrap()
}

pub fn next_name(volume: &mut TestVolume, dir: &mut Dir) -> Option<Bytes> {
    let mut name = [0; MAX_NAME_LEN];
    volume.next_entry(dir, &mut name).unwrap().map(|entry| entry.name().as_bytes().into())
}

/// Up to `count` names from the listing's position on.
pub fn page(volume: &mut TestVolume, listing: &mut Listing<'_, Bytes>, count: usize) -> Vec<Bytes> {
    let mut name = [0; MAX_NAME_LEN];
    let next = || Some(volume.next_listed(listing, &mut name).unwrap()?.name().as_bytes().into());
    std::iter::from_fn(next).take(count).collect()
}

/// How many reads `work` takes.
pub fn cost(volume: &mut TestVolume, work: impl FnOnce(&mut TestVolume)) -> u64 {
    let before = volume.device().reads;
    work(volume);
    volume.device().reads - before
}

#[track_caller]
pub fn kind<T>(result: Result<T, Error<()>>) -> ErrorKind {
    result.err().expect("the call should have failed").kind()
}

#[track_caller]
pub fn only_place(card: &Card, bytes: &[u8]) -> u64 {
    let [place] = card.find(bytes)[..] else { panic!("not in one place") };
    place
}

pub fn patched(card: &Card, at: u64, bytes: &[u8]) -> Card {
    let mut card = card.clone();
    card.patch(at, bytes);
    card
}
