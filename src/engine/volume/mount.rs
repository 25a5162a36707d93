//! Mounting a volume.

use super::super::ext::mount_ext;
use super::super::probe::Probe;
use super::super::search::Search;
use super::{BlockDevice, Fat, Volume, example, maybe_async};
use crate::base::copy::assign;
use crate::base::features::{EXFAT, FAT, PROBE, enabled, trace};
use crate::base::num::low32;
use crate::error::{Outcome, ensure, fail};
use crate::format::signature::Family;
use crate::state::{Mounted, VolumeId};
use crate::values::options::Settings;
use crate::{Buffer, Error, Feature, MountOptions};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Mounts the first partition with a readable file system, or the whole card if it has no
    /// table. An EFI system partition is taken only when there is no other.
    ///
    /// A volume that is damaged or refused is an error. It is not passed over, as the same paths
    /// would then lead to another volume's files.
    ///
    /// Pass the device by `&mut` to keep it if this fails. The volume passes through the stack on
    /// its way back: where that is scarce, use [`mount_in_place`](Self::mount_in_place).
    ///
    /// # Errors
    /// Why the volume did not mount, or the most telling reason why there is none:
    /// [`Damaged`](crate::ErrorKind::Damaged), [`Unsupported`](crate::ErrorKind::Unsupported),
    /// [`UnknownExtFeature`](crate::ErrorKind::UnknownExtFeature),
    /// [`CompiledOut`](crate::ErrorKind::CompiledOut), [`Foreign`](crate::ErrorKind::Foreign),
    /// [`AmbiguousVolume`](crate::ErrorKind::AmbiguousVolume) or
    /// [`NoFileSystem`](crate::ErrorKind::NoFileSystem).
    #[inline(always)]
    #[allow(clippy::manual_async_fn)]
    pub fn mount(device: D, cache: C) -> impl Future<Output = Result<Self, Error<D::Error>>> {
        // A block of its own is inlined, which saves a copy of the volume on the stack.
        async move {
            let mut volume = Self::new(device, cache);
            volume.mount_in_place().await?;
            Ok(volume)
        }
    }

    /// Mounts what [`mount`](Self::mount) would, in a volume that stays where it is. That takes
    /// the least stack. Whatever was mounted before is forgotten, as by
    /// [`remount`](Self::remount).
    #[doc = example!(r#"
let mut volume = Volume::new(card, Cache::<1>::new());
volume.mount_in_place()?;
assert!(volume.exists("/etc/hostname")?);
"#)]
    ///
    /// # Errors
    /// As [`mount`](Self::mount). Nothing is mounted then, and it can be called again.
    pub async fn mount_in_place(&mut self) -> Result<(), Error<D::Error>> {
        let outcome = self.mount_first().await;
        self.finish(outcome)
    }

    /// Mounts the partition of a [`Select`](crate::Select), or with other [`MountOptions`].
    #[doc = example!(r#"
let mut data = Volume::mount_with(card, Cache::<1>::new(), Select::Label("DATA"))?;
assert!(data.exists("/settings.txt")?);
"#)]
    ///
    /// # Errors
    /// [`NoSuchPartition`](crate::ErrorKind::NoSuchPartition), or as [`mount`](Self::mount).
    #[inline(always)]
    #[allow(clippy::manual_async_fn)]
    pub fn mount_with<'a>(
        device: D,
        cache: C,
        options: impl Into<MountOptions<'a>>,
    ) -> impl Future<Output = Result<Self, Error<D::Error>>> {
        async move {
            let mut volume = Self::new(device, cache);
            volume.remount(options).await?;
            Ok(volume)
        }
    }

    /// Forgets what was mounted and mounts whichever card is in the device now. Handles from
    /// before then fail with [`WrongVolume`](crate::ErrorKind::WrongVolume), even if it is the same card.
    ///
    /// # Errors
    /// As [`mount_with`](Self::mount_with). Nothing is mounted then, and it can be called again.
    #[inline(always)]
    pub async fn remount<'a>(
        &mut self,
        options: impl Into<MountOptions<'a>>,
    ) -> Result<(), Error<D::Error>> {
        let outcome = self.mount_selected(&options.into()).await;
        self.finish(outcome)
    }

    /// Makes every call fail with [`NotMounted`](crate::ErrorKind::NotMounted), as when the card is
    /// pulled. Nothing is ever written, so a volume that is dropped needs no unmounting.
    pub fn unmount(&mut self) {
        self.id = None;
    }

    /// Whether a file system is mounted.
    pub fn is_mounted(&self) -> bool {
        self.id.is_some()
    }

    /// Has no options, as a constant does not reach into a future: every arm of `Select` would
    /// cost flash.
    async fn mount_first(&mut self) -> Outcome<()> {
        self.unmount();
        self.disk.reset().await?;
        let mut search = Search::default();
        search.weighs_whole_card = true;
        loop {
            self.disk.next_candidate(&mut search).await?;
            match self.mount_row(&search, &Settings::DEFAULT).await {
                Ok(id) => break self.id = Some(id),
                Err(fault) => {
                    trace!("mount: a partition gave: {}", fault.kind());
                    ensure(fault.found_no_volume(), fault)?;
                    search.note(fault);
                }
            }
        }
        Ok(())
    }

    /// Mounts the newest volume in the search's row. It counts as mounted once its id is set.
    pub(super) async fn mount_row(
        &mut self,
        search: &Search,
        settings: &Settings,
    ) -> Outcome<VolumeId> {
        self.enter_row(search);
        let mut probe = Probe::new(settings.families);
        probe.doubts_fat = search.is_under_table();
        let mut damage = None;
        loop {
            if let Err(fault) = self.disk.probe(&mut probe).await {
                return Err(damage.unwrap_or(fault.unless_device()?));
            }
            match self.mount_found(&probe, settings).await {
                // It may have a backup, or have been formatted over.
                Err(fault) if EXFAT && probe.family == Family::Exfat && !probe.doubts_exfat => {
                    (damage, probe.doubts_exfat) = (Some(fault.unless_device()?), true);
                }
                outcome => return outcome,
            }
        }
    }

    pub(super) fn enter_row(&mut self, search: &Search) {
        self.disk.enter_row(&search.table);
        self.partition_number = search.table.row.number;
        self.mounted.may_be_stale = PROBE && search.may_be_stale();
    }

    #[inline(never)]
    pub(super) async fn mount_found(
        &mut self,
        probe: &Probe,
        settings: &Settings,
    ) -> Outcome<VolumeId> {
        let (disk, Mounted { is_ext, ext, fat, .. }) = (&mut self.disk, &mut self.mounted);
        *is_ext = probe.family == Family::Ext;
        let fingerprint = match (probe.family, ext.first_mut(), fat.first_mut()) {
            (Family::Ext, Some(fs), _) if enabled!(EXT) => {
                mount_ext(disk, fs, probe.header, settings).await?
            }
            (Family::Exfat, _, Some(fs)) if enabled!(EXFAT) => {
                Fat { disk, fs }.mount_exfat(probe, settings).await?
            }
            (Family::Fat, _, Some(fs)) if FAT => {
                assign(&mut fs.geometry, &probe.fat);
                assign(&mut fs.code_page, &settings.code_page);
                fs.boot_sector = low32(probe.header.0);
                probe.fingerprint
            }
            (Family::Ext, ..) => return fail(Feature::Ext),
            (Family::Exfat, ..) => return fail(Feature::Exfat),
            (Family::Fat, ..) => return fail(Feature::Fat),
        };
        let start = self.disk.window.start().0;
        trace!("mount: partition {=u32} at sector {=u64}", self.partition_number, start);
        // Odd, so that no two of a volume's next 2^32 mounts of one card get the same id.
        self.mounts += 0x9E37_79B1;
        Ok(VolumeId(fingerprint ^ low32(start) ^ self.mounts.0))
    }
}
