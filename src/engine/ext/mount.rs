//! The superblock: mounting from it, and what it says of the volume.

use super::{BlockDevice, Disk, Ext, Medium, maybe_async};
use crate::base::features::JOURNAL;
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::ext::InodeNumber;
use crate::format::ext::geometry::Geometry;
use crate::format::ext::superblock::{self, Superblock, SuperblockTail, compat, incompat};
use crate::format::fingerprint;
use crate::format::units::{Offset, SECTOR, Unit};
use crate::state::ext::Mounted;
use crate::{Buffer, Damage, ErrorKind, Feature, NameBuf, Unsupported, Uuid, VolumeInfo};

#[maybe_async]
async fn read_superblock(
    medium: &mut impl Medium,
    at: Offset,
    geometry: &mut Geometry,
) -> Outcome<()> {
    geometry.load(Superblock(medium.sector(at, 1024).await?), at).ok_or(Damage::Superblock)?;
    if geometry.has_checksums() {
        let intact = medium.has_crc(!0, at, superblock::CHECKSUM, 0).await?;
        ensure(intact, Damage::SuperblockChecksum)?;
    }
    superblock::check_features(geometry.incompat)?;
    geometry.complete(SuperblockTail(medium.sector(at + SECTOR, 0).await?));
    Ok(())
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Fills in the blank state of a volume, and returns its fingerprint.
    #[inline(always)]
    pub(in super::super) async fn mount_ext(
        &mut self,
        mounted: &mut Mounted,
        backup: Option<u64>,
        skip_journal: bool,
    ) -> Outcome<u32> {
        let at = match backup {
            Some(block) => self.find_backup_superblock(block).await?,
            None => superblock::PRIMARY,
        };
        let raw = Superblock(self.sector(at, 1024).await?);
        let (fingerprint, journal) = (fingerprint(raw.0), InodeNumber(raw.journal_inode()));
        read_superblock(self, at, &mut mounted.geometry).await?;
        // A backup was written long ago, so only the journal can say whether it is empty.
        let may_be_dirty = mounted.geometry.has(incompat::RECOVER) || backup.is_some();
        if may_be_dirty && mounted.geometry.compat & compat::HAS_JOURNAL != 0 && !skip_journal {
            ensure(journal.0 != 0, Unsupported::ExternalJournal)?;
            ensure(JOURNAL, Feature::Journal)?;
            Ext::new(self, mounted).open_journal(journal).await?;
            self.reread_superblock(mounted).await?;
        }
        Ok(fingerprint)
    }

    /// The superblock may itself be in the journal.
    async fn reread_superblock(&mut self, mounted: &mut Mounted) -> Outcome<()> {
        let mut replayed = mounted.geometry;
        read_superblock(&mut Ext::new(self, mounted), replayed.superblock, &mut replayed).await?;
        ensure(replayed.block == mounted.geometry.block, Damage::Superblock)?;
        mounted.geometry = replayed;
        Ok(())
    }

    /// The size of a block is not known without a superblock, so each is tried.
    async fn find_backup_superblock(&mut self, block: u64) -> Outcome<Offset> {
        for log_size in 0..=6u32 {
            let at = Offset(Unit::from_shift(log_size.wrapping_add(10)).times(block));
            let raw = optional(self.sector(at, 0).await)?.map(Superblock);
            if raw.is_some_and(|raw| raw.has_magic() && raw.log_block_size() == log_size) {
                return Ok(at);
            }
        }
        fail(ErrorKind::NoFileSystem)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(in super::super) async fn info(&mut self, partition_number: u32) -> Outcome<VolumeInfo> {
        let (fs, replayed_journal) = (self.fs, self.memory.journal().is_some());
        let raw = Superblock(self.sector(fs.superblock, 0).await?);
        let used_backup = fs.superblock != superblock::PRIMARY;
        // Backups are always marked as not clean.
        let marked = fs.has(incompat::RECOVER) || !used_backup && !raw.was_unmounted_cleanly();
        Ok(VolumeInfo {
            file_system: raw.file_system(),
            label: NameBuf::fitting(raw.label().split(|&byte| byte == 0).next()),
            uuid: (raw.uuid() != [0; 16]).then(|| Uuid::from_bytes(raw.uuid())),
            total_bytes: fs.block.times(fs.blocks),
            block_size: fs.block.bytes(),
            partition_number,
            dirty: marked || replayed_journal,
            replayed_journal,
            used_backup,
        })
    }
}
