//! Grouping a directory's slots into entries, and undoing the marks of deletion.

use anyhow::Result;
use cardfs::inspect::Layout;
use cardfs::{FileSystem, MAX_NAME_LEN, Metadata};

use super::Heap;
use crate::card::Card;
use crate::raw::View;

pub const SLOT_SIZE: usize = 32;
pub type Slot = [u8; SLOT_SIZE];

const EXFAT_IN_USE: u8 = 0x80;
const EXFAT_FILE: u8 = 0x85;
const EXFAT_NO_CHAIN: u64 = 0x2;

const DELETED: u8 = 0xE5;
const ATTRIBUTES: usize = 11;
const LONG_NAME: u8 = 0x0F;
const LONG_NAME_CHECKSUM: usize = 13;
const LAST_PART: u8 = 0x40;
const MAX_PARTS: usize = 20;
/// Shown for the first character of a short name, which deletion overwrites.
const LOST_CHARACTER: u8 = b'_';

/// The slots of one file or directory, as they were before any deletion.
pub struct Entry {
    pub slots: Vec<Slot>,
    pub is_deleted: bool,
    /// Whether deletion has left only part of the name.
    pub name_is_partial: bool,
    file_system: FileSystem,
}

pub fn entries(heap: &Heap, slots: &[Slot]) -> impl Iterator<Item = Entry> {
    let file_system = heap.file_system;
    (0..slots.len()).filter_map(move |index| match file_system {
        FileSystem::Exfat => exfat_set(&slots[index..]),
        _ => fat_entry(file_system, &slots[..index], slots[index]),
    })
}

fn exfat_set(slots: &[Slot]) -> Option<Entry> {
    let first =
        slots.first().filter(|slot| slot[0] | EXFAT_IN_USE == EXFAT_FILE && slot[1] >= 2)?;
    let mut set = slots.get(..=first[1].into())?.to_vec();
    let is_deleted = first[0] & EXFAT_IN_USE == 0;
    if is_deleted {
        set.iter_mut().for_each(|slot| slot[0] |= EXFAT_IN_USE);
    }
    Some(Entry { slots: set, is_deleted, name_is_partial: false, file_system: FileSystem::Exfat })
}

fn is_long_name(slot: &Slot) -> bool {
    slot[ATTRIBUTES] & 0x3F == LONG_NAME
}

fn short_name_checksum(short: &Slot) -> u8 {
    short[..ATTRIBUTES].iter().fold(0, |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte))
}

fn fat_entry(file_system: FileSystem, before: &[Slot], mut short: Slot) -> Option<Entry> {
    if is_long_name(&short) {
        return None;
    }
    let is_deleted = short[0] == DELETED;
    let checksum = before.last().map_or(0, |slot| slot[LONG_NAME_CHECKSUM]);
    let belongs = |slot: &&Slot| {
        is_long_name(slot)
            && (slot[0] == DELETED) == is_deleted
            && slot[LONG_NAME_CHECKSUM] == checksum
    };
    let mut parts: Vec<Slot> =
        before.iter().rev().take(MAX_PARTS).take_while(belongs).copied().collect();
    let mut name_is_partial = false;
    if is_deleted {
        // Exactly one first byte gives the checksum. If no short name starts so, the parts are another's.
        let could_start =
            |byte: &u8| !byte.is_ascii_lowercase() && !b"\"*+,./:;<=>?[\\]|\xE5".contains(byte);
        let first = (b'!'..=u8::MAX).filter(could_start).find(|&byte| {
            short[0] = byte;
            !parts.is_empty() && short_name_checksum(&short) == checksum
        });
        if first.is_none() {
            (short[0], name_is_partial) = (LOST_CHARACTER, true);
            parts.clear();
        }
        parts.iter_mut().zip(1..).for_each(|(part, order)| part[0] = order);
        if let Some(last) = parts.last_mut() {
            last[0] |= LAST_PART;
        }
    }
    parts.reverse();
    parts.push(short);
    Some(Entry { slots: parts, is_deleted, name_is_partial, file_system })
}

impl Entry {
    /// Fails if the slots are damaged, or name no file.
    pub fn decode(&self, card: &mut Card) -> Result<(Vec<u8>, Metadata)> {
        let mut name = [0; MAX_NAME_LEN];
        let entry = card.volume.inspect().decode_entry(&self.slots, &mut name)?;
        Ok((entry.name().as_bytes().to_vec(), card.volume.metadata(&entry)?))
    }

    /// exFAT's stream slot.
    pub fn stream(&self) -> Option<View> {
        (self.file_system == FileSystem::Exfat)
            .then(|| View::new(Layout::EXFAT_STREAM_SLOT, self.slots[1]))
    }

    /// FAT's slot with the 8.3 name.
    pub fn short(&self) -> View {
        View::new(Layout::FAT_SHORT_SLOT, self.slots[self.slots.len() - 1])
    }

    pub fn first_cluster(&self) -> u64 {
        let half = |name| self.short().number(name);
        match self.stream() {
            Some(stream) => stream.number("first_cluster"),
            None if self.file_system != FileSystem::Fat32 => half("first_cluster_low"),
            None => half("first_cluster_high") << 16 | half("first_cluster_low"),
        }
    }

    /// Whether the entry itself says that its clusters lie in a row.
    pub fn is_contiguous(&self) -> bool {
        self.stream().is_some_and(|stream| stream.has("general_secondary_flags", EXFAT_NO_CHAIN))
    }
}
