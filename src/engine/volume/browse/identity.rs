//! What tells a volume or a file from any other, whenever it is mounted.

use super::{Answer, BlockDevice, Medium, View, Volume, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, fail};
use crate::format::ext::inode::Fields;
use crate::format::ext::superblock::Superblock;
use crate::format::fat::boot::BootSector;
use crate::format::units::Offset;
use crate::state::Node;
use crate::values::bookmark::Digest;
use crate::{Buffer, DirEntry, ErrorKind, Location, Name};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Of what a formatter chooses anew each time, and no mount changes.
    pub(super) async fn volume_digest(&mut self) -> Outcome<Digest> {
        let header = match self.mounted.on_ext() {
            Some(fs) => fs.superblock,
            None => Offset(self.mounted.on_fat().map_or(0, |fs| fs.boot_sector.into())),
        };
        let serial = match self.mounted_view()? {
            View::Ext(mut ext) if enabled!(EXT) => {
                let raw = Superblock(ext.sector(header).await?);
                return Ok(Digest::EMPTY.with(&raw.uuid()).with(&raw.hash_seed()));
            }
            View::Fat(fat) if enabled!(FAT) && !fat.fs.geometry.is_exfat() => {
                let identity = BootSector(fat.disk.sector(header).await?).identity();
                identity.filter(|identity| identity.has_serial()).map_or(0, |own| own.serial())
            }
            View::Fat(fat) => fat.fs.exfat.serial,
            View::Ext(_) => return fail(ErrorKind::NotMounted),
        };
        Ok(Digest::EMPTY.with(&serial.to_le_bytes()))
    }

    pub(super) async fn add_entry(
        &mut self,
        digest: Digest,
        entry: &DirEntry<Name<'_>>,
    ) -> Answer<Digest, D> {
        let origin = match entry.node {
            Node::Fat(node) => Ok(node.entry.body.first.0),
            Node::Ext(_) => self.generation(&entry.into()).await,
        };
        let origin = self.finish(origin)?;
        let metadata = self.symlink_metadata(entry).await?;
        Ok(digest.with_name(entry.name.0).with_file(origin, &metadata))
    }

    async fn generation(&mut self, of: &Location<'_>) -> Outcome<u32> {
        let mut fields = Fields::BLANK;
        if enabled!(EXT)
            && let Some((mut ext, found)) = self.find_on_ext(of).await?
        {
            ext.read_fields(&mut fields, &found.map.inode).await?;
        }
        Ok(u32::from_le_bytes(fields.base().generation()))
    }
}
