//! Reads cards with this crate.

use cardfs::builder::Card;
use cardfs::device::DeviceError;
use cardfs::{BlockDevice, FileType, Metadata, Sector, SeekFrom, Select};
use serde_json::{Value, json};

use super::model::{HASHED_WHOLE, Listing, set_time, sha256};
use super::random;
pub use crate::support::volume::TestVolume as Volume;
use crate::support::volume::{Image, cache, device};

impl Image for Card {
    fn read(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        BlockDevice::read(&mut self.clone(), first, sectors)
    }

    fn sectors(&self) -> u64 {
        self.clone().sector_count().unwrap()
    }
}

pub fn mount_partition<'c>(card: &'c Card, select: Select<'_>) -> Volume<'c> {
    Volume::mount_with(device(card), cache(8, 0), select).unwrap()
}

pub fn mount(card: &Card) -> Volume<'_> {
    mount_partition(card, Select::Any)
}

/// Up to `len` bytes from `offset` on.
pub fn read(volume: &mut Volume, path: &[u8], offset: u64, len: u64) -> Vec<u8> {
    let mut file = volume.open(path).unwrap();
    let mut bytes = vec![0; len.min(file.len() - offset) as usize];
    file.seek(SeekFrom::Start(offset)).unwrap();
    volume.read_exact(&mut file, &mut bytes).unwrap();
    bytes
}

fn facts(volume: &mut Volume, path: &[u8], metadata: &Metadata) -> Value {
    let size = metadata.len();
    let mut facts = json!({
        "size": size, "mode": metadata.mode(), "uid": metadata.uid(), "gid": metadata.gid(),
        "links": metadata.links(), "flags": metadata.flags().map(|flags| flags.bits() & 0xFF),
        "attributes": metadata.attributes().map(|attributes| attributes.bits()),
    });
    let times = [metadata.modified(), metadata.accessed(), metadata.created(), metadata.changed()];
    for (name, time) in ["mtime", "atime", "crtime", "ctime"].into_iter().zip(times) {
        if let Some(time) = time {
            set_time(&mut facts, name, time.unix_seconds(), time.nanoseconds());
        }
    }
    facts["type"] = json!(format!("{:?}", metadata.file_type()).to_lowercase());
    match metadata.file_type() {
        FileType::Symlink => {
            facts["target"] = json!(volume.read_link(path, &mut [0; 4096]).unwrap().to_str())
        }
        FileType::File if size > HASHED_WHOLE => {
            let sample = |edge: u64| {
                let offset = edge.saturating_sub(3000);
                let bytes = read(volume, path, offset, 6000);
                json!({"offset": offset, "length": bytes.len(), "sha256": sha256(&bytes)})
            };
            facts["samples"] = json!([0, size / 2, size.min(1 << 32), size].map(sample));
        }
        FileType::File => facts["sha256"] = json!(sha256(&read(volume, path, 0, size))),
        _ => {}
    }
    facts
}

pub fn list(volume: &mut Volume) -> Listing {
    let (mut listing, mut pending) = (Listing::new(), vec![b"/".to_vec()]);
    while let Some(directory) = pending.pop() {
        let entries: Vec<_> = volume.read_dir(&directory).unwrap().map(Result::unwrap).collect();
        for entry in entries {
            let path = [&directory, entry.name().as_bytes()].concat();
            let metadata = volume.symlink_metadata(&path).unwrap();
            if metadata.is_dir() {
                pending.push([&path, &b"/"[..]].concat());
            }
            listing.insert(path.clone(), facts(volume, &path, &metadata));
        }
    }
    listing
}

#[test]
fn random_descriptions_read_back() {
    for model in (0..72).map(random::card) {
        for (&number, expected) in &model.volumes {
            let mut volume = mount_partition(&model.card, Select::Number(number));
            let info = volume.info().unwrap();
            assert_eq!(info.file_system(), expected.file_system, "{}", model.name);
            assert_eq!(info.label().to_str(), Some(expected.label.as_str()), "{}", model.name);
            assert!(expected.block_size.is_none_or(|size| size == info.block_size()));
            assert!(!info.is_dirty());
            expected.compare(&model.name, &list(&mut volume), &[]);
        }
    }
}
