//! What is left of the file that once had an inode.

use anyhow::Result;
use cardfs::InodeFlags;
use filetime::FileTime;

use super::ExtSearch;
use crate::card::Card;
use crate::deleted::{Deleted, Piece, State};
use crate::raw::ext::{Age, Block, BlockMap, Inode};

/// The last state of a deleted file in which it had its data.
pub struct Remains {
    pub inode: Inode,
    pub map: BlockMap,
    pub age: Age,
    /// When the journal first shows it.
    born: Age,
}

impl ExtSearch {
    /// From the inode itself if deletion left its map there, or else from its last linked copy.
    pub(super) fn remains(
        &mut self,
        card: &mut Card,
        versions: &[(Age, Inode)],
        generation: u64,
    ) -> Option<Remains> {
        let own = || versions.iter().filter(|(_, inode)| inode.generation() == generation);
        let born = own().next()?.0;
        let in_place = own().find(|(age, _)| *age == Age::NOW);
        let logged = own().rfind(|(_, inode)| inode.is_linked());
        in_place.into_iter().chain(logged).find_map(|(age, inode)| {
            let read = |block| self.history.block_at(card, &self.ext, block, *age);
            let map = BlockMap::read(inode, read).ok()?;
            let has_data =
                !map.extents.is_empty() || inode.flags().contains(InodeFlags::INLINE_DATA);
            let is_usable = has_data && inode.size() != 0 && (inode.is_file() || inode.is_dir());
            is_usable.then(|| Remains { inode: inode.clone(), map, age: *age, born })
        })
    }

    /// Fills in a deleted entry that has only its name so far.
    pub(super) fn judge(
        &mut self,
        card: &mut Card,
        remains: &Remains,
        deleted: &mut Deleted,
    ) -> Result<()> {
        let Remains { inode, map, .. } = remains;
        let (size, block_size) = (inode.size(), self.ext.block_size);
        let modified = inode.parsed().modified();
        deleted.file_type = if inode.is_dir() { "dir" } else { "file" };
        (deleted.size, deleted.modified) = (
            Some(size),
            Some(FileTime::from_unix_time(modified.unix_seconds(), modified.nanoseconds())),
        );
        deleted.identity = [inode.number.0, inode.generation(), 0];
        let all: u64 = map.ranges().map(|range| range.end - range.start).sum();
        if inode.flags().contains(InodeFlags::ENCRYPTED) {
            deleted.state = State::NameOnly("it is encrypted");
        } else if inode.flags().contains(InodeFlags::INLINE_DATA) {
            let mut bytes = inode.parsed().inline_data().concat();
            let is_whole = bytes.len() as u64 >= size;
            bytes.truncate(size.try_into().unwrap_or(usize::MAX));
            deleted.state =
                if is_whole { State::Intact } else { State::NameOnly("its inline data is gone") };
            deleted.pieces.push(Piece::Inline(bytes));
        } else if all <= card.device_len()? / block_size && size / block_size <= u32::MAX.into() {
            let blocks = map.ranges().flatten().map(Block);
            let free = blocks.filter(|&block| {
                self.allocation.is_block_used(card, &self.ext, block) == Some(false)
            });
            deleted.state = State::of_space(free.count() as u64, all);
            if !matches!(deleted.state, State::NameOnly(_)) {
                deleted.claims =
                    map.ranges().map(|run| run.start * block_size..run.end * block_size).collect();
                self.add_pieces(card, remains, deleted)?;
            }
        }
        if self.ext.may_have_fast_commits {
            deleted.doubt("fast commits may have taken its space");
        }
        Ok(())
    }

    fn add_pieces(
        &mut self,
        card: &mut Card,
        remains: &Remains,
        deleted: &mut Deleted,
    ) -> Result<()> {
        let (size, block_size) = (remains.inode.size(), self.ext.block_size);
        for extent in
            remains.map.extents.iter().take_while(|extent| extent.index * block_size < size)
        {
            if extent.unwritten {
                deleted.doubt("its last known map has blocks that were not written yet");
                continue;
            }
            let (offset, start) = (extent.index * block_size, extent.blocks.start * block_size);
            let end = (extent.blocks.end * block_size).min(start + (size - offset));
            deleted.pieces.push(Piece::OnVolume { offset, bytes: start..end });
            for block in self.history.logged_blocks(extent.blocks.clone()) {
                if remains.inode.is_file() && self.journal_contradicts(card, remains, block)? {
                    deleted.doubt("the journal shows other contents in its blocks");
                }
            }
        }
        if !self.map_is_complete(remains) {
            deleted.doubt("part of its block map is gone");
        }
        Ok(())
    }

    /// Whether a block was logged after the file's end, or in its lifetime without being written home.
    fn journal_contradicts(
        &mut self,
        card: &mut Card,
        remains: &Remains,
        block: Block,
    ) -> Result<bool> {
        let versions = self.history.of_block(card, block)?;
        let Some((age, bytes)) = versions.last().filter(|(age, _)| *age >= remains.born) else {
            return Ok(false);
        };
        Ok(*age > remains.age || *bytes != self.ext.read_block(card, block)?)
    }

    /// A map that deletion has emptied in part looks like one with holes, but for the inode's count.
    fn map_is_complete(&self, Remains { inode, map, .. }: &Remains) -> bool {
        let (block_size, per_cluster) = (self.ext.block_size, self.ext.blocks_per_cluster);
        let mapped = map.clusters(&self.ext) + u64::from(inode.fields.number("file_acl") != 0);
        let counted = inode.counted_bytes(&self.ext);
        let is_dense = map.extents.iter().map(|extent| extent.len()).sum::<u64>()
            >= inode.size().div_ceil(block_size);
        mapped * per_cluster * block_size == counted || is_dense && counted == 0
    }
}
