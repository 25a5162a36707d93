//! An inode that need not be in use.

use super::{HashIndex, MapWalk};
use crate::base::num::{copy_prefix, head, head_mut, short_len, tail, to_usize};
use crate::error::Fault;
use crate::format::Field;
use crate::format::crc::{agree, crc32c};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{
    self, BASE_SIZE, Fields, InodeChecksum, MAP_ROOT, MAP_ROOT_SIZE, Mapping, RawInode, Status,
};
use crate::format::ext::xattr::{self, List, RawEntry, Value};
use crate::format::ext::{InodeNumber, directory};
use crate::format::units::{Offset, Within};
use crate::{ErrorKind, FileType, InodeFlags, Timestamp};

/// An inode as it is stored, whether in use or not, from [`Geometry::inode`](super::Geometry::inode).
///
/// [`Layout::EXT_INODE`](crate::inspect::Layout::EXT_INODE) names its plain fields.
#[derive(Clone, Copy)]
pub struct Inode<'a> {
    pub(super) fs: &'a Geometry,
    pub(super) number: InodeNumber,
    pub(super) slot: &'a [u8],
}

impl<'a> Inode<'a> {
    /// `None` if its mode has no valid type.
    pub fn file_type(&self) -> Option<FileType> {
        directory::file_type(directory::type_code(self.raw().mode()))
    }

    /// When it was last read.
    pub fn accessed(&self) -> Timestamp {
        self.status().accessed.decode()
    }

    /// When the inode last changed.
    pub fn changed(&self) -> Timestamp {
        self.status().changed.decode()
    }

    /// When its contents last changed.
    pub fn modified(&self) -> Timestamp {
        self.status().modified.decode()
    }

    /// When it was made, if it has room for that.
    pub fn created(&self) -> Option<Timestamp> {
        self.status().created.map(inode::Time::decode)
    }

    /// Whether it has a checksum that is wrong, unless the volume was mounted to ignore those.
    pub fn fails_checksum(&self) -> bool {
        self.fs.verifies() && self.fs.made_by_linux && {
            let checksum = InodeChecksum::start(self.seed(), self.slot);
            !checksum.agrees_with(checksum.sum)
        }
    }

    /// Walks its block map. That of a device, a short link or inline data is empty.
    pub fn map(&self) -> MapWalk {
        MapWalk::new(self.fs, self.decoded(), self.raw())
    }

    /// The two places of inline data, with their padding: that of the block map, and the attribute
    /// `system.data`. The second is empty if it is missing or malformed.
    pub fn inline_data(&self) -> [&'a [u8]; 2] {
        let root = head(tail(self.slot, to_usize(MAP_ROOT)), to_usize(MAP_ROOT_SIZE));
        [root, self.inline_attribute().unwrap_or_default()]
    }

    /// Whether `block` has the checksum of a block of this directory's entries. On a volume
    /// without checksums, any block does.
    pub fn owns_entries(&self, block: &[u8]) -> bool {
        let entries = head(block, block.len().saturating_sub(to_usize(directory::TAIL_SIZE)));
        let stored = block.last_chunk().map(|stored| u32::from_le_bytes(*stored));
        !self.fs.has_checksums()
            || stored.is_some_and(|stored| agree(crc32c(self.seed(), entries), stored))
    }

    /// This directory's hash index, given its first block. `None` if it has none.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged) if that block is no root of an index.
    pub fn hash_index(&self, first_block: &[u8]) -> Result<Option<HashIndex<'a>>, ErrorKind> {
        let inode = self.decoded();
        let index = inode.is_indexed(self.fs).then(|| HashIndex::new(self.fs, &inode, first_block));
        index.transpose().map_err(Fault::kind)
    }

    fn raw(&self) -> RawInode<'a> {
        RawInode(self.slot.first_chunk().unwrap_or(&[0; _]))
    }

    fn seed(&self) -> u32 {
        self.raw().seed(self.number, self.fs)
    }

    fn status(&self) -> Status {
        let mut fields = Fields::BLANK;
        copy_prefix(head_mut(&mut fields.0, to_usize(self.fs.inode.bytes())), self.slot);
        Status::new(&self.decoded(), &mut fields)
    }

    /// As if it lay at the start of the volume, where no block of a map can.
    fn decoded(&self) -> inode::Inode {
        let (raw, number, seed) = (self.raw(), self.number, self.seed());
        let mut inode = inode::Inode { number, seed, ..inode::Inode::BLANK };
        inode.flags = InodeFlags::from_bits_retain(raw.flags());
        inode.size = raw.size_low().into();
        inode.file_type = match self.file_type() {
            Some(has_map @ (FileType::File | FileType::Dir | FileType::Symlink)) => has_map,
            None if number == InodeNumber::BAD_BLOCKS => FileType::File,
            _ => return inode,
        };
        inode.mapping = inode.choose_mapping(raw, self.fs).unwrap_or(Mapping::Inline);
        inode
    }

    fn inline_attribute(&self) -> Option<&'a [u8]> {
        let bytes_at = |at: Offset| self.slot.get(usize::try_from(at.0).ok()?..);
        let extra_size = u16::little_endian(tail(self.slot, to_usize(BASE_SIZE)));
        let magic = Offset(BASE_SIZE.into()) + u32::from(extra_size);
        let (stored_magic, entries) = bytes_at(magic)?.split_first_chunk()?;
        let mut list =
            List { base: magic + 4u32, next: Within(0), end: Within(short_len(entries)) };
        while u32::from_le_bytes(*stored_magic) == xattr::MAGIC && list.has_room_for_entry() {
            let entry =
                list.take(RawEntry(bytes_at(list.base + list.next)?.first_chunk()?)).ok()??;
            if let (Value::Here(at), true) = (entry.value, entry.may_be_inline_data())
                && bytes_at(entry.name_at)?.starts_with(&xattr::INLINE_DATA_NAME)
            {
                return bytes_at(at)?.get(..to_usize(entry.value_len));
            }
        }
        None
    }
}

crate::base::features::opaque_debug!([] Inode<'_>, "Inode");
