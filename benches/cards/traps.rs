//! Jobs on ext whose cost could easily grow faster than they do.

use cardfs::{Cache, JournalSlot, Volume};

use crate::card::{Card, Cost};
use crate::content::{self, BIG, KERNEL, Sizes};
use crate::images::revoked::Revokes::{self, Interleaved, Together};
use crate::images::{self, Format, fast_commit, names, revoked};
use crate::job::{Task, measure};
use crate::libraries::cardfs::run_with_cache;
use crate::workload::Workload;
use crate::{Result, journal};

/// More than any of the logs here can fill.
const AMPLE_SLOTS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum Trap {
    FastCommitList { indexed: bool },
    RevokedLoad { revokes: Revokes, indexed: bool },
    LongName { by_link: bool },
    CasefoldMiss,
    Ext2Seek,
}

impl Trap {
    pub const ALL: [Self; 9] = [
        Self::FastCommitList { indexed: false },
        Self::FastCommitList { indexed: true },
        Self::RevokedLoad { revokes: Together, indexed: false },
        Self::RevokedLoad { revokes: Interleaved, indexed: false },
        Self::RevokedLoad { revokes: Interleaved, indexed: true },
        Self::LongName { by_link: false },
        Self::LongName { by_link: true },
        Self::CasefoldMiss,
        Self::Ext2Seek,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::FastCommitList { indexed: false } => "fast-commit-list",
            Self::FastCommitList { indexed: true } => "fast-commit-list-indexed",
            Self::RevokedLoad { revokes: Together, .. } => "revoked-load",
            Self::RevokedLoad { indexed: false, .. } => "revoked-interleaved-load",
            Self::RevokedLoad { indexed: true, .. } => "revoked-interleaved-load-indexed",
            Self::LongName { by_link: false } => "long-name",
            Self::LongName { by_link: true } => "long-name-by-link",
            Self::CasefoldMiss => "casefold-miss",
            Self::Ext2Seek => "seek",
        }
    }

    pub fn format(self) -> Format {
        if matches!(self, Self::Ext2Seek) { Format::Ext2 } else { Format::Ext4 }
    }

    /// How many times the commands it may take at ten times the size.
    pub fn most_growth(self) -> u64 {
        match self {
            // A search has room for the revokes of 512 blocks, so ten times the file takes ten
            // times as many passes over revokes that are ten times as long.
            Self::RevokedLoad { revokes: Interleaved, indexed: false } => 30,
            _ => 10,
        }
    }

    /// The smaller of its sizes, and what that counts.
    pub fn size(self) -> (usize, &'static str) {
        match self {
            Self::FastCommitList { .. } | Self::CasefoldMiss => (1000, "names"),
            Self::RevokedLoad { .. } => (2, "MiB"),
            Self::LongName { .. } => (2000, "names"),
            Self::Ext2Seek => (16, "MiB"),
        }
    }

    /// With a cache of 1 sector, and of 16.
    pub fn costs(self, size: usize) -> Result<[Cost; 2]> {
        let (image, task, indexed) = match self {
            Self::FastCommitList { indexed } => {
                (fast_commit::image(size)?, Task::List { entries: size }, indexed)
            }
            Self::RevokedLoad { revokes, indexed } => {
                let bytes = size << 20;
                (
                    revoked::image(bytes, revokes)?,
                    Task::read(KERNEL, revoked::kernel(bytes), bytes),
                    indexed,
                )
            }
            Self::LongName { by_link } => {
                let direct = format!("{BIG}/{}", names::long_name(size - 1));
                let path = if by_link { names::LINK.into() } else { direct };
                (names::long(size)?, Task::read(&path, content::leaf(), cardfs::SECTOR_SIZE), false)
            }
            Self::CasefoldMiss => {
                let card = Card::open(&names::casefold(size)?)?;
                return Ok([miss::<1>(&card, size)?, miss::<16>(&card, size)?]);
            }
            Self::Ext2Seek => {
                let sizes = Sizes { kernel_bytes: size << 20, entries: 1, fragments: 0 };
                (images::sized(Format::Ext2, sizes)?, Workload::Seek.task(sizes), false)
            }
        };
        let card = Card::open(&image)?;
        let mut index = vec![JournalSlot::EMPTY; if indexed { AMPLE_SLOTS } else { 0 }];
        let one = measure(&card, &task, |job| run_with_cache(job, journal::cache::<1>(&mut index)));
        let sixteen =
            measure(&card, &task, |job| run_with_cache(job, journal::cache::<16>(&mut index)));
        Ok([one?.cost, sixteen?.cost])
    }
}

fn miss<const N: usize>(card: &Card, entries: usize) -> Result<Cost> {
    card.reset_cost();
    let mut volume = Volume::mount(card.clone(), Cache::<N>::new())?;
    if volume.exists(content::entry_path(entries).as_str())? {
        return Err("a missing name is found".into());
    }
    let cost = card.cost();
    let in_other_case = format!("{BIG}/{}", content::entry_name(entries - 1).to_uppercase());
    if !volume.exists(in_other_case.as_str())? {
        return Err("the directory does not ignore case".into());
    }
    Ok(cost)
}
