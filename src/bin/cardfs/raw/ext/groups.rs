//! Block groups and their bitmaps.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use anyhow::{Context, Result};
use cardfs::inspect::{Layout, Structure};

use super::{Block, Ext, InodeNumber};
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

    pub fn is_marked_uninitialised(&self) -> bool {
        self.descriptor.has("flags", INODE_UNINIT | BLOCK_UNINIT)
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
        let taken = self.tables(ext).into_iter().chain([ext.header_blocks(self.number)]).flatten();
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
        let mut bits = Bitmap { bytes: vec![0; len.div_ceil(8) as usize], len };
        (len..len.next_multiple_of(8)).for_each(|padding| bits.mark_used(padding));
        Self { bits, checksum_matches: None }
    }

    /// Whether the rest of its block is ones, as it has to be.
    pub fn is_padded(&self) -> bool {
        let Bitmap { bytes, len } = &self.bits;
        let (first, spare) = (*len as usize / 8, len % 8);
        bytes.get(first).is_none_or(|byte| !byte >> spare == 0)
            && bytes.iter().skip(first + 1).all(|&byte| byte == 0xFF)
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

    /// The first of `blocks` that is known to be marked free.
    pub fn first_free(&mut self, card: &mut Card, ext: &Ext, blocks: Range<u64>) -> Option<Block> {
        (ext.group_of(blocks.start)..=ext.group_of(blocks.end - 1)).find_map(|group| {
            let bitmap = cached(self.blocks.entry(group.into()), card, ext, Group::block_bitmap)?;
            let own = ext.geometry.group_blocks(group);
            (blocks.start.max(own.start)..blocks.end.min(own.end))
                .find(|block| !bitmap.is_used((block - own.start) / ext.blocks_per_cluster))
                .map(Block)
        })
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
