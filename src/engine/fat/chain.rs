//! From a position in a file to a place on the volume, along its cluster chain.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::features::EXFAT;
use crate::base::num::low32;
use crate::error::{Outcome, ensure, optional};
use crate::format::fat::entry::Allocation;
use crate::format::fat::{Cluster, FileCluster};
use crate::format::span::Span;
use crate::format::units::Position;
use crate::state::fat::{ClusterMap, ClusterRun};
use crate::{Buffer, Damage, RunSlot};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Makes `span` the run around `position`. Past the last cluster, that is
    /// [`ShortChain`](Damage::ShortChain).
    pub(in super::super) async fn locate(
        &mut self,
        map: &mut ClusterMap,
        span: &mut Span,
        position: Position,
    ) -> Outcome<()> {
        let (fs, body) = (&self.fs.geometry, &map.body);
        if EXFAT && !body.is_dir() && position.0 >= body.valid_size {
            *span = Span::zeros_from(Position(body.valid_size));
            return Ok(());
        }
        if map.is_before_heap() {
            *span = Span::stored(Position(0), body.size, fs.heap - body.size);
            return ensure(position < span.end, Damage::ShortChain);
        }
        // No file or directory is larger than its volume, so this fits.
        self.reach(map, FileCluster(low32(position / fs.cluster))).await?;
        *span = map.span(&self.fs.geometry);
        Ok(())
    }

    /// Makes the map's run the one that holds the cluster `index`.
    pub(super) async fn reach(&mut self, map: &mut ClusterMap, index: FileCluster) -> Outcome<()> {
        if map.run.len == 0 || index < map.run.index {
            map.restart(&self.fs.geometry)?;
        }
        while index >= map.run.end() {
            ensure(!EXFAT || map.body.allocation == Allocation::Chain, Damage::ShortChain)?;
            // Take all that one sector of the table shows.
            let (last, fs) = (map.run.last(), &self.fs.geometry);
            let at = fs.link_address(last);
            if let adjacent @ 1.. = fs.count_adjacent(last, at.rest_of(self.disk.sector(at).await?))
            {
                map.run.grow(adjacent);
                continue;
            }
            let next = self.next_cluster(last).await?;
            // Only a link that leads back can close a loop. Checking at the first such link means
            // that no cluster is ever returned twice, and that most chains need no check at all.
            if next <= last && !map.has_no_repeats {
                self.ensure_no_repeats(map, next).await?;
            }
            map.run.go_on_to(next);
        }
        Ok(())
    }

    /// Follows the chain on from `cluster`, which comes after the map's run. Brent's algorithm
    /// meets a loop within a few times the length of the chain.
    #[inline(never)]
    async fn ensure_no_repeats(
        &mut self,
        map: &mut ClusterMap,
        mut cluster: Cluster,
    ) -> Outcome<()> {
        let (mut index, mut end) = (map.run.end(), map.end(&self.fs.geometry));
        let (mut mark, mut is_second_pass) = (cluster, false);
        // Other damage ends the chain too, and is reported when a read gets there.
        while let Some(mut next) = optional(self.next_cluster(cluster).await)? {
            index += 1;
            if index == end {
                if is_second_pass {
                    break;
                }
                // The chain outlasts the file. A loop then matters only if the file's last
                // cluster has come before.
                (mark, next, is_second_pass) = (cluster, map.body.first, true);
                (index, end) = (FileCluster(0), end - 1);
            }
            ensure(next != mark, Damage::ClusterCycle)?;
            if !is_second_pass && index.0.is_power_of_two() {
                mark = next;
            }
            cluster = next;
        }
        map.has_no_repeats = true;
        Ok(())
    }

    async fn next_cluster(&mut self, cluster: Cluster) -> Outcome<Cluster> {
        let link = self.link(cluster).await?;
        self.fs.geometry.next_cluster(link)
    }

    /// A cluster's entry in the table. On FAT12 it may lie in two sectors.
    pub(in super::super) async fn link(&mut self, cluster: Cluster) -> Outcome<u32> {
        let (fs, mut bytes) = (&self.fs.geometry, [0; 4]);
        let mut at = fs.link_address(cluster);
        #[expect(clippy::explicit_counter_loop, reason = "an `Offset` makes no range")]
        for byte in bytes.iter_mut().take(fs.link_size()) {
            *byte = at.rest_of(self.disk.sector(at).await?).first().copied().unwrap_or(0);
            at += 1u32;
        }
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
        let (mut span, mut number, mut stride_shift) = (Span::EMPTY, 0usize, 0);
        map.run = ClusterRun::NONE;
        while span.end.0 < map.body.valid_size && !table.is_empty() {
            let (previous, position) = (map.run, span.end);
            self.locate(map, &mut span, position).await?;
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
        }
        Ok(())
    }
}
