//! The entries in a directory's blocks, and its hash index.

use crate::base::num::{head, tail, to_usize};
use crate::error::{Fault, Outcome};
use crate::format::Field;
use crate::format::ext::directory::index::{BLOCK_MASK, Node};
use crate::format::ext::directory::{self, EntryHeader};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::hash::hash_name;
use crate::format::ext::inode::Inode;
use crate::format::units::{Offset, Within};
use crate::{Damage, ErrorKind, FileType};

/// A directory entry as it is stored: in use, unused, or left in a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Entry<'a> {
    /// 0 in an unused entry.
    pub inode: u32,
    /// The distance to the next entry, which is not checked against the block's end.
    pub len: u32,
    /// `None` if it does not fit the entry or the bytes, or `len` is impossible.
    pub name: Option<&'a [u8]>,
    /// The type as stored; 0 if none is.
    pub type_code: u8,
}

impl<'a> Entry<'a> {
    /// The bytes in front of the name.
    pub const HEADER_SIZE: usize = to_usize(directory::HEADER_SIZE);

    /// The entry with which `bytes` start. `None` if they are shorter than its header.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (header, rest) = bytes.split_first_chunk()?;
        let (header, mut entry) = (EntryHeader(header), directory::Entry::default());
        let is_well_formed = entry.fill_in(header, Offset(0), Within(u32::MAX)).is_ok();
        let name = rest.get(..entry.name_len.into()).filter(|_| is_well_formed);
        Some(Self { inode: entry.inode.0, len: header.len(), name, type_code: header.type_code() })
    }

    /// What `type_code` stands for.
    pub fn file_type(&self) -> Option<FileType> {
        directory::file_type(self.type_code)
    }
}

/// The hash index of a directory, from [`Inode::hash_index`](super::Inode::hash_index).
#[derive(Clone, Copy)]
pub struct HashIndex<'a> {
    fs: &'a Geometry,
    hash_version: u8,
    inner_levels: u8,
    ignores_case: bool,
}

impl<'a> HashIndex<'a> {
    pub(super) fn new(fs: &'a Geometry, directory: &Inode, root: &[u8]) -> Outcome<Self> {
        let Node { hash_version, inner_levels, .. } = node(fs, root, true)?;
        Ok(Self { fs, hash_version, inner_levels, ignores_case: directory.ignores_case(fs) })
    }

    /// How many levels of nodes lie between the root and the blocks of entries.
    pub fn inner_levels(&self) -> u8 {
        self.inner_levels
    }

    /// The hash of a stored name. `None` where that takes a key, Unicode's tables, or something that
    /// the volume does not record, or the `hashed-lookup` feature.
    pub fn hash(&self, name: &[u8]) -> Option<u32> {
        let is_known = name.is_ascii() || !self.ignores_case && self.fs.unsigned_hash.is_some();
        hash_name(name, self.hash_version, self.fs, self.ignores_case).filter(|_| is_known)
    }

    /// The rows of the root or of an inner node: the lowest hash that each is for, and the block of
    /// the directory that it leads to. The first has the hash 0. An odd hash means that names
    /// with the even one below it are in the previous row's block too.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged) if the block is malformed. Its checksum is not verified.
    pub fn rows<'b>(
        &self,
        block: &'b [u8],
        is_root: bool,
    ) -> Result<impl Iterator<Item = (u32, u32)> + use<'b>, ErrorKind> {
        let node = node(self.fs, block, is_root).map_err(Fault::kind)?;
        let rows = tail(block, node.row(0).within_sector()).as_chunks::<8>().0;
        Ok(head(rows, node.rows.into()).iter().enumerate().map(|(place, row)| {
            let hash = if place == 0 { 0 } else { u32::little_endian(row) };
            (hash, u32::little_endian(tail(row, 4)) & BLOCK_MASK)
        }))
    }
}

fn node(fs: &Geometry, block: &[u8], is_root: bool) -> Outcome<Node> {
    Node::parse(block.first_chunk().ok_or(Damage::HashIndex)?, Offset(0), is_root, fs)
}

crate::base::features::opaque_debug!([] HashIndex<'_>, "HashIndex");
