//! exFAT: mkfs.exfat formats and fsck.exfat confirms. No tool fills it without root, so this does.

use std::collections::BTreeMap;
use std::path::Path;

use super::clusters::{
    Allocation, CLUSTER_BYTES, FIRST_CLUSTER, SLOT_BYTES, TIMESTAMP, address, link,
};
use super::file::{ImageFile, put};
use super::tree::{Item, Kind};
use crate::card::SECTOR;
use crate::content::parent_and_name;
use crate::{Result, tool};

const UNITS_PER_SLOT: usize = 15;

pub fn build(path: &Path, tree: &[Item]) -> Result {
    tool::run("mkfs.exfat", &format!("-c {CLUSTER_BYTES} -b 1M"), path)?;
    tool::run("tune.exfat", "-I 0x12345678", path)?;
    let image = ImageFile::open(path)?;
    let (table, heap) = (image.number(80, 4)? * SECTOR, image.number(88, 4)? * SECTOR);
    let root = image.number(96, 4)? as u32;

    let allocation = Allocation::new(tree, root, 0, set_bytes);
    let mut directories = BTreeMap::from([("", system_slots(&image, address(heap, root))?)]);
    for item in tree {
        let chain = &allocation.chains[item.path.as_str()];
        let is_contiguous = chain.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        if !is_contiguous {
            link(&image, table, chain, u32::MAX)?;
        }
        let slots = directories.entry(parent_and_name(&item.path).0).or_default();
        slots.extend(entry_set(item, chain, is_contiguous));
    }
    allocation.store(&image, heap, tree, &directories)?;

    // mkfs.exfat puts the bitmap in the first cluster.
    let mut bitmap = image.read(heap, allocation.next_free.div_ceil(8) as usize)?;
    for bit in allocation.chains.values().flatten().map(|cluster| cluster - FIRST_CLUSTER) {
        bitmap[bit as usize / 8] |= 1 << (bit % 8);
    }
    image.write(heap, &bitmap)?;
    tool::run("fsck.exfat", "-n", path).map(drop)
}

/// The label, bitmap and up-case table. Some releases add an unused slot, which would shift counts.
fn system_slots(image: &ImageFile, root: u64) -> Result<Vec<u8>> {
    let cluster = image.read(root, CLUSTER_BYTES)?;
    let in_use = cluster.chunks(SLOT_BYTES).filter(|slot| slot[0] & 0x80 != 0);
    Ok(in_use.flatten().copied().collect())
}

fn set_bytes(name: &str) -> usize {
    (2 + name.len().div_ceil(UNITS_PER_SLOT)) * SLOT_BYTES
}

fn entry_set(item: &Item, chain: &[u32], is_contiguous: bool) -> Vec<u8> {
    let name = parent_and_name(&item.path).1;
    let (attributes, size) = match item.kind {
        Kind::Directory => (0x10, (chain.len() * CLUSTER_BYTES) as u64),
        _ => (0x20, item.bytes.len() as u64),
    };
    let mut set = vec![0; set_bytes(name)];
    let secondaries = (set.len() / SLOT_BYTES - 1) as u8;
    let (file, rest) = set.split_at_mut(SLOT_BYTES);
    put(file, 0, &[0x85, secondaries, 0, 0, attributes]);
    put(file, 8, &TIMESTAMP.repeat(3));
    put(file, 22, &[0x80; 3]); // All three times are in UTC.

    let (stream, name_slots) = rest.split_at_mut(SLOT_BYTES);
    put(stream, 0, &[0xC0, if is_contiguous { 3 } else { 1 }, 0, name.len() as u8]);
    put(stream, 4, &checksum(&widen(name.to_ascii_uppercase().as_bytes())));
    put(stream, 8, &size.to_le_bytes());
    put(stream, 20, &chain[0].to_le_bytes());
    put(stream, 24, &size.to_le_bytes());

    let parts = name.as_bytes().chunks(UNITS_PER_SLOT);
    for (slot, part) in name_slots.chunks_mut(SLOT_BYTES).zip(parts) {
        slot[0] = 0xC1;
        put(slot, 2, &widen(part));
    }
    let sum = checksum(&[&set[..2], &set[4..]].concat());
    put(&mut set, 2, &sum);
    set
}

fn widen(ascii: &[u8]) -> Vec<u8> {
    ascii.iter().flat_map(|byte| [*byte, 0]).collect()
}

fn checksum(bytes: &[u8]) -> [u8; 2] {
    let add = |sum: u16, byte: &u8| sum.rotate_right(1).wrapping_add((*byte).into());
    bytes.iter().fold(0, add).to_le_bytes()
}
