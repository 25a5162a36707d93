//! From a position in a file to a place on the volume.

use super::{BlockDevice, Disk, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::{at_most, head_mut, low32, tail_mut};
use crate::error::{Outcome, ensure};
use crate::format::ext::FileBlock;
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{Inode, MAP_ROOT_SIZE, Mapping};
use crate::format::span::{Source, Span};
use crate::format::units::Position;
use crate::state::block_map::{BlockMap, Walk};
use crate::{Buffer, Damage, InodeFlags};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Like [`Ext::map_block`], for a map that is read as it lies on the card.
    pub(super) async fn map_unjournalled(
        &mut self,
        map: &mut BlockMap,
        fs: &Geometry,
        index: FileBlock,
    ) -> Outcome<()> {
        if map.extent.contains(index) {
            return Ok(());
        }
        let mut walk = Walk::default();
        walk.start(map, fs, index)?;
        while let Some(at) = walk.wanted() {
            self.expect(walk.ahead(fs));
            walk.take(self.sector(at).await?, map, fs)?;
        }
        map.learn(&walk, fs)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Makes the map's extent the one around the block `index`.
    pub(super) async fn map_block(&mut self, map: &mut BlockMap, index: FileBlock) -> Outcome<()> {
        if map.extent.contains(index) {
            return Ok(());
        }
        let (fs, inode, mut walk) = (self.fs, &map.inode, Walk::default());
        let keeps_runs = self.disk.can_read_ahead()
            && inode.mapping == Mapping::Pointers
            && inode.file_type.is_file();
        if keeps_runs
            && core::mem::replace(&mut self.memory.runs_owner, inode.number) != inode.number
        {
            self.disk.cache.slots().known_runs().clear();
        }
        if keeps_runs && let Some(run) = self.disk.cache.slots().known_runs().find(index) {
            walk.extent = run;
        } else {
            walk.start(map, fs, index)?;
            while let Some(at) = walk.wanted() {
                self.expect(walk.ahead(fs));
                walk.take(self.sector(at).await?, map, fs)?;
            }
            if self.disk.can_read_ahead() && keeps_runs {
                self.disk.cache.slots().known_runs().add(&walk.extent);
            }
        }
        if enabled!(JOURNAL) && self.memory.is_replaying {
            self.apply_fast_commit_ranges(map.inode.number, index, &mut walk.extent).await?;
        }
        map.learn(&walk, fs)
    }

    /// Makes `span` the run around `position`, at its address on the recovered volume.
    pub(in super::super) async fn locate(
        &mut self,
        map: &mut BlockMap,
        span: &mut Span,
        position: Position,
    ) -> Outcome<()> {
        if map.inode.mapping != Mapping::Inline {
            self.map_block(map, FileBlock(low32(position / self.fs.block))).await?;
            *span = map.span(self.fs);
            return Ok(());
        }
        // Inline data starts in the place of the block map, and continues in an attribute.
        let inode: &Inode = &map.inode;
        *span = Span::stored(Position(0), MAP_ROOT_SIZE.into(), inode.map_root());
        if enabled!(INLINE_DATA)
            && position >= span.end
            && inode.flags.contains(InodeFlags::INLINE_DATA)
        {
            let (at, len) = self.inline_data_attribute(inode).await?;
            *span = Span::stored(span.end, len.into(), at);
        }
        if position >= span.end {
            *span = Span::zeros_from(span.end);
        }
        Ok(())
    }

    /// Fills `to` from a link or an attribute's value, neither of which has holes.
    pub(super) async fn read_small(
        &mut self,
        map: &mut BlockMap,
        mut to: &mut [u8],
        mut position: Position,
    ) -> Outcome<()> {
        let mut span = Span::EMPTY;
        while !to.is_empty() {
            self.locate(map, &mut span, position).await?;
            ensure(span.source != Source::Zeros, Damage::InodeSize)?;
            let len = at_most(span.end - position, to.len());
            self.copy(head_mut(to, len), span.address(position)).await?;
            (to, position) = (tail_mut(to, len), position + len);
        }
        Ok(())
    }
}
