//! FAT32: mkfs.fat formats and fsck.fat confirms.
//!
//! This fills it, as mcopy's search for free short names is too slow for 10,000 similar long ones.

use std::collections::BTreeMap;
use std::path::Path;

use super::clusters::{Allocation, CLUSTER_BYTES, SLOT_BYTES, TIMESTAMP, link};
use super::file::{ImageFile, put};
use super::tree::{Item, Kind};
use crate::card::SECTOR;
use crate::content::parent_and_name;
use crate::{Result, tool};

const END_OF_CHAIN: u32 = 0x0FFF_FFFF;
/// Where a long name's slot keeps its UTF-16 units.
const UNIT_OFFSETS: [usize; 13] = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];
const LOWER_CASE: u8 = 0x18;

pub fn build(path: &Path, tree: &[Item]) -> Result {
    let cluster_sectors = CLUSTER_BYTES as u64 / SECTOR;
    tool::run("mkfs.fat", &format!("--invariant -F 32 -f 2 -s {cluster_sectors}"), path)?;
    let image = ImageFile::open(path)?;
    let (table, table_bytes) = (image.number(14, 2)? * SECTOR, image.number(36, 4)? * SECTOR);
    let root = image.number(44, 4)? as u32;

    let entry_bytes = |name: &str| (1 + long_slot_count(name)) * SLOT_BYTES;
    let allocation = Allocation::new(tree, root, 2 * SLOT_BYTES, entry_bytes);
    for chain in allocation.chains.values() {
        link(&image, table, chain, END_OF_CHAIN)?;
    }
    image.write(table + table_bytes, &image.read(table, table_bytes as usize)?)?;
    allocation.store(&image, table + 2 * table_bytes, tree, &directories(tree, &allocation))?;

    let free_count = image.number(48, 2)? * SECTOR + 488;
    let taken = allocation.chains.values().flatten().filter(|cluster| **cluster != root).count();
    image.write(free_count, &(image.number(free_count, 4)? as u32 - taken as u32).to_le_bytes())?;
    tool::run("fsck.fat", "-n", path).map(drop)
}

fn directories<'a>(tree: &'a [Item], allocation: &Allocation<'_>) -> BTreeMap<&'a str, Vec<u8>> {
    let mut directories = BTreeMap::<_, Vec<u8>>::new();
    for item in tree {
        let (parent, name) = parent_and_name(&item.path);
        let first = allocation.chains[item.path.as_str()][0];
        let slots = directories.entry(parent).or_default();
        let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
        let short = if long_slot_count(name) == 0 {
            let mut slot = short_slot(&format!("{stem:8}{extension:3}"), item, first);
            slot[12] = LOWER_CASE;
            slot
        } else {
            let serial = (slots.len() / SLOT_BYTES) as u16;
            let slot = short_slot(&format!("{stem:.2}{serial:04X}~1{extension:3}"), item, first);
            slots.extend(long_slots(name, &slot[..11]));
            slot
        };
        slots.extend(short);
        if item.kind == Kind::Directory {
            let above = if parent.is_empty() { 0 } else { allocation.chains[parent][0] };
            let dots = [short_slot(".", item, first), short_slot("..", item, above)];
            directories.insert(&item.path, dots.concat());
        }
    }
    directories
}

fn long_slot_count(name: &str) -> usize {
    let stem = name.split_once('.').map_or(name, |(stem, _)| stem);
    if stem.len() <= 8 { 0 } else { name.len().div_ceil(UNIT_OFFSETS.len()) }
}

fn short_slot(name: &str, item: &Item, cluster: u32) -> [u8; SLOT_BYTES] {
    let mut slot = [0; SLOT_BYTES];
    put(&mut slot, 0, format!("{name:11}").to_ascii_uppercase().as_bytes());
    slot[11] = if item.kind == Kind::Directory { 0x10 } else { 0x20 };
    put(&mut slot, 14, &TIMESTAMP);
    put(&mut slot, 20, &cluster.to_le_bytes()[2..]);
    put(&mut slot, 22, &TIMESTAMP);
    put(&mut slot, 26, &cluster.to_le_bytes()[..2]);
    put(&mut slot, 28, &(item.bytes.len() as u32).to_le_bytes());
    slot
}

fn long_slots(name: &str, short_name: &[u8]) -> Vec<u8> {
    const LAST: u8 = 0x40;
    let checksum = short_name.iter().fold(0u8, |sum, byte| sum.rotate_right(1).wrapping_add(*byte));
    let mut units = name.encode_utf16().chain([0]).chain(std::iter::repeat(u16::MAX));
    let mut slots = vec![0; long_slot_count(name) * SLOT_BYTES];
    for (slot, order) in slots.rchunks_mut(SLOT_BYTES).zip(1..) {
        slot[0] = order;
        put(slot, 11, &[0x0F, 0, checksum]);
        for (at, unit) in UNIT_OFFSETS.into_iter().zip(&mut units) {
            put(slot, at, &unit.to_le_bytes());
        }
    }
    slots[0] |= LAST;
    slots
}
