//! Directories, as plain lists with no hash index.

use std::vec::Vec;

use super::Ext;
use crate::builder::entry::Kind;
use crate::builder::tree::NodeId;
use crate::format::crc::crc32c;
use crate::format::ext::directory::{EntryHeader, HEADER_SIZE, TAIL_SIZE};

/// Marks the false entry that holds a block's checksum.
const TAIL_TYPE: u8 = 0xDE;

fn entry_len(name: &[u8]) -> usize {
    (HEADER_SIZE as usize + name.len()).next_multiple_of(4)
}

pub(super) fn blocks(ext: &Ext<'_>, id: NodeId, block: usize) -> Vec<u8> {
    let (nodes, seed) = (&ext.volume.tree.nodes, ext.inode_seed(id));
    let room = block - if seed.is_some() { TAIL_SIZE as usize } else { 0 };
    let children = nodes[id].children.iter().map(|&child| (nodes[child].name.as_slice(), child));
    let dots = [(&b"."[..], id), (&b".."[..], nodes[id].parent)];
    let mut entries = dots.into_iter().chain(children).peekable();
    let mut bytes = Vec::new();
    while let Some((name, named)) = entries.next() {
        let (start, left) = (bytes.len(), room - bytes.len() % block);
        let is_last =
            entries.peek().is_none_or(|(next, _)| entry_len(name) + entry_len(next) > left);
        let len = if is_last { left } else { entry_len(name) };
        let type_code = match nodes[nodes[named].original.unwrap_or(named)].entry.kind {
            Kind::File => 1,
            Kind::Dir => 2,
            Kind::Symlink(_) => 7,
        };
        let header = EntryHeader::draft()
            .inode(ext.inodes[named].0)
            // A whole 64 KiB block is stored as the largest value.
            .stored_len(len.try_into().unwrap_or(u16::MAX))
            .name_len(name.len() as u8)
            .type_code(type_code);
        bytes.extend(header.0.iter().chain(name));
        bytes.resize(start + len, 0);
        if let Some(seed) = seed.filter(|_| is_last) {
            let checksum = crc32c(seed, &bytes[bytes.len() - room..]);
            bytes.extend(EntryHeader::draft().stored_len(TAIL_SIZE as u16).type_code(TAIL_TYPE).0);
            bytes.extend(checksum.to_le_bytes());
        }
    }
    bytes
}
