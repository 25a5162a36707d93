//! The names in an ext directory block, with those that are left in its gaps.

use crate::raw::ext::{Ext, Inode, InodeNumber, crc32c};
use crate::raw::{le16, le32};

const HEADER_SIZE: usize = 8;
const TAIL_SIZE: usize = 12;
const TYPES: [&str; 8] = ["unknown", "file", "dir", "char", "block", "fifo", "socket", "symlink"];

pub struct Name {
    pub bytes: Vec<u8>,
    /// 0 where unlinking has cleared it.
    pub inode: InodeNumber,
    pub file_type: &'static str,
    pub is_linked: bool,
}

/// Whether a block is a leaf of this directory. Without checksums any block may be.
pub fn belongs_to(ext: &Ext, dir: &Inode, block: &[u8]) -> bool {
    let summed = &block[..block.len() - TAIL_SIZE];
    dir.seed(ext).is_none_or(|seed| crc32c(seed, summed) == le32(block, block.len() - 4))
}

pub fn names_in(ext: &Ext, mut block: &[u8]) -> Vec<Name> {
    let (mut names, inodes) = (Vec::new(), ext.superblock.number("inodes_count"));
    while let Some(record) =
        block.get(..record_len(block)).filter(|record| record.len() >= HEADER_SIZE)
    {
        let mut at = 0;
        while at < record.len() {
            // In a gap, only a valid inode number tells a name from other bytes.
            let name = name_at(&record[at..], inodes).filter(|name| at == 0 || name.inode.0 != 0);
            let is_linked = at == 0 && le32(record, 0) != 0;
            at +=
                name.as_ref().map_or(4, |name| HEADER_SIZE + name.bytes.len().next_multiple_of(4));
            let name = name.filter(|name| !matches!(name.bytes.as_slice(), b"." | b".."));
            names.extend(name.map(|name| Name { is_linked, ..name }));
        }
        block = &block[record.len()..];
    }
    names
}

fn record_len(record: &[u8]) -> usize {
    // The length of a whole block of 64 KiB does not fit the field.
    match le16(record, 4) {
        0 | 0xFFFF => 1 << 16,
        len => len.into(),
    }
}

fn name_at(record: &[u8], inodes: u64) -> Option<Name> {
    let (header, rest) = record.split_first_chunk::<HEADER_SIZE>()?;
    let (bytes, inode) = (rest.get(..header[6].into())?, u64::from(le32(header, 0)));
    let len = record_len(header);
    let is_plausible = inode <= inodes
        && len.is_multiple_of(4)
        && len >= HEADER_SIZE + bytes.len()
        && !bytes.is_empty()
        && !bytes.iter().any(|byte| matches!(byte, 0 | b'/'));
    let file_type = TYPES.get(usize::from(header[7])).filter(|_| is_plausible)?;
    Some(Name { bytes: bytes.to_vec(), inode: InodeNumber(inode), file_type, is_linked: false })
}
