//! The table and the directory slots of FAT and exFAT, below the level of files.

use super::{BlockDevice, Inspector, View, maybe_async};
use crate::base::features::enabled;
use crate::error::fail;
use crate::format::fat::Cluster;
use crate::state::{Node, fat};
use crate::{Buffer, DirEntry, Error, ErrorKind, Name};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Inspector<'_, D, C> {
    /// A cluster's entry in the active table of FAT or exFAT: 0, the next cluster, or a mark.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the volume has no such cluster.
    pub async fn table_entry(&mut self, cluster: u32) -> Result<u32, Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat))
                if enabled!(ANY_FAT) && fat.fs.geometry.room_from(Cluster(cluster)).is_ok() =>
            {
                fat.link(Cluster(cluster)).await
            }
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// The hash that exFAT stores for `name`, through the volume's own up-case table.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) on other file systems.
    pub async fn name_hash(&mut self, name: impl AsRef<[u8]>) -> Result<u16, Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Fat(mut fat)) if enabled!(EXFAT) && fat.fs.geometry.is_exfat() => {
                fat.name_hash(name.as_ref()).await
            }
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// Decodes the FAT or exFAT entry that starts with the first of `slots`, with its name in
    /// `name`. The slots may be those of a deleted entry, once its marks are restored.
    ///
    /// The entry has no parent: `..` leads from it to the root.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the slots hold no entry,
    /// [`Damaged`](ErrorKind::Damaged) if a set is malformed or fails its checksum, or
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall).
    pub fn decode_entry<'n>(
        &mut self,
        slots: &[[u8; 32]],
        name: &'n mut [u8],
    ) -> Result<DirEntry<Name<'n>>, Error<D::Error>> {
        let decoded = match self.volume.mounted_view() {
            Ok(View::Fat(fat)) => fat.decode_entry(slots, name),
            other => other.and(fail(ErrorKind::NotFound)),
        };
        let outcome = decoded.and_then(|(name, entry)| {
            let (node, file_type) =
                (Node::Fat(fat::Node { entry, trail: fat::Trail::ROOT }), entry.body.file_type());
            Ok(DirEntry { name: Name(name), volume: self.volume.id()?, node, file_type })
        });
        self.volume.finish(outcome)
    }
}
