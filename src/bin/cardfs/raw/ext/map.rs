//! The block map of a stored inode. Unlike the library's, it works on deleted inodes, and names
//! the blocks that hold the map itself.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Result, ensure};
use cardfs::InodeFlags;

use super::{Block, Ext, Inode, crc32c};
use crate::raw::{le16, le32};

const EXTENT_MAGIC: u16 = 0xF30A;
const ROW_SIZE: usize = 12;
const LONGEST_WRITTEN_EXTENT: u64 = 32768;
const DIRECT_POINTERS: usize = 12;

pub struct Extent {
    /// Its first block in the file.
    pub index: u64,
    pub blocks: Range<u64>,
    pub unwritten: bool,
}

#[derive(Default)]
pub struct BlockMap {
    /// In the order of the file.
    pub extents: Vec<Extent>,
    /// Extent tree nodes or indirect blocks.
    pub map_blocks: BTreeSet<Block>,
}

impl BlockMap {
    /// `read` gives a block of the map, from the volume or from its past.
    pub fn read(
        ext: &Ext,
        inode: &Inode,
        read: impl FnMut(Block) -> Result<Vec<u8>>,
    ) -> Result<Self> {
        let mut map = Self::default();
        if inode.has_block_map() && inode.flags().contains(InodeFlags::EXTENTS) {
            map.read_tree(ext, inode, read)?;
        } else if inode.has_block_map() {
            map.read_pointers(ext, inode, read)?;
        }
        map.extents.sort_by_key(|extent| extent.index);
        let mut end = 0;
        for Extent { index, blocks, .. } in &map.extents {
            ensure!(blocks.end <= ext.blocks, "damaged: the block map leads outside the volume");
            ensure!(*index >= end, "damaged: two extents overlap");
            end = index + (blocks.end - blocks.start);
        }
        Ok(map)
    }

    /// Every block that it takes: those of the data, then those of the map.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let data = self.extents.iter().map(|extent| extent.blocks.clone());
        data.chain(self.map_blocks.iter().map(|block| block.0..block.0 + 1))
    }

    /// Each block is entered once, which bounds the work by the size of the volume.
    fn enter(&mut self, block: Block) -> Result<Block> {
        ensure!(self.map_blocks.insert(block), "damaged: the block map uses {block} twice");
        Ok(block)
    }

    fn read_tree(
        &mut self,
        ext: &Ext,
        inode: &Inode,
        mut read: impl FnMut(Block) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let mut pending = self.take_node(&inode.fields.slice("block"))?;
        while let Some(block) = pending.pop() {
            let node = read(self.enter(block)?)?;
            pending.extend(self.take_node(&node)?);
            let end = ROW_SIZE * (1 + usize::from(le16(&node, 4)));
            let computed = inode.seed(ext).map(|seed| crc32c(seed, &node[..end.min(node.len())]));
            ensure!(
                computed.is_none_or(|computed| computed == le32(&node, end)),
                "damaged: extent {block} fails its checksum"
            );
        }
        Ok(())
    }

    /// Keeps the extents of a leaf, or returns the children of an inner node.
    fn take_node(&mut self, node: &[u8]) -> Result<Vec<Block>> {
        let (count, depth) = (usize::from(le16(node, 2)), le16(node, 6));
        let fits = le16(node, 0) == EXTENT_MAGIC && (count + 1) * ROW_SIZE <= node.len();
        ensure!(fits, "damaged: an extent tree is malformed");
        let rows = node.chunks_exact(ROW_SIZE).skip(1).take(count);
        let join = |high: u16, low: u32| u64::from(high) << 32 | u64::from(low);
        if depth != 0 {
            return Ok(rows.map(|row| Block(join(le16(row, 8), le32(row, 4)))).collect());
        }
        self.extents.extend(rows.map(|row| {
            let (first, stored_len) = (join(le16(row, 6), le32(row, 8)), u64::from(le16(row, 4)));
            let unwritten = stored_len > LONGEST_WRITTEN_EXTENT;
            let len = if unwritten { stored_len - LONGEST_WRITTEN_EXTENT } else { stored_len };
            Extent { index: le32(row, 0).into(), blocks: first..first + len, unwritten }
        }));
        Ok(Vec::new())
    }

    fn read_pointers(
        &mut self,
        ext: &Ext,
        inode: &Inode,
        mut read: impl FnMut(Block) -> Result<Vec<u8>>,
    ) -> Result<()> {
        let blocks_below = |levels: u32| (ext.block_size / 4).pow(levels);
        let (mut pending, mut index) = (Vec::new(), 0);
        for (slot, pointer) in pointers(&inode.fields.slice("block")).enumerate() {
            let levels = (slot + 1).saturating_sub(DIRECT_POINTERS) as u32;
            pending.push((index, pointer, levels));
            index += blocks_below(levels);
        }
        pending.reverse();
        while let Some((index, block, levels)) = pending.pop() {
            match levels.checked_sub(1) {
                _ if block.0 == 0 => {}
                None => self.append(index, block),
                Some(levels) => {
                    let table = read(self.enter(block)?)?;
                    let children = pointers(&table).enumerate().rev();
                    pending.extend(children.map(|(slot, child)| {
                        (index + slot as u64 * blocks_below(levels), child, levels)
                    }));
                }
            }
        }
        Ok(())
    }

    fn append(&mut self, index: u64, Block(block): Block) {
        match self.extents.last_mut() {
            Some(Extent { index: first, blocks, .. })
                if blocks.end == block && *first + (block - blocks.start) == index =>
            {
                blocks.end += 1;
            }
            _ => self.extents.push(Extent { index, blocks: block..block + 1, unwritten: false }),
        }
    }
}

fn pointers(table: &[u8]) -> impl DoubleEndedIterator<Item = Block> + ExactSizeIterator {
    table.as_chunks().0.iter().map(|pointer| Block(u32::from_le_bytes(*pointer).into()))
}
