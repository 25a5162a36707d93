//! Extended attributes, in the tail of an inode or in a block of their own.

use super::InodeNumber;
use crate::Damage;
use crate::base::num::to_usize;
use crate::error::{Outcome, ensure};
use crate::format::layout;
use crate::format::units::{Offset, Within};

pub(crate) const MAGIC: u32 = 0xEA02_0000;
pub(crate) const BLOCK_HEADER_SIZE: u32 = 32;
pub(crate) const BLOCK_CHECKSUM: u32 = 0x10;
const ENTRY_SIZE: u32 = 16;

layout! {
    BlockHeader: [u8; 32], little_endian {
        magic: u32 = 0x00,
        refcount: u32 = 0x04,
        blocks: u32 = 0x08,
        hash: u32 = 0x0C,
        checksum: u32 = to_usize(BLOCK_CHECKSUM),
    }
}

layout! {
    RawEntry: [u8; 12], little_endian {
        name_len: u8 = 0,
        namespace: u8 = 1,
        value_offset: u16 = 2,
        value_inode: u32 = 4,
        value_len: u32 = 8,
    }
}

/// The entries that remain to be read of one list.
#[derive(Clone, Copy, Default)]
pub(crate) struct List {
    /// What offsets count from.
    pub(crate) base: Offset,
    pub(crate) next: Within,
    pub(crate) end: Within,
}

#[derive(Clone, Copy)]
pub(crate) enum Value {
    Here(Offset),
    /// Under `ea_inode`, a large value is the contents of an inode.
    InInode(InodeNumber),
}

pub(crate) struct Entry {
    pub(crate) name_at: Offset,
    pub(crate) name_len: u8,
    pub(crate) value: Value,
    pub(crate) value_len: u32,
    namespace: u8,
}

impl List {
    pub(crate) fn has_room_for_entry(&self) -> bool {
        self.next + ENTRY_SIZE <= self.end
    }

    /// Checks the next entry, and steps over it. `None` at the list's end.
    pub(crate) fn take(&mut self, raw: RawEntry<'_>) -> Outcome<Option<Entry>> {
        if (raw.name_len(), raw.namespace(), raw.value_offset()) == (0, 0, 0) {
            return Ok(None);
        }
        let name_at = self.base + self.next + ENTRY_SIZE;
        self.next = Within((self.next + ENTRY_SIZE + u32::from(raw.name_len()) + 3).0 & !3);
        ensure(self.next <= self.end, Damage::Xattr)?;
        let value = match raw.value_inode() {
            0 => {
                let end = raw.value_len().saturating_add(raw.value_offset().into());
                ensure(end <= self.end.0 || raw.value_len() == 0, Damage::Xattr)?;
                Value::Here(self.base + u32::from(raw.value_offset()))
            }
            inode => Value::InInode(InodeNumber(inode)),
        };
        let (name_len, namespace, value_len) = (raw.name_len(), raw.namespace(), raw.value_len());
        Ok(Some(Entry { name_at, name_len, value, value_len, namespace }))
    }
}

impl Entry {
    /// The start of the name, which is stored as a number. `None` for the file system's own
    /// attributes, which Linux hides too.
    pub(crate) fn prefix(&self) -> Option<&'static [u8]> {
        Some(match self.namespace {
            1 => b"user.",
            2 => b"system.posix_acl_access",
            3 => b"system.posix_acl_default",
            4 => b"trusted.",
            6 => b"security.",
            10 => b"gnu.",
            _ => return None,
        })
    }

    /// Whether this is `system.data`, if its name turns out to be [`INLINE_DATA_NAME`].
    pub(crate) fn may_be_inline_data(&self) -> bool {
        self.namespace == 7 && self.name_len == 4
    }
}

pub(crate) const INLINE_DATA_NAME: [u8; 4] = *b"data";
