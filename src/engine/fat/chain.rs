//! From an offset in a file to a place on the volume, along its cluster chain.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::features::{EXFAT, FAT};
use crate::base::num::{head_mut, low32};
use crate::error::{Outcome, ensure, optional};
use crate::format::fat::Cluster;
use crate::format::fat::entry::Allocation;
use crate::format::units::{Offset, Source, Span};
use crate::state::fat::{ClusterMap, ClusterRun};
use crate::{Buffer, Damage, RunSlot};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// The run around `offset`, which is inside the file.
    pub(in super::super) async fn file_span(
        &mut self,
        map: &mut ClusterMap,
        offset: u64,
    ) -> Outcome<Span> {
        let valid_size = map.entry.valid_size;
        if EXFAT && offset >= valid_size {
            return Ok(Span::zeros_from(valid_size));
        }
        let (at, len) = self.locate_in(map, offset).await?.ok_or(Damage::ShortChain)?;
        // The span starts with its run, so that a seek back within it needs no walk.
        let start = self.fs.geometry.cluster.times(map.run.index);
        let first = Offset(at.0.wrapping_sub(offset).wrapping_add(start));
        Ok(Span {
            start,
            end: offset.wrapping_add(len).min(valid_size),
            source: Source::Volume(first),
        })
    }

    /// The address of the byte at `offset`, and how many lie in a row from there. `None` past the
    /// last cluster.
    #[inline]
    pub(in super::super) async fn locate_in(
        &mut self,
        map: &mut ClusterMap,
        offset: u64,
    ) -> Outcome<Option<(Offset, u64)>> {
        let fs = &self.fs.geometry;
        if FAT && map.entry.allocation == Allocation::BeforeHeap {
            let len = map.entry.size.saturating_sub(offset);
            return Ok((len != 0).then_some((Offset(fs.heap.0.wrapping_sub(len)), len)));
        }
        // No file or directory is larger than its volume, so this fits.
        let (index, within) = (low32(fs.cluster.count(offset)), fs.cluster.remainder(offset));
        if index.wrapping_sub(map.run.index) >= map.run.len && !self.walk_to(map, index).await? {
            return Ok(None);
        }
        let (fs, run) = (&self.fs.geometry, map.run);
        let at = fs.address(run.first.plus(index.wrapping_sub(run.index))) + within;
        Ok(Some((at, fs.cluster.times(run.end().wrapping_sub(index)).wrapping_sub(within.into()))))
    }

    /// Moves the map to the run that has the file's cluster `index`. Returns whether there is one.
    #[cold]
    async fn walk_to(&mut self, map: &mut ClusterMap, index: u32) -> Outcome<bool> {
        let (fs, entry) = (&self.fs.geometry, &map.entry);
        if EXFAT && entry.allocation == Allocation::None {
            return Ok(false);
        }
        if map.run.len == 0 || index < map.run.index {
            let room = fs.room_from(entry.first)?;
            let mut len = 1;
            if EXFAT && entry.allocation == Allocation::Contiguous {
                ensure(entry.size <= fs.cluster.times(room), Damage::ClusterNumber)?;
                len = low32(fs.cluster.count(entry.size.wrapping_sub(1))).wrapping_add(1);
            }
            map.run = ClusterRun { index: 0, first: entry.first, len };
        }
        while index >= map.run.end() {
            if map.entry.allocation != Allocation::Chain || !self.follow_chain(map).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Lengthens the map's run by all that one sector of the table shows, or starts the next run.
    /// Returns `false` at the end of the chain.
    async fn follow_chain(&mut self, map: &mut ClusterMap) -> Outcome<bool> {
        let (fs, last) = (&self.fs.geometry, map.run.last());
        let adjacent = fs.count_adjacent(last, self.disk.bytes(fs.link_address(last), 0).await?);
        let adjacent = adjacent.min(fs.room_from(last)?.wrapping_sub(1));
        if adjacent != 0 {
            map.run.len = map.run.len.wrapping_add(adjacent);
            return Ok(true);
        }
        let Some(next) = self.next_cluster(last).await? else { return Ok(false) };
        // Only a link that leads back can close a loop. Checking at the first such link means
        // that no cluster is ever returned twice, and that most chains need no check at all.
        if next <= last && !map.ends {
            self.ensure_chain_ends(next).await?;
            map.ends = true;
        }
        if next == last.plus(1) {
            map.run.len = map.run.len.wrapping_add(1);
        } else {
            map.run = ClusterRun { index: map.run.end(), first: next, len: 1 };
        }
        Ok(true)
    }

    /// Brent's algorithm: it meets a loop within a few times the length of the chain.
    async fn ensure_chain_ends(&mut self, start: Cluster) -> Outcome<()> {
        let (mut cluster, mut mark, mut steps) = (start, start, 0u32);
        // Other damage ends the chain too, and is reported when a read gets there.
        while let Some(Some(next)) = optional(self.next_cluster(cluster).await)? {
            ensure(next != mark, Damage::ClusterCycle)?;
            (cluster, steps) = (next, steps.wrapping_add(1));
            if steps.is_power_of_two() {
                mark = next;
            }
        }
        Ok(())
    }

    async fn next_cluster(&mut self, cluster: Cluster) -> Outcome<Option<Cluster>> {
        let link = self.link(cluster).await?;
        if self.fs.geometry.ends_chain(link) {
            return Ok(None);
        }
        self.fs.geometry.room_from(Cluster(link)).map(|_| Some(Cluster(link)))
    }

    /// A cluster's entry in the table.
    pub(in super::super) async fn link(&mut self, cluster: Cluster) -> Outcome<u32> {
        let (fs, mut bytes) = (&self.fs.geometry, [0; 4]);
        self.disk.copy(fs.link_address(cluster), head_mut(&mut bytes, fs.link_size())).await?;
        Ok(fs.link_value(cluster, bytes))
    }

    /// Walks a file's chain once and notes its runs in `table`. If they do not all fit, every
    /// second is kept, or every fourth, and so on.
    pub(in super::super) async fn index_runs(
        &mut self,
        map: &mut ClusterMap,
        table: &mut [RunSlot],
    ) -> Outcome<()> {
        table.fill(RunSlot::EMPTY);
        let Some(last_byte) = map.entry.valid_size.checked_sub(1) else { return Ok(()) };
        let last = low32(self.fs.geometry.cluster.count(last_byte));
        let (mut index, mut number, mut stride_shift) = (0, 0usize, 0);
        map.run = ClusterRun::NONE;
        while index <= last && !table.is_empty() {
            let previous = map.run;
            ensure(self.walk_to(map, index).await?, Damage::ShortChain)?;
            number = number.wrapping_add(usize::from(map.run.index != previous.index));
            if number >> stride_shift >= table.len() {
                for slot in 0..table.len() {
                    let kept = table.get(slot << 1).copied().unwrap_or(RunSlot::EMPTY);
                    table.get_mut(slot).into_iter().for_each(|slot| *slot = kept);
                }
                stride_shift = u32::wrapping_add(stride_shift, 1) % usize::BITS;
            }
            if number.trailing_zeros() >= stride_shift {
                table.get_mut(number >> stride_shift).into_iter().for_each(|slot| slot.0 = map.run);
            }
            index = map.run.end();
        }
        Ok(())
    }
}
