//! Questions about the whole volume.

use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::error::Outcome;
use crate::{Buffer, Error, VolumeInfo};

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
            Ok(View::Ext(mut ext)) => ext.free_bytes().await,
            Ok(View::Fat(mut fat)) => fat.free_bytes().await,
            Err(fault) => Err(fault),
        };
        self.finish(outcome)
    }

    pub(super) async fn read_info(&mut self) -> Outcome<VolumeInfo> {
        let partition_number = self.partition_number;
        match self.view()? {
            View::Ext(mut ext) => ext.info(partition_number).await,
            View::Fat(mut fat) => fat.info(partition_number).await,
        }
    }
}
