//! The chain of entries in a directory's block.

use cardfs::inspect::ext::Entry;

/// Each entry with all of its bytes, up to the first whose length is impossible.
pub fn entries(mut block: &[u8]) -> impl Iterator<Item = (Entry<'_>, &[u8])> {
    std::iter::from_fn(move || {
        let entry = Entry::parse(block).filter(|entry| entry.len as usize >= Entry::HEADER_SIZE)?;
        Some((entry, block.split_off(..entry.len as usize)?))
    })
}
