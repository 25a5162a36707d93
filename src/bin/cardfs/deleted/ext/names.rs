//! The names in an ext directory block, with those that are left in its gaps.

use cardfs::inspect::ext::Entry;

use crate::describe::type_names;
use crate::raw::ext::{Ext, InodeNumber, entries};

pub struct Name {
    pub bytes: Vec<u8>,
    /// 0 where unlinking has cleared it.
    pub inode: InodeNumber,
    pub file_type: &'static str,
    pub is_linked: bool,
}

pub fn names_in(ext: &Ext, block: &[u8]) -> Vec<Name> {
    let (mut names, inodes) = (Vec::new(), ext.superblock.number("inodes_count"));
    for (entry, record) in entries(block) {
        let mut at = 0;
        while at < record.len() {
            // In a gap, only a valid inode number tells a name from other bytes.
            let name = name_at(&record[at..], inodes).filter(|name| at == 0 || name.inode.0 != 0);
            let is_linked = at == 0 && entry.inode != 0;
            at += name
                .as_ref()
                .map_or(4, |name| Entry::HEADER_SIZE + name.bytes.len().next_multiple_of(4));
            let name = name.filter(|name| !matches!(name.bytes.as_slice(), b"." | b".."));
            names.extend(name.map(|name| Name { is_linked, ..name }));
        }
    }
    names
}

fn name_at(record: &[u8], inodes: u64) -> Option<Name> {
    let entry = Entry::parse(record)?;
    let (bytes, inode) = (entry.name?, InodeNumber(entry.inode.into()));
    let file_type = if entry.type_code == 0 { "unknown" } else { type_names(entry.file_type()?).0 };
    let is_plausible = inode.0 <= inodes
        && !bytes.is_empty()
        && !bytes.iter().any(|byte| matches!(byte, 0 | b'/'));
    is_plausible.then(|| Name { bytes: bytes.to_vec(), inode, file_type, is_linked: false })
}
