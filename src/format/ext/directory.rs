//! Directory entries and the blocks of a hash index.

use super::InodeNumber;
use super::geometry::Geometry;
use super::superblock::incompat;
use crate::base::num::low16;
use crate::error::{Outcome, ensure};
use crate::format::layout;
use crate::format::units::{Offset, Within};
use crate::{Damage, FileType, Sector};

pub(crate) const HEADER_SIZE: u32 = 8;
/// With checksums, a leaf ends in a false entry of this size, whose last word is the checksum.
pub(crate) const TAIL_SIZE: u32 = 12;
/// An inline directory starts with its parent's number in place of `.` and `..`.
pub(crate) const INLINE_PARENT_SIZE: u32 = 4;

layout! {
    EntryHeader: [u8; 8], little_endian {
        inode: u32 = 0,
        stored_len: u16 = 4,
        name_len: u8 = 6,
        type_code: u8 = 7,
    }
}

/// A directory entry whose name is still on the card.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub(crate) name_at: Offset,
    pub(crate) inode: InodeNumber,
    /// The length in words, which keeps this small enough to clear without a call.
    words: u16,
    pub(crate) name_len: u8,
    type_code: u8,
}

impl EntryHeader<'_> {
    /// The distance to the next entry. A whole 64 KiB block does not fit the field.
    pub(crate) fn len(self) -> u32 {
        match self.stored_len() {
            0 | 0xFFFF => 0x1_0000,
            len => len.into(),
        }
    }
}

impl Entry {
    pub(crate) fn new(name_at: Offset, name_len: u8, inode: InodeNumber) -> Self {
        Self { name_at, inode, words: 0, name_len, type_code: 0 }
    }

    /// The distance to the next entry of its block; 0 for one in a fast commit.
    pub(crate) fn len(&self) -> u32 {
        u32::from(self.words) << 2
    }

    /// Checks the entry at `at`, which has `room` bytes to the end of its block.
    pub(crate) fn fill_in(
        &mut self,
        header: EntryHeader<'_>,
        at: Offset,
        room: Within,
    ) -> Outcome<()> {
        let (len, name_len) = (header.len(), header.name_len());
        let inode = InodeNumber(header.inode());
        let (name_at, words) = (at + HEADER_SIZE, low16(len / 4));
        *self = Self { name_at, inode, words, name_len, type_code: header.type_code() };
        let needed = Within(HEADER_SIZE) + u32::from(name_len.max(1));
        ensure(
            len.is_multiple_of(4) && (needed..=room).contains(&Within(len)),
            Damage::DirectoryEntry,
        )
    }

    pub(crate) fn take_type_from_mode(&mut self, mode: u16) {
        self.type_code = type_code(mode);
    }

    /// The type that the entry records, on volumes with `filetype`.
    pub(crate) fn file_type(&self, fs: &Geometry) -> Option<FileType> {
        file_type(self.type_code).filter(|_| fs.has(incompat::FILETYPE))
    }
}

/// The code that an entry has for an inode of this mode; 0 if the mode has no type.
pub(crate) fn type_code(mode: u16) -> u8 {
    [0, 5, 3, 0, 2, 0, 4, 0, 1, 0, 7, 0, 6].get(usize::from(mode >> 12)).copied().unwrap_or(0)
}

pub(crate) fn file_type(type_code: u8) -> Option<FileType> {
    use FileType::*;
    let types = &[File, Dir, CharDevice, BlockDevice, Fifo, Socket, Symlink];
    types.get(usize::from(type_code.checked_sub(1)?)).copied()
}

/// Whether a block starts with the root directory's `.`.
pub(crate) fn starts_root(sector: &Sector) -> bool {
    matches!(sector, [2, 0, 0, 0, _, _, 1, _, b'.', ..])
}

pub(crate) mod index {
    use super::{EntryHeader, Geometry, layout};
    use crate::base::num::{tail, to_usize};
    use crate::error::{Outcome, ensure};
    use crate::format::units::{Offset, Unit, Within};
    use crate::{Damage, Sector};

    /// The inode number of `..`, behind `.`.
    pub(crate) const PARENT: u32 = 12;
    /// A row is a hash and a block. The first has the counts in place of its hash.
    pub(crate) const ROW_SIZE: u32 = 8;
    pub(crate) const BLOCK_MASK: u32 = 0x0FFF_FFFF;
    /// Where the table starts in the root, behind `.`, `..` and the info; and in other nodes.
    const ROOT_TABLE: Within = Within(0x20);
    const NODE_TABLE: Within = Within(8);

    layout! {
        Root: [u8; 512], little_endian {
            reserved: u32 = 0x18,
            hash_version: u8 = 0x1C,
            info_len: u8 = 0x1D,
            inner_levels: u8 = 0x1E,
        }
    }

    layout! {
        Counts: [u8; 4], little_endian {
            capacity: u16 = 0,
            rows: u16 = 2,
        }
    }

    /// An inner node poses as one unused entry that fills its block.
    pub(crate) fn is_node(sector: &Sector, block: Unit) -> bool {
        sector
            .first_chunk()
            .map(EntryHeader)
            .is_some_and(|first| first.inode() == 0 && first.len() == block.bytes())
    }

    /// The root or an inner node, whose rows fit its block.
    pub(crate) struct Node {
        pub(crate) block: Offset,
        table: Within,
        pub(crate) rows: u16,
        pub(crate) capacity: u16,
        /// These two are of use only in the root.
        pub(crate) hash_version: u8,
        pub(crate) inner_levels: u8,
    }

    impl Node {
        pub(crate) fn parse(
            sector: &Sector,
            block: Offset,
            is_root: bool,
            fs: &Geometry,
        ) -> Outcome<Self> {
            let (root, table) = (Root(sector), if is_root { ROOT_TABLE } else { NODE_TABLE });
            let counts =
                Counts(tail(sector, to_usize(table.0)).first_chunk().ok_or(Damage::HashIndex)?);
            let (rows, capacity) = (counts.rows(), counts.capacity());
            let has_info = !is_root
                || root.reserved() == 0 && root.info_len() == 8 && root.inner_levels() <= 2;
            let end = table
                + (u32::from(capacity) << ROW_SIZE.ilog2())
                + if fs.has_checksums() { ROW_SIZE } else { 0 };
            ensure(
                has_info && end <= fs.block.end() && (1..=capacity).contains(&rows),
                Damage::HashIndex,
            )?;
            Ok(Self {
                block,
                table,
                rows,
                capacity,
                hash_version: root.hash_version(),
                inner_levels: root.inner_levels(),
            })
        }

        pub(crate) fn row(&self, index: u32) -> Offset {
            self.block + (self.table + (index << ROW_SIZE.ilog2()))
        }
    }
}
