//! The clusters of FAT and exFAT, and the structures that account for them.

use core::ops::Range;

use super::{BlockDevice, Inspector, View, maybe_async};
use crate::base::features::enabled;
use crate::error::fail;
use crate::format::fat::Cluster;
use crate::inspect::{Chain, ClusterHeap, Link};
use crate::{Buffer, Error, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Inspector<'_, D, C> {
    /// The shape of a FAT or exFAT volume.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) on other file systems.
    pub async fn cluster_heap(&mut self) -> Result<ClusterHeap, Error<D::Error>> {
        let outcome = match (self.volume.id(), self.volume.view()) {
            (Ok(id), Ok(View::Fat(mut fat))) if enabled!(ANY_FAT) => fat.cluster_heap(id).await,
            (id, _) => id.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// Fills `links` with what the active table says of the clusters from `first` on.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the volume has no such clusters.
    pub async fn links(&mut self, first: u32, links: &mut [Link]) -> Result<(), Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat)) if enabled!(ANY_FAT) => fat.links(Cluster(first), links).await,
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// The next clusters of a chain that lie in a row, or `None` after its last.
    ///
    /// A loop is followed until the chain is longer than the heap. To stop sooner, watch for a
    /// cluster that comes again.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged) for such a loop, or a link that leads to no cluster.
    pub async fn next_clusters(
        &mut self,
        chain: &mut Chain,
    ) -> Result<Option<Range<u32>>, Error<D::Error>> {
        let outcome = match self.volume.ensure_own(chain.volume).and(self.volume.view()) {
            Ok(View::Fat(mut fat)) if enabled!(ANY_FAT) => fat.next_clusters(chain).await,
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// The count of free clusters that FAT32 keeps for writers, if the volume has one.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged) if the sector that should hold it lacks its signatures.
    pub async fn free_clusters_hint(&mut self) -> Result<Option<u32>, Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat)) if enabled!(FAT) => fat.free_clusters_hint().await,
            other => other.map(|_| None),
        };
        self.volume.finish(outcome)
    }

    /// Verifies the exFAT boot region `number`: 0 is the main one, and 1 its backup.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged) if it fails its checksum, or
    /// [`NotFound`](ErrorKind::NotFound) if the volume has no such region.
    pub async fn verify_boot_region(&mut self, number: u8) -> Result<(), Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat))
                if enabled!(EXFAT) && fat.fs.geometry.is_exfat() && number < 2 =>
            {
                fat.verify_boot_region(number).await
            }
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// Verifies exFAT's up-case table, which look-ups would only work around.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged), or [`NotFound`](ErrorKind::NotFound) on other file systems.
    pub async fn verify_upcase_table(&mut self) -> Result<(), Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat)) if enabled!(EXFAT) && fat.fs.geometry.is_exfat() => {
                fat.verify_upcase_table().await
            }
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }
}
