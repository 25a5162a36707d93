//! An inode as it is stored, whether in use or not.

use anyhow::{Context, Result};
use cardfs::inspect::ext::{self, Geometry};
use cardfs::inspect::{Layout, Structure};
use cardfs::{FileType, InodeFlags};

use super::{Block, Ext, Feature};
use crate::card::Card;
use crate::raw::{View, le16, le32};

const BASE_SIZE: usize = 128;
/// Its blocks are counted in blocks, and not in sectors.
const HUGE_FILE: u32 = 0x4_0000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InodeNumber(pub u64);

#[derive(Clone)]
pub struct Inode {
    pub number: InodeNumber,
    pub fields: View,
    slot: Vec<u8>,
    geometry: Geometry,
}

impl Inode {
    pub fn read(card: &mut Card, ext: &Ext, number: InodeNumber) -> Result<Self> {
        let slot = card.read_structure(Structure::Inode(number.0));
        Ok(Self::new(ext, number, &slot.with_context(|| format!("inode {}", number.0))?))
    }

    pub fn new(ext: &Ext, number: InodeNumber, slot: &[u8]) -> Self {
        let len = slot.len().min(BASE_SIZE + usize::from(le16(slot, BASE_SIZE)));
        let fields = View::new(Layout::EXT_INODE, &slot[..len]);
        Self { number, fields, slot: slot.to_vec(), geometry: ext.geometry }
    }

    /// What the library makes of it.
    pub fn parsed(&self) -> ext::Inode<'_> {
        self.geometry.inode(self.number.0 as u32, &self.slot)
    }

    /// Whether it was never written.
    pub fn is_blank(&self) -> bool {
        self.slot.iter().all(|&byte| byte == 0)
    }

    /// How many bytes of fields follow those that every inode has.
    pub fn extra_size(&self) -> usize {
        le16(&self.slot, BASE_SIZE).into()
    }

    pub fn may_have_attributes(&self) -> bool {
        self.fields.number("file_acl") != 0 || le32(&self.slot, BASE_SIZE + self.extra_size()) != 0
    }

    pub fn attribute_block(&self, ext: &Ext) -> Option<Block> {
        let mask = if ext.has(Feature::BIT64) { u64::MAX } else { u32::MAX.into() };
        Some(Block(self.fields.number("file_acl") & mask)).filter(|block| block.0 != 0)
    }

    pub fn is_file(&self) -> bool {
        self.parsed().file_type() == Some(FileType::File)
    }

    pub fn is_dir(&self) -> bool {
        self.parsed().file_type() == Some(FileType::Dir)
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

    /// How much space it says that it takes, with its map and its attributes.
    pub fn counted_bytes(&self, ext: &Ext) -> u64 {
        let is_huge = ext.has(Feature::HUGE_FILE) && self.flags().bits() & HUGE_FILE != 0;
        self.fields.number("blocks").saturating_mul(if is_huge { ext.block_size } else { 512 })
    }
}
