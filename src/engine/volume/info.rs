//! Questions about the whole volume.

use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, fail};
use crate::{Buffer, Error, ErrorKind, VolumeInfo};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The volume's file system, label, UUID, size and state.
    #[doc = example!(r#"
let info = volume.info()?;
assert_eq!(info.file_system(), FileSystem::Ext4);
assert_eq!(info.label(), "rootfs");
"#)]
    ///
    /// # Errors
    /// Only [those of any call](Self#errors).
    pub async fn info(&mut self) -> Result<VolumeInfo, Error<D::Error>> {
        self.id().map_err(|fault| self.disk.error(fault))?;
        let outcome = self.read_info().await;
        self.finish(outcome)
    }

    /// The space that is not in use, counting what ext reserves for root.
    ///
    /// Stored totals are often stale, so this reads all of FAT's table, exFAT's bitmap or ext's
    /// group descriptors. On a large FAT32 card that is several megabytes.
    ///
    /// # Errors
    /// Only [those of any call](Self#errors).
    pub async fn free_bytes(&mut self) -> Result<u64, Error<D::Error>> {
        let outcome = match self.mounted_view() {
            Ok(View::Ext(mut ext)) if enabled!(EXT) => ext.free_bytes().await,
            Ok(View::Fat(mut fat)) if enabled!(ANY_FAT) => fat.free_bytes().await,
            other => other.and(fail(ErrorKind::NotMounted)),
        };
        self.finish(outcome)
    }

    /// Whether the card as a whole holds an intact volume too, and nothing shows that the mounted
    /// partition is the newer. [`Select::Number(0)`](crate::Select::Number) mounts the other.
    ///
    /// This is found out only with the `probe` feature, and only if no partition was chosen.
    #[doc = example!(r#"
let volume = Volume::mount(card, Cache::<1>::new())?;
assert!(!volume.may_be_stale());
"#)]
    pub fn may_be_stale(&self) -> bool {
        self.id.is_some() && self.mounted.may_be_stale
    }

    pub(super) async fn read_info(&mut self) -> Outcome<VolumeInfo> {
        let info = match self.view()? {
            View::Ext(mut ext) if enabled!(EXT) => ext.info().await?,
            View::Fat(mut fat) if enabled!(ANY_FAT) => fat.info().await?,
            _ => return fail(ErrorKind::NotMounted),
        };
        Ok(VolumeInfo { partition_number: self.partition_number, ..info })
    }
}
