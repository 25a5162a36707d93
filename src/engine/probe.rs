//! Recognising a file system by its contents.

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::{EXFAT, PROBE};
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::ext::superblock::{self, Superblock};
use crate::format::units::Offset;
use crate::format::{exfat, fat, signature};
use crate::{Buffer, Contents, ErrorKind, FileSystem, Foreign};

/// The boot sector, a GPT header and the ext superblock come in one command.
pub(super) const FIRST_READ: u32 = 2048;

#[derive(Clone, Copy)]
pub(super) enum Family {
    Ext,
    Exfat,
    Fat,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// What the window holds. Fails with the name of any other format.
    pub(super) async fn probe(&mut self) -> Outcome<Family> {
        let boot = self.sector(Offset(0), FIRST_READ).await?;
        if exfat::boot::BootSector(boot).is_exfat() {
            return Ok(Family::Exfat);
        }
        if fat::boot::BootSector(boot).is_fat() {
            return Ok(Family::Fat);
        }
        let superblock = optional(self.sector(superblock::PRIMARY, 0).await)?.map(Superblock);
        if let Some(superblock) = superblock.filter(|superblock| superblock.has_magic()) {
            ensure(!superblock.is_external_journal(), Foreign::ExtJournal)?;
            return Ok(Family::Ext);
        }
        if PROBE {
            for mark in &signature::FOREIGN {
                let bytes = optional(self.bytes(Offset(mark.at.into()), 0).await)?;
                ensure(!bytes.is_some_and(|bytes| bytes.starts_with(mark.magic)), mark.format)?;
            }
        }
        // Last, as it may outlive its volume under another file system.
        if EXFAT && self.find_exfat_backup().await?.is_some() {
            return Ok(Family::Exfat);
        }
        fail(ErrorKind::NoFileSystem)
    }

    pub(super) async fn contents(&mut self) -> Outcome<Contents> {
        let file_system = match self.probe().await {
            Ok(Family::Exfat) => Some(FileSystem::Exfat),
            Ok(Family::Ext) => {
                Some(Superblock(self.sector(superblock::PRIMARY, 0).await?).file_system())
            }
            Ok(Family::Fat) => {
                let geometry = fat::boot::BootSector(self.sector(Offset(0), 0).await?).geometry();
                geometry.map(|geometry| geometry.variant.file_system())
            }
            Err(fault) => match fault.unless_device()?.kind() {
                ErrorKind::Foreign(format) => return Ok(Contents::Foreign(format)),
                _ => None,
            },
        };
        Ok(file_system.map_or(Contents::Unknown, Contents::FileSystem))
    }
}
