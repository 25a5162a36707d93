//! The whole block map of a stored inode, gathered from the library's walk.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use cardfs::inspect::ext::{self, MapNode, MapStep};
use cardfs::{Damage, ErrorKind, InodeFlags};

use super::{Block, Ext, Inode};

pub struct Extent {
    /// Its first block in the file.
    pub index: u64,
    pub blocks: Range<u64>,
    pub unwritten: bool,
}

impl Extent {
    pub fn len(&self) -> u64 {
        self.blocks.end - self.blocks.start
    }

    /// The file's block after its last.
    pub fn end(&self) -> u64 {
        self.index + self.len()
    }
}

#[derive(Default)]
pub struct BlockMap {
    /// In the order of the file.
    pub extents: Vec<Extent>,
    /// Extent tree nodes or indirect blocks, in ascending order.
    pub map_blocks: Vec<Block>,
}

impl BlockMap {
    /// `read` gives a block of the map, from the volume or from its past.
    pub fn read(inode: &Inode, mut read: impl FnMut(Block) -> Result<Vec<u8>>) -> Result<Self> {
        let (mut map, mut walk) = (Self::default(), inode.parsed().map());
        let has_pointers = !inode.flags().contains(InodeFlags::EXTENTS);
        let mut nodes = BTreeMap::new();
        // The walk comes back to the nodes above it, so those are kept, with the latest last.
        let mut held: Vec<(MapNode, Vec<u8>)> = Vec::new();
        loop {
            let bytes = held.last().map_or(&[][..], |(_, bytes)| bytes);
            match (walk.step(bytes), held.last()) {
                (Ok(None), _) => break,
                (Ok(Some(MapStep::Found(extent))), _) => map.add(extent, has_pointers),
                (Ok(Some(MapStep::Read(node))), _) => {
                    // With each block in one place, the size of the volume bounds the work.
                    let block = Block(node.block);
                    let first = *nodes.entry(block).or_insert(node);
                    ensure!(first == node, "damaged: the block map uses {block} twice");
                    held.retain(|(other, _)| other.last >= node.first);
                    let bytes = match held.iter().position(|(other, _)| *other == node) {
                        Some(place) => held.remove(place).1,
                        None => read(block)?,
                    };
                    held.push((node, bytes));
                }
                (Ok(Some(_)), _) => {}
                (Err(ErrorKind::Damaged(Damage::ExtentChecksum)), Some((node, _))) => {
                    bail!("damaged: extent {} fails its checksum", Block(node.block))
                }
                (Err(kind), _) => bail!(kind),
            }
        }
        Ok(Self { map_blocks: nodes.into_keys().collect(), ..map })
    }

    fn add(&mut self, found: ext::Extent, joins: bool) {
        let (index, blocks) =
            (found.logical.into(), found.physical..found.physical + u64::from(found.blocks));
        match self.extents.last_mut() {
            Some(last) if joins && last.end() == index && last.blocks.end == blocks.start => {
                last.blocks.end = blocks.end;
            }
            _ => self.extents.push(Extent { index, blocks, unwritten: found.unwritten }),
        }
    }

    /// Where the file's block `index` lies.
    pub fn block_at(&self, index: u64) -> Option<Block> {
        let extent =
            self.extents.get(self.extents.partition_point(|extent| extent.end() <= index))?;
        Some(Block(extent.blocks.start + index.checked_sub(extent.index)?))
    }

    /// Every block that it takes: those of the data, then those of the map.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let data = self.extents.iter().map(|extent| extent.blocks.clone());
        data.chain(self.map_blocks.iter().map(|block| block.0..block.0 + 1))
    }

    /// How many clusters it takes. Without `bigalloc`, those are blocks.
    pub fn clusters(&self, ext: &Ext) -> u64 {
        let mut ranges: Vec<_> = self.ranges().collect();
        ranges.sort_unstable_by_key(|range| range.start);
        let (mut count, mut counted_until) = (0, 0);
        for range in ranges {
            let (first, end) =
                (range.start / ext.blocks_per_cluster, range.end.div_ceil(ext.blocks_per_cluster));
            count += end.saturating_sub(first.max(counted_until));
            counted_until = counted_until.max(end);
        }
        count
    }
}
