//! Block groups and their bitmaps.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use anyhow::{Context, Result};
use cardfs::inspect::{Layout, Structure};

use super::{Block, Ext, Feature, InodeNumber};
use crate::card::Card;
use crate::raw::{Bitmap, View};

const INODE_UNINIT: u64 = 0x1;
const BLOCK_UNINIT: u64 = 0x2;

pub struct Group {
    pub number: u32,
    pub descriptor: View,
    pub blocks: Range<u64>,
    pub first_inode: InodeNumber,
}

pub struct GroupBitmap {
    pub bits: Bitmap,
    /// `None` if it has no checksum.
    pub checksum_matches: Option<bool>,
}

impl Group {
    pub fn read(card: &mut Card, ext: &Ext, number: u32) -> Result<Self> {
        let bytes = card.read_structure(Structure::GroupDescriptor(number))?;
        Ok(Self {
            number,
            descriptor: View::new(Layout::EXT_GROUP_DESCRIPTOR, bytes),
            blocks: ext.geometry.group_blocks(number),
            first_inode: InodeNumber(u64::from(number) * ext.inodes_per_group + 1),
        })
    }

    /// Fails if the descriptor is damaged, as the library verifies it on the way to an inode.
    pub fn verify(&self, card: &mut Card) -> Result<()> {
        card.volume.inspect().locate(Structure::Inode(self.first_inode.0))?;
        Ok(())
    }

    /// The blocks that its copies of the superblock and descriptors take, or are reserved for.
    pub fn header_blocks(&self, ext: &Ext) -> Range<u64> {
        let used = ext.geometry.descriptor_blocks(self.number);
        let reserves = !used.is_empty() && !ext.has(Feature::META_BG);
        let reserved = if reserves { ext.superblock.number("reserved_gdt_blocks") } else { 0 };
        used.start..self.blocks.end.min(used.end + reserved)
    }

    /// The blocks of its two bitmaps and its inode table.
    pub fn tables(&self, ext: &Ext) -> [Range<u64>; 3] {
        let table_bytes = ext.inodes_per_group * u64::from(ext.geometry.inode_size());
        let table_blocks = table_bytes.div_ceil(ext.block_size);
        [("block_bitmap", 1), ("inode_bitmap", 1), ("inode_table", table_blocks)].map(
            |(name, len)| {
                let first = self.descriptor.number(name);
                first..first.saturating_add(len)
            },
        )
    }

    /// How many inodes at the start of its table have ever been written.
    pub fn written_inodes(&self, ext: &Ext) -> u64 {
        match ext.has_lazy_groups() {
            true if self.descriptor.has("flags", INODE_UNINIT) => 0,
            true => ext.inodes_per_group.saturating_sub(self.descriptor.number("itable_unused")),
            false => ext.inodes_per_group,
        }
    }

    pub fn inode_bitmap(&self, card: &mut Card, ext: &Ext) -> Result<GroupBitmap> {
        let len = ext.inodes_per_group;
        if ext.has_lazy_groups() && self.descriptor.has("flags", INODE_UNINIT) {
            return Ok(GroupBitmap::all_free(len));
        }
        self.stored_bitmap(card, ext, "inode_bitmap", len, len)
    }

    /// One bit for each cluster, which without `bigalloc` is a block.
    pub fn block_bitmap(&self, card: &mut Card, ext: &Ext) -> Result<GroupBitmap> {
        let len =
            self.blocks.end.saturating_sub(self.blocks.start).div_ceil(ext.blocks_per_cluster);
        if !(ext.has_lazy_groups() && self.descriptor.has("flags", BLOCK_UNINIT)) {
            let summed = ext.blocks_per_group / ext.blocks_per_cluster;
            return self.stored_bitmap(card, ext, "block_bitmap", len, summed);
        }
        // Such a group holds only its own tables, and at its start a backup of the superblock.
        let mut bitmap = GroupBitmap::all_free(len);
        let taken = self.tables(ext).into_iter().chain([self.header_blocks(ext)]).flatten();
        for block in taken.filter(|block| self.blocks.contains(block)) {
            bitmap.bits.mark_used((block - self.blocks.start) / ext.blocks_per_cluster);
        }
        Ok(bitmap)
    }

    fn stored_bitmap(
        &self,
        card: &mut Card,
        ext: &Ext,
        field: &str,
        len: u64,
        summed_bits: u64,
    ) -> Result<GroupBitmap> {
        let bytes = ext.read_block(card, Block(self.descriptor.number(field)))?;
        let stored = self.descriptor.number(&format!("{field}_csum"));
        let computed = ext.geometry.bitmap_checksum(&bytes[..summed_bits as usize / 8]);
        let checksum_matches = computed.map(|computed| u64::from(computed) == stored);
        Ok(GroupBitmap { bits: Bitmap { bytes, len }, checksum_matches })
    }
}

impl GroupBitmap {
    fn all_free(len: u64) -> Self {
        let bits = Bitmap { bytes: vec![0; len.div_ceil(8) as usize], len };
        Self { bits, checksum_matches: None }
    }

    /// `None` if it fails its checksum.
    fn trusted(self) -> Option<Bitmap> {
        (self.checksum_matches != Some(false)).then_some(self.bits)
    }
}

/// The bitmaps, each read when it is first needed. An answer is `None` where one is damaged.
#[derive(Default)]
pub struct Allocation {
    blocks: HashMap<u64, Option<Bitmap>>,
    inodes: HashMap<u64, Option<Bitmap>>,
}

type ReadBitmap = fn(&Group, &mut Card, &Ext) -> Result<GroupBitmap>;

impl Allocation {
    pub fn is_block_used(&mut self, card: &mut Card, ext: &Ext, block: Block) -> Option<bool> {
        let index = block.0.checked_sub(ext.first_block)?;
        let (group, bit) = (index / ext.blocks_per_group, index % ext.blocks_per_group);
        let bitmap = cached(self.blocks.entry(group), card, ext, Group::block_bitmap)?;
        Some(bitmap.is_used(bit / ext.blocks_per_cluster))
    }

    pub fn is_inode_used(
        &mut self,
        card: &mut Card,
        ext: &Ext,
        inode: InodeNumber,
    ) -> Option<bool> {
        let index = inode.0.checked_sub(1)?;
        let (group, bit) = (index / ext.inodes_per_group, index % ext.inodes_per_group);
        Some(cached(self.inodes.entry(group), card, ext, Group::inode_bitmap)?.is_used(bit))
    }
}

fn cached<'a>(
    entry: Entry<'a, u64, Option<Bitmap>>,
    card: &mut Card,
    ext: &Ext,
    read: ReadBitmap,
) -> Option<&'a Bitmap> {
    let mut load = |number: u64| -> Result<Bitmap> {
        let group = Group::read(card, ext, number.try_into()?)?;
        group.verify(card)?;
        read(&group, card, ext)?.trusted().context("it fails its checksum")
    };
    entry.or_insert_with_key(|&number| load(number).ok()).as_ref()
}
