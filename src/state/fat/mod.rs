//! What is remembered of a FAT or exFAT volume and of its open files.

mod cursor;
mod lookup;
mod map;
mod node;
pub(crate) mod route;

pub(crate) use cursor::DirCursor;
pub(crate) use lookup::Lookup;
pub(crate) use map::{ClusterMap, ClusterRun};
pub(crate) use node::{Node, Trail};

use crate::base::num::low32;
use crate::format::exfat::boot::Flags;
use crate::format::exfat::directory::AnySlot;
use crate::format::exfat::upcase;
use crate::format::fat::Cluster;
use crate::format::fat::entry::{Allocation, Entry};
use crate::format::fat::geometry::Geometry;
use crate::format::fat::name::Text;
use crate::format::fat::reader::Reader;
use crate::format::text::code_page::CodePage;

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
