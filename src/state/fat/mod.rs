//! What is remembered of a FAT or exFAT volume and of its open files.

pub(crate) mod route;

use crate::base::features::{ANY_FAT, EXFAT};
use crate::base::num::{head, low32};
use crate::error::{Outcome, ensure};
use crate::format::exfat::boot::Flags;
use crate::format::exfat::directory::AnySlot;
use crate::format::exfat::upcase;
use crate::format::fat::entry::{Allocation, Entry};
use crate::format::fat::geometry::Geometry;
use crate::format::fat::name::Text;
use crate::format::fat::reader::Reader;
use crate::format::fat::{Cluster, FileCluster, SLOT_SIZE};
use crate::format::span::Span;
use crate::format::text::code_page::CodePage;
use crate::format::units::{Position, Within};
use crate::{Damage, RunSlot};

pub(crate) struct Mounted {
    pub(crate) geometry: Geometry,
    /// Where the boot sector lies that the volume was mounted from.
    pub(crate) boot_sector: u32,
    pub(crate) code_page: CodePage,
    pub(crate) exfat: Exfat,
}

impl Mounted {
    pub(crate) const BLANK: Self = Self {
        geometry: Geometry::BLANK,
        boot_sector: 0,
        code_page: CodePage::IBM_437,
        exfat: Exfat {
            upcase: UpcaseTable::BLANK,
            serial: 0,
            flags: Flags(0),
            active_bitmap: 0,
            ignores_checksums: false,
        },
    };

    #[inline(never)]
    pub(crate) fn reader<'a, 'e>(&self, text: Text<'a>, entry: &'e mut Entry) -> Reader<'a, 'e> {
        Reader::new(text, entry, self.geometry.variant, self.code_page)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Exfat {
    pub(crate) upcase: UpcaseTable,
    pub(crate) serial: u32,
    pub(crate) flags: Flags,
    pub(crate) active_bitmap: u8,
    pub(crate) ignores_checksums: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct UpcaseTable {
    pub(crate) first: Cluster,
    pub(crate) size: u32,
    pub(crate) checksum: u32,
    /// `None` if the volume has no table that is of use.
    pub(crate) allocation: Allocation,
    /// The table is verified when it is first needed, which may be never.
    pub(crate) is_verified: bool,
}

impl UpcaseTable {
    const BLANK: Self = Self {
        first: Cluster(0),
        size: 0,
        checksum: 0,
        allocation: Allocation::Chain,
        is_verified: false,
    };

    pub(crate) fn of(slot: Option<AnySlot<'_>>) -> Self {
        match slot.filter(|slot| slot.size() <= upcase::MAX_SIZE.into()) {
            Some(slot) => Self {
                first: Cluster(slot.first_cluster()),
                size: low32(slot.size()),
                checksum: slot.table_checksum(),
                ..Self::BLANK
            },
            None => Self { allocation: Allocation::None, ..Self::BLANK },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) entry: Entry,
    pub(crate) trail: Trail,
}

impl Node {
    pub(crate) const BLANK: Self = Self { entry: Entry::BLANK, trail: Trail::ROOT };

    pub(crate) fn become_root(&mut self, fs: &Geometry) {
        *self = Self::BLANK;
        fs.describe_root(&mut self.entry);
    }
}

/// The way from the root to a directory: at each level, the slot at which the entry starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trail {
    slots: [TrailSlot; if ANY_FAT { 16 } else { 0 }],
    depth: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TrailSlot(u16);

impl TrailSlot {
    const LOST: Self = Self(u16::MAX);

    pub(crate) fn position(self) -> Within {
        Within(u32::from(self.0) << SLOT_SIZE.ilog2())
    }
}

impl Trail {
    pub(crate) const ROOT: Self = Self { slots: [TrailSlot(0); _], depth: 0 };

    pub(crate) fn push(&mut self, position: Within) {
        if let Some(slot) = self.slots.get_mut(usize::from(self.depth)) {
            *slot = u16::try_from(position.0 / SLOT_SIZE).map_or(TrailSlot::LOST, TrailSlot);
        }
        self.depth = self.depth.saturating_add(1);
    }

    /// The slots that lead to the directory `levels` above, if they are all known.
    pub(crate) fn way_above(&self, levels: usize) -> Option<&[TrailSlot]> {
        let slots = self.slots.get(..usize::from(self.depth).saturating_sub(levels))?;
        slots.iter().all(|&slot| slot != TrailSlot::LOST).then_some(slots)
    }
}

/// A file's clusters `index..index + len`, which lie in a row from `first`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClusterRun {
    pub(crate) index: FileCluster,
    pub(crate) first: Cluster,
    pub(crate) len: u32,
}

impl ClusterRun {
    pub(crate) const NONE: Self = Self { index: FileCluster(0), first: Cluster(0), len: 0 };

    pub(crate) fn end(&self) -> FileCluster {
        self.index + self.len
    }

    pub(crate) fn last(&self) -> Cluster {
        self.first + self.len - 1
    }

    pub(crate) fn grow(&mut self, clusters: u32) {
        self.len = self.end() + clusters - self.index;
    }

    /// Takes the cluster that the last one is linked to.
    pub(crate) fn go_on_to(&mut self, next: Cluster) {
        if next != self.last() + 1 {
            *self = Self { index: self.end(), first: next, len: 0 };
        }
        self.grow(1);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ClusterMap {
    /// How far the chain has been followed.
    pub(crate) run: ClusterRun,
    /// Whether the chain is known to give no cluster twice.
    pub(crate) has_no_repeats: bool,
    pub(crate) entry: Entry,
}

impl ClusterMap {
    pub(crate) fn new(entry: &Entry) -> Self {
        Self { run: ClusterRun::NONE, has_no_repeats: false, entry: *entry }
    }

    /// Goes back to the first run.
    pub(crate) fn restart(&mut self, fs: &Geometry) -> Outcome<()> {
        let Entry { first, size, allocation, .. } = self.entry;
        if EXFAT && allocation == Allocation::None {
            return Ok(());
        }
        let (room, mut len) = (fs.room_from(first)?, 1);
        if EXFAT && allocation == Allocation::Contiguous {
            ensure(size <= fs.cluster * room, Damage::ClusterNumber)?;
            len = fs.cluster.to_hold(size);
        }
        self.run = ClusterRun { index: FileCluster(0), first, len };
        Ok(())
    }

    /// The cluster after the last that is needed. A directory needs all that its chain has.
    pub(crate) fn end(&self, fs: &Geometry) -> FileCluster {
        FileCluster(if self.entry.is_dir() {
            u32::MAX
        } else {
            fs.cluster.to_hold(self.entry.size)
        })
    }

    /// The bytes of the current run that have been written.
    pub(crate) fn span(&self, fs: &Geometry) -> Span {
        let start = Position(fs.cluster * self.run.index.0);
        let mut span = Span::stored(start, fs.cluster * self.run.len, fs.address(self.run.first));
        if EXFAT && !self.entry.is_dir() {
            span.end = span.end.min(Position(self.entry.valid_size));
        }
        span
    }

    /// `runs` are in order, with the unused slots last.
    pub(crate) fn resume_from(&mut self, runs: &[RunSlot], index: FileCluster) {
        let before = runs.partition_point(|RunSlot(run)| run.len != 0 && run.index <= index);
        if let Some(RunSlot(nearest)) = head(runs, before).last()
            && (self.run.index > index || self.run.end() < nearest.end())
        {
            self.run = *nearest;
        }
    }
}

/// A position in a directory, or in one of exFAT's tables.
// The small fields come first, where short instructions reach them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct DirCursor {
    pub(crate) position: Within,
    /// Where a listing goes on. A call that is dropped or fails on the way leaves this as it was.
    pub(crate) listed: Within,
    /// The run that was looked up last.
    pub(crate) span: Span,
    pub(crate) map: ClusterMap,
}

impl DirCursor {
    /// exFAT allows 256 MiB, and FAT 2 MiB.
    pub(crate) const LONGEST: Within = Within(256 << 20);
    pub(crate) const PAST_ALL: Within = Within(u32::MAX);
    pub(crate) const BLANK: Self = Self {
        position: Within(0),
        listed: Within(0),
        span: Span::EMPTY,
        map: ClusterMap { run: ClusterRun::NONE, has_no_repeats: false, entry: Entry::BLANK },
    };

    pub(crate) fn new(entry: &Entry) -> Self {
        let mut cursor = Self::BLANK;
        cursor.map.entry = *entry;
        cursor
    }

    /// The start of one of exFAT's tables.
    pub(crate) fn table(first: Cluster, allocation: Allocation, size: u32) -> Self {
        let mut cursor = Self::BLANK;
        let entry = &mut cursor.map.entry;
        (entry.size, entry.valid_size) = (size.into(), size.into());
        (entry.first, entry.allocation) = (first, allocation);
        cursor
    }

    pub(crate) fn end(&self) -> Within {
        let entry = &self.map.entry;
        if EXFAT && !entry.is_dir() { Within(low32(entry.size)) } else { Self::LONGEST }
    }

    /// No set starts here or later. As on Linux, a directory with no chain ends at its length.
    pub(crate) fn end_of_sets(&self) -> Within {
        let Entry { allocation, size, .. } = self.map.entry;
        let is_bounded = allocation == Allocation::Contiguous && size < Self::LONGEST.0.into();
        if is_bounded { Within(low32(size)) } else { Self::LONGEST }
    }

    /// How far to read ahead from `here`. Most directories end in their first sector, and those
    /// that do not tend to be long.
    pub(crate) fn likely_rest(&self, here: Within) -> u32 {
        if self.map.entry.is_dir() { here.0 } else { self.end() - here }
    }
}
