//! An inode as it is stored, whether in use or not.

use anyhow::{Context, Result};
use cardfs::InodeFlags;
use cardfs::inspect::{Layout, Structure};

use super::{Ext, crc32c};
use crate::card::Card;
use crate::raw::{View, le16, le32};

const BASE_SIZE: usize = 128;
const MAP_ROOT_SIZE: u64 = 60;
const XATTR_MAGIC: u32 = 0xEA02_0000;
const XATTR_SYSTEM: u8 = 7;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InodeNumber(pub u64);

#[derive(Clone)]
pub struct Inode {
    pub number: InodeNumber,
    pub fields: View,
    /// What follows the fields: room for extended attributes.
    tail: Vec<u8>,
}

impl Inode {
    pub fn read(card: &mut Card, number: InodeNumber) -> Result<Self> {
        let slot = card.read_structure(Structure::Inode(number.0));
        Ok(Self::new(number, &slot.with_context(|| format!("inode {}", number.0))?))
    }

    pub fn new(number: InodeNumber, slot: &[u8]) -> Self {
        let len = BASE_SIZE + usize::from(le16(slot, BASE_SIZE));
        let (fields, tail) = slot.split_at(len.min(slot.len()));
        Self { number, fields: View::new(Layout::EXT_INODE, fields), tail: tail.to_vec() }
    }

    fn format(&self) -> u64 {
        self.fields.number("mode") >> 12
    }

    pub fn is_file(&self) -> bool {
        self.format() == 0x8
    }

    pub fn is_dir(&self) -> bool {
        self.format() == 0x4
    }

    pub fn is_linked(&self) -> bool {
        self.fields.number("links_count") != 0
    }

    pub fn size(&self) -> u64 {
        self.fields.number("size")
    }

    /// Tells apart the files that have had this inode.
    pub fn generation(&self) -> u64 {
        self.fields.number("generation")
    }

    pub fn flags(&self) -> InodeFlags {
        InodeFlags::from_bits_retain(self.fields.number("flags") as u32)
    }

    /// Devices, short links and inline data keep other things in the map's place.
    pub fn has_block_map(&self) -> bool {
        let is_long_link = self.format() == 0xA && self.size() >= MAP_ROOT_SIZE;
        (self.is_file() || self.is_dir() || is_long_link)
            && !self.flags().contains(InodeFlags::INLINE_DATA)
    }

    /// Where the checksums of its extent and directory blocks start, if it has any.
    pub fn seed(&self, ext: &Ext) -> Option<u32> {
        let words = [self.number.0, self.generation()].map(|word| (word as u32).to_le_bytes());
        Some(crc32c(ext.seed?, words.as_flattened()))
    }

    /// Unix seconds of a time field such as `mtime`, and nanoseconds.
    pub fn time(&self, name: &str) -> (i64, u32) {
        let extra = self.fields.number(&format!("{name}_extra"));
        let seconds = i64::from(self.fields.number(name) as i32) + ((extra as i64 & 3) << 32);
        (seconds, (extra as u32 >> 2).min(999_999_999))
    }

    /// With `inline_data`: the bytes in the map's place, then those in the `system.data` attribute.
    pub fn inline_data(&self) -> Vec<u8> {
        [&self.fields.slice("block"), self.inline_attribute().unwrap_or_default()].concat()
    }

    fn inline_attribute(&self) -> Option<&[u8]> {
        let list = self.tail.get(4..).filter(|_| le32(&self.tail, 0) == XATTR_MAGIC)?;
        let mut entry = list;
        while le32(entry, 0) != 0 {
            let name = entry.get(16..16 + usize::from(entry[0]))?;
            if entry[1] == XATTR_SYSTEM && name == b"data" {
                return list.get(le16(entry, 2).into()..)?.get(..le32(entry, 8) as usize);
            }
            entry = entry.get(16 + name.len().next_multiple_of(4)..)?;
        }
        None
    }
}
