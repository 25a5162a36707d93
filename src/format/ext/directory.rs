//! Directory entries and the blocks of a hash index.

use super::InodeNumber;
use crate::error::{Outcome, ensure};
use crate::format::layout;
use crate::format::units::Offset;
use crate::{Damage, FileType};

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
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) name_at: Offset,
    /// 0 in an unused entry.
    pub(crate) inode: InodeNumber,
    /// The distance to the next entry of its block.
    pub(crate) len: u32,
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

    /// Checks the entry at `at`, which has `room` bytes to the end of its block.
    #[inline]
    pub(crate) fn parse(self, at: Offset, room: u32) -> Outcome<Entry> {
        let needed = HEADER_SIZE.wrapping_add(self.name_len().max(1).into());
        let fits = self.len().is_multiple_of(4) && (needed..=room).contains(&self.len());
        ensure(fits && (self.name_len() != 0 || self.inode() == 0), Damage::DirectoryEntry)?;
        Ok(Entry {
            len: self.len(),
            type_code: self.type_code(),
            ..Entry::new(at + HEADER_SIZE, self.name_len(), InodeNumber(self.inode()))
        })
    }

    /// An inner node of the index poses as one unused entry that fills its block.
    pub(crate) fn starts_index_node(self, block_size: u32) -> bool {
        self.inode() == 0 && self.len() == block_size
    }
}

impl Entry {
    pub(crate) fn new(name_at: Offset, name_len: u8, inode: InodeNumber) -> Self {
        Self { name_at, inode, len: 0, name_len, type_code: 0 }
    }

    /// The type that the entry records, on volumes with `filetype`.
    pub(crate) fn file_type(&self) -> Option<FileType> {
        use FileType::*;
        let types = [File, Dir, CharDevice, BlockDevice, Fifo, Socket, Symlink];
        types.get(usize::from(self.type_code.wrapping_sub(1))).copied()
    }
}

pub(crate) mod index {
    use super::layout;

    pub(crate) const ROOT_INFO: u32 = 0x18;
    /// Where the table starts in the root, behind `.`, `..` and the info.
    pub(crate) const ROOT_TABLE: u32 = 0x20;
    pub(crate) const NODE_TABLE: u32 = 8;
    /// A row is a hash and a block. The first has the counts in place of its hash.
    pub(crate) const ROW_SIZE: u32 = 8;
    pub(crate) const BLOCK_MASK: u32 = 0x0FFF_FFFF;

    layout! {
        RootInfo: [u8; 8], little_endian {
            reserved: u32 = 0,
            hash_version: u8 = 4,
            len: u8 = 5,
            inner_levels: u8 = 6,
        }
    }

    layout! {
        Counts: [u8; 4], little_endian {
            capacity: u16 = 0,
            rows: u16 = 2,
        }
    }

    impl RootInfo<'_> {
        pub(crate) fn is_valid(self) -> bool {
            self.reserved() == 0 && self.len() == 8 && self.inner_levels() <= 2
        }
    }
}
