//! A volume's structures, below the level of files.

mod clusters;
mod slots;

use core::ops::Range;

use super::{BlockDevice, Medium, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, ensure, fail};
use crate::format::ext::InodeNumber;
use crate::format::units::Offset;
use crate::inspect::Structure;
use crate::inspect::ext::Geometry;
use crate::state::fat::Lookup;
use crate::state::{FileMap, Node, Stream, Target, ext};
use crate::{Buffer, Error, ErrorKind, File, Location};

/// Access to a volume's on-disk structures, from [`Volume::inspect`].
///
/// Offsets are in bytes from the start of the volume. Asking for something that the file system
/// does not have fails with [`NotFound`](ErrorKind::NotFound).
#[doc = example!(r#"
use cardfs::inspect::Structure;

let mut inspector = volume.inspect();
let superblock = inspector.locate(Structure::Header)?;
let mut magic = [0; 2];
inspector.read(superblock.start + 0x38, &mut magic)?;
assert_eq!(u16::from_le_bytes(magic), 0xEF53);
"#)]
pub struct Inspector<'a, D: BlockDevice, C> {
    volume: &'a mut Volume<D, C>,
}

impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The volume's on-disk structures, for tools that examine or recover a card.
    pub fn inspect(&mut self) -> Inspector<'_, D, C> {
        Inspector { volume: self }
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Inspector<'_, D, C> {
    /// Fills `buffer` from `offset` on, through the journal if the volume is being replayed.
    ///
    /// # Errors
    /// [Those of any call](Volume#errors). Past the partition's end it is `Damaged`.
    pub async fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Ext(mut ext)) if enabled!(EXT) => ext.copy(buffer, Offset(offset)).await,
            Ok(View::Fat(fat)) => fat.disk.copy(buffer, Offset(offset)).await,
            other => other.and(fail(ErrorKind::NotMounted)),
        };
        self.volume.finish(outcome)
    }

    /// The offsets that a structure takes.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the volume has no such structure.
    pub async fn locate(&mut self, structure: Structure) -> Result<Range<u64>, Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Ext(mut ext)) if enabled!(EXT) => ext.locate_structure(structure).await,
            Ok(View::Fat(fat)) => fat.locate_structure(structure),
            other => other.and(fail(ErrorKind::NotMounted)),
        };
        self.volume.finish(outcome.map(|(at, len)| at.0..(at + len).0))
    }

    /// The ext inode `number`, to open it or read its metadata without a path. The journal is
    /// inode 8. A relative link that is found this way is followed from the root.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the volume has no such inode.
    pub fn inode(&mut self, number: u64) -> Result<Location<'static>, Error<D::Error>> {
        let inode = match self.volume.mounted_view() {
            Ok(View::Ext(ext)) => ext.inode_number(number),
            other => other.and(fail(ErrorKind::NotFound)),
        };
        let node = inode.map(|inode| Node::Ext(ext::Node { inode, directory: InodeNumber::ROOT }));
        let start = node.and_then(|node| Ok(Some((self.volume.id()?, node))));
        self.volume.finish(start.map(|start| Location { start, path: &[] }))
    }

    /// The shape of an ext volume, which is the way to the parsers in [`inspect::ext`](crate::inspect::ext).
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) on other file systems.
    pub fn ext_geometry(&mut self) -> Result<Geometry, Error<D::Error>> {
        let outcome = match self.volume.mounted_view() {
            Ok(View::Ext(ext)) => Ok(ext.geometry()),
            other => other.and(fail(ErrorKind::NotFound)),
        };
        self.volume.finish(outcome)
    }

    /// Opens a directory as a file of its stored bytes: ext's blocks, or FAT's and exFAT's slots
    /// to the end of the last cluster. Nothing in them is verified.
    ///
    /// # Errors
    /// As [`Volume::open_dir`].
    pub async fn open_dir_bytes<'l>(
        &mut self,
        dir: impl Into<Location<'l>>,
    ) -> Result<File, Error<D::Error>> {
        let outcome = self.dir_bytes(&dir.into()).await;
        self.volume.finish(outcome)
    }

    /// Verifies every block of an ext directory's hash index, which look-ups would only work
    /// around. A directory that has no index passes.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged), or as [`Volume::metadata`].
    pub async fn verify_index<'l>(
        &mut self,
        dir: impl Into<Location<'l>>,
    ) -> Result<(), Error<D::Error>> {
        let outcome = match self.volume.find_on_ext(&dir.into()).await {
            Ok(Some((mut ext, mut found))) if enabled!(EXT) => ext.verify_index(&mut found).await,
            other => other.map(|_| ()),
        };
        self.volume.finish(outcome)
    }

    async fn dir_bytes(&mut self, dir: &Location<'_>) -> Outcome<File> {
        let mut target = Target::BLANK;
        self.volume.find(&mut target, dir, true).await?;
        let map = match (target.ext.first(), target.fat.first(), self.volume.view()?) {
            (Some(found), _, View::Ext(_)) => {
                ensure(found.map.inode.file_type.is_dir(), ErrorKind::NotADirectory)?;
                FileMap::Ext(found.map)
            }
            (_, Some(Lookup { node, .. }), View::Fat(mut fat))
                if enabled!(ANY_FAT) && node.entry.body.is_dir() =>
            {
                FileMap::Fat(fat.map_of_slots(&node.entry.body).await?, node.entry.times)
            }
            _ => return fail(ErrorKind::NotADirectory),
        };
        Ok(File { stream: Stream::new(self.volume.id()?, map), runs: [] })
    }
}

crate::base::features::opaque_debug!([D: BlockDevice, C] Inspector<'_, D, C>, "Inspector");
