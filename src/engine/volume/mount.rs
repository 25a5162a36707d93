//! Choosing a partition and mounting it.

use super::super::probe::Family;
use super::{BlockDevice, Fat, Volume, example, maybe_async};
use crate::base::features::{EXFAT, EXT, FAT, trace};
use crate::base::num::low32;
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::text::equal_ignoring_case;
use crate::state::table::{Origin, Row, TableCursor};
use crate::state::{Mounted, VolumeId};
use crate::{Buffer, Error, ErrorKind, Feature, MountOptions, Select};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Mounts the first partition with a readable file system, or the whole card if it has no
    /// table. An EFI system partition is taken only when there is no other.
    ///
    /// A volume that is damaged or refused is an error. It is not passed over, as the same paths
    /// would then lead to another volume's files.
    ///
    /// Pass the device by `&mut` to keep it if this fails.
    ///
    /// # Errors
    /// Why the volume did not mount, or the most telling reason why there is none:
    /// [`Damaged`](ErrorKind::Damaged), [`Unsupported`](ErrorKind::Unsupported),
    /// [`UnknownExtFeature`](ErrorKind::UnknownExtFeature),
    /// [`CompiledOut`](ErrorKind::CompiledOut), [`Foreign`](ErrorKind::Foreign) or
    /// [`NoFileSystem`](ErrorKind::NoFileSystem).
    #[inline(always)]
    pub async fn mount(device: D, cache: C) -> Result<Self, Error<D::Error>> {
        Self::mount_with(device, cache, MountOptions::new()).await
    }

    /// Mounts the partition of a [`Select`], or with other [`MountOptions`].
    #[doc = example!(r#"
let mut data = Volume::mount_with(card, Cache::<1>::new(), Select::Label("DATA"))?;
assert!(data.exists("/settings.txt")?);
"#)]
    ///
    /// # Errors
    /// [`NoSuchPartition`](ErrorKind::NoSuchPartition), or as [`mount`](Self::mount).
    #[inline(always)]
    pub async fn mount_with<'a>(
        device: D,
        cache: C,
        options: impl Into<MountOptions<'a>>,
    ) -> Result<Self, Error<D::Error>> {
        let mut volume = Self::new(device, cache);
        volume.remount(options).await?;
        Ok(volume)
    }

    /// Forgets what was mounted and mounts whichever card is in the device now. Handles from
    /// before then fail with [`WrongVolume`](ErrorKind::WrongVolume), even if it is the same card.
    ///
    /// # Errors
    /// As [`mount_with`](Self::mount_with). Nothing is mounted then, and it can be called again.
    #[inline(always)]
    pub async fn remount<'a>(
        &mut self,
        options: impl Into<MountOptions<'a>>,
    ) -> Result<(), Error<D::Error>> {
        let outcome = self.mount_first_match(options.into()).await;
        self.finish(outcome)
    }

    /// Makes every call fail with [`NotMounted`](ErrorKind::NotMounted), as when the card is
    /// pulled. Nothing is ever written, so a volume that is dropped needs no unmounting.
    pub fn unmount(&mut self) {
        self.id = None;
    }

    /// Whether a file system is mounted.
    pub fn is_mounted(&self) -> bool {
        self.id.is_some()
    }

    // Inlined, so that the options that a program does not use cost it no flash.
    #[inline(always)]
    async fn mount_first_match(&mut self, options: MountOptions<'_>) -> Outcome<()> {
        self.unmount();
        let table = self.disk.read_table().await?;
        let mut failure = Fault::from(ErrorKind::NoSuchPartition);
        let (mut cursor, mut efi_system) = (table, false);
        loop {
            let fault = match self.disk.next_row(&mut cursor).await {
                Ok(Some(row)) if row.efi_system != efi_system => continue,
                Ok(Some(row)) => match self.mount_if_selected(&row, &cursor, &options).await {
                    Ok(()) => return Ok(()),
                    Err(fault) => fault,
                },
                Ok(None) if efi_system => return Err(failure),
                Ok(None) => {
                    (cursor, efi_system) = (table, true);
                    continue;
                }
                Err(fault) => fault,
            };
            trace!("mount: a partition gave: {}", fault.kind());
            // Whether a volume that does not mount has the label or UUID cannot be known.
            let may_be_another = matches!(options.select, Select::Label(_) | Select::Uuid(_));
            ensure(fault.unless_device()?.found_no_volume() || may_be_another, fault)?;
            failure = failure.or_more_telling(fault);
        }
    }

    #[inline(always)]
    async fn mount_if_selected(
        &mut self,
        row: &Row,
        table: &TableCursor,
        options: &MountOptions<'_>,
    ) -> Outcome<()> {
        // `None` where only the volume itself can tell.
        let selected = match options.select {
            Select::Any => Some(true),
            Select::Number(number) => Some(row.number == number),
            Select::Bootable => Some(row.bootable || row.efi_system),
            Select::MbrType(wanted) => {
                Some(matches!(row.origin, Origin::Mbr { type_byte } if type_byte == wanted))
            }
            Select::GptType(wanted) => {
                Some(self.disk.gpt_uuids(row).await?.is_some_and(|(of, _)| of == wanted))
            }
            Select::GptName(wanted) => {
                Some(self.disk.gpt_name(row).await?.is_some_and(|name| name == wanted))
            }
            Select::Uuid(wanted) => {
                (self.disk.partition_uuid(row).await? == Some(wanted)).then_some(true)
            }
            Select::Label(_) => None,
        };
        ensure(selected != Some(false), ErrorKind::NoSuchPartition)?;
        self.disk.enter_partition(row, table);
        self.partition_number = row.number;
        let fingerprint = match self.mount_window(options).await {
            Err(fault) if selected.is_none() && fault.found_no_volume() => {
                fail(ErrorKind::NoSuchPartition)
            }
            outcome => outcome,
        }?;
        if selected.is_none() {
            ensure(self.has_identity(options.select).await?, ErrorKind::NoSuchPartition)?;
        }
        trace!("mount: partition {=u32} at sector {=u64}", row.number, row.start.0);
        // Odd, so that no two of a volume's next 2^32 mounts of one card get the same id.
        self.mounts = self.mounts.wrapping_add(0x9E37_79B1);
        self.id = Some(VolumeId(fingerprint ^ low32(row.start.0) ^ self.mounts));
        Ok(())
    }

    /// Mounts what the disk's window holds, and returns its fingerprint.
    #[inline(always)]
    async fn mount_window(&mut self, options: &MountOptions<'_>) -> Outcome<u32> {
        let family = match options.backup_superblock {
            Some(_) => Family::Ext,
            None => self.disk.probe().await?,
        };
        // The state is filled in where it stays, to keep it off the stack.
        self.mounted = match family {
            Family::Ext if EXT => Mounted::Ext(Default::default()),
            Family::Exfat if EXFAT => Mounted::Fat(Default::default()),
            Family::Fat if FAT => Mounted::Fat(Default::default()),
            Family::Ext => return fail(Feature::Ext),
            Family::Exfat => return fail(Feature::Exfat),
            Family::Fat => return fail(Feature::Fat),
        };
        let disk = &mut self.disk;
        match (&mut self.mounted, family) {
            (Mounted::Ext(fs), _) if EXT => {
                disk.mount_ext(fs, options.backup_superblock, options.skip_journal).await
            }
            (Mounted::Fat(fs), Family::Exfat) if EXFAT => Fat { disk, fs }.mount_exfat().await,
            (Mounted::Fat(fs), _) if FAT => Fat { disk, fs }.mount_fat(options.code_page).await,
            _ => fail(ErrorKind::NotMounted),
        }
    }

    async fn has_identity(&mut self, select: Select<'_>) -> Outcome<bool> {
        let info = self.read_info().await?;
        Ok(match (select, &self.mounted) {
            (Select::Label(label), Mounted::Ext(_)) => info.label() == label,
            (Select::Label(label), _) => {
                equal_ignoring_case(info.label().as_bytes(), label.as_bytes())
            }
            _ => info.uuid().map(Select::Uuid) == Some(select),
        })
    }
}
