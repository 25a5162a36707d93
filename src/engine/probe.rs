//! Recognising a file system by its contents.
//!
//! Formatters leave the boot sectors and superblocks of older volumes behind. So where there is
//! more than one signature, this goes by what is still intact behind each.

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::{EXFAT, PROBE, WEIGHS_FAT, enabled};
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::ext::superblock::Superblock;
use crate::format::fat::boot::BootSector;
use crate::format::fat::geometry::Geometry;
use crate::format::signature::{self, Families, Family, SUPERBLOCK};
use crate::format::units::{Offset, Within};
use crate::format::{exfat, fingerprint};
use crate::{Buffer, Contents, ErrorKind, FileSystem, Foreign, Sector};

/// The boot sector, a GPT header and the ext superblock come in one command.
pub(super) const FIRST_READ: u32 = 2048;

/// A search for a volume, and what it has found.
pub(super) struct Probe {
    wanted: Families,
    /// Whether a FAT boot sector is believed only if its table is intact.
    pub(super) doubts_fat: bool,
    /// Whether an exFAT boot sector is passed over, as its region has turned out to be damaged.
    pub(super) doubts_exfat: bool,
    pub(super) family: Family,
    /// Where the boot sector or superblock lies.
    pub(super) header: Offset,
    /// What a FAT boot sector holds, which saves reading it again.
    pub(super) fat: Geometry,
    pub(super) is_fat_possible: bool,
    pub(super) fingerprint: u32,
    /// The flags of exFAT's main boot sector.
    pub(super) exfat_flags: u16,
}

impl Probe {
    pub(super) fn new(wanted: Families) -> Self {
        Self {
            wanted,
            doubts_fat: false,
            doubts_exfat: false,
            family: Family::Ext,
            header: Offset(0),
            fat: Geometry::BLANK,
            is_fat_possible: false,
            fingerprint: 0,
            exfat_flags: 0,
        }
    }

    /// Takes what `sector`, which lies at `at`, is the boot sector or its backup of.
    pub(super) fn take_boot_sector(&mut self, sector: &Sector, at: u32) -> Option<Family> {
        let family = signature::boot_sector(sector).filter(|family| self.wanted.has(*family))?;
        (at == 0 || (EXFAT || PROBE) && signature::is_backup(sector, family, at)).then_some(())?;
        (self.family, self.header) = (family, Offset(at.into()));
        if WEIGHS_FAT && family == Family::Fat {
            self.is_fat_possible = BootSector(sector).load(&mut self.fat).is_some();
            self.fingerprint = fingerprint(sector);
        }
        if EXFAT && family == Family::Exfat && at == 0 {
            self.exfat_flags = exfat::boot::BootSector(sector).flags();
        }
        Some(family)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Finds what the window holds. Fails with the name of any other format.
    pub(super) async fn probe(&mut self, probe: &mut Probe) -> Outcome<()> {
        self.expect(FIRST_READ);
        let first = self.sector(Offset(0)).await?;
        let boot = probe.take_boot_sector(first, 0);
        let is_fat = boot == Some(Family::Fat);
        ensure(!(PROBE && is_fat && signature::is_bitlocker_to_go(first)), Foreign::BitLocker)?;
        // exFAT's checksum covers the place of a superblock, so mounting will show which is newer.
        if boot == Some(Family::Exfat) && !probe.doubts_exfat || is_fat && !WEIGHS_FAT {
            return Ok(());
        }
        let superblock = optional(self.sector(SUPERBLOCK).await)?;
        let superblock = superblock.filter(|sector| signature::is_superblock(sector));
        let has_superblock = superblock.is_some() && probe.wanted.has(Family::Ext);
        let is_journal = superblock.is_some_and(|raw| Superblock(raw).is_external_journal());
        if enabled!(WEIGHS_FAT) && is_fat && probe.is_fat_possible {
            let is_believed = !has_superblock && !probe.doubts_fat;
            if is_believed || self.is_fat_the_newest(probe, has_superblock).await? {
                return Ok(());
            }
        }
        if has_superblock {
            (probe.family, probe.header) = (Family::Ext, SUPERBLOCK);
            return ensure(!is_journal, Foreign::ExtJournal);
        }
        if enabled!(PROBE) && boot.is_none() {
            self.refuse_foreign().await?;
        }
        // Last, as a backup may outlive its volume under another file system.
        let mut at = *signature::BACKUPS.start();
        while enabled!(READS_BACKUP_BOOT) && at <= *signature::BACKUPS.end() {
            let sector = optional(self.sector(Offset(at.into())).await)?;
            match sector.and_then(|sector| probe.take_boot_sector(sector, at)) {
                Some(Family::Exfat) if EXFAT => return Ok(()),
                Some(Family::Fat)
                    if enabled!(PROBE) && self.is_fat_the_newest(probe, false).await? =>
                {
                    return Ok(());
                }
                _ => at <<= 1,
            }
        }
        if is_fat && !probe.doubts_fat {
            fail(crate::Damage::BootSector)
        } else {
            fail(ErrorKind::NoFileSystem)
        }
    }

    /// Whether the table of the FAT volume in `probe` is intact, and was written after any ext
    /// volume whose superblock is there too.
    pub(super) async fn is_fat_the_newest(
        &mut self,
        probe: &Probe,
        has_superblock: bool,
    ) -> Outcome<bool> {
        let fat = &probe.fat;
        if !probe.is_fat_possible {
            return Ok(false);
        }
        let sector = optional(self.sector(fat.table).await)?;
        if !sector.is_some_and(|sector| signature::starts_table(sector)) {
            return Ok(false);
        }
        if enabled!(WEIGHS_EXT) && has_superblock {
            let Some(root) = self.intact_ext_root().await? else { return Ok(true) };
            // A formatter writes all of its own structures, so of two that overlap, the intact
            // one is the newer. ext's come before its root directory's block.
            let cleared = fat.table..fat.heap + fat.cluster.bytes();
            if [SUPERBLOCK, root.inode, root.block].iter().any(|at| cleared.contains(at)) {
                return Ok(false);
            }
            return ensure(fat.table < root.block, ErrorKind::AmbiguousVolume).map(|()| true);
        }
        // With no way to look at ext: a superblock inside the table shows that to be overwritten.
        Ok(!has_superblock || fat.table > SUPERBLOCK + Within(2048))
    }

    async fn refuse_foreign(&mut self) -> Outcome<()> {
        for mark in &signature::FOREIGN {
            let at = Offset(mark.at.into());
            let sector = optional(self.sector(at).await)?;
            ensure(
                !sector.is_some_and(|sector| at.rest_of(sector).starts_with(mark.magic)),
                mark.format,
            )?;
        }
        Ok(())
    }

    /// Like [`Self::probe`], for a caller that will not mount what is found.
    pub(super) async fn probe_unmounted(&mut self, probe: &mut Probe) -> Outcome<()> {
        self.probe(probe).await?;
        if probe.family == Family::Exfat {
            let sector = optional(self.sector(SUPERBLOCK).await)?;
            if sector.is_some_and(signature::is_superblock) {
                (probe.family, probe.header) = (Family::Ext, SUPERBLOCK);
            }
        }
        Ok(())
    }

    pub(super) async fn contents(&mut self) -> Outcome<Contents> {
        let mut probe = Probe::new(Families::ALL);
        let file_system = match self.probe_unmounted(&mut probe).await.map(|()| probe.family) {
            Ok(Family::Exfat) => Some(FileSystem::Exfat),
            Ok(Family::Ext) => Some(Superblock(self.sector(SUPERBLOCK).await?).file_system()),
            Ok(Family::Fat) => {
                let loaded = BootSector(self.sector(probe.header).await?).load(&mut probe.fat);
                loaded.map(|()| probe.fat.variant.file_system())
            }
            Err(fault) => match fault.unless_device()?.kind() {
                ErrorKind::Foreign(format) => return Ok(Contents::Foreign(format)),
                _ => None,
            },
        };
        Ok(file_system.map_or(Contents::Unknown, Contents::FileSystem))
    }
}
