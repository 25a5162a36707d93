//! The items of fast commits, also of those that a full commit has overtaken.

use super::Extent;
use crate::base::num::{copy_prefix, head, tail, to_usize};
use crate::format::crc::{agree, crc32c};
use crate::format::ext::extent::{ENTRY_SIZE, LeafEntry};
use crate::format::journal::fast_commit::{
    HEADER_SIZE, Item, NameChange, RawItem, TAIL_CHECKED_SIZE,
};
use crate::format::units::Offset;

/// Parses the blocks of fast commits in order, from [`Journal::fast_commits`](super::Journal::fast_commits).
#[derive(Clone)]
pub struct FastCommits {
    /// Of the items since the last tail.
    sum: u32,
}

/// One step of a fast commit. All numbers of inodes and blocks are as stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum FastCommitItem<'a> {
    /// An inode has new fields.
    #[non_exhaustive]
    Inode { inode: u32 },
    /// A file has gained blocks.
    AddRange { inode: u32, extent: Extent },
    /// A file has lost the blocks `first..=last`.
    DeleteRange { inode: u32, first: u32, last: u32 },
    /// A directory has a name for a new inode.
    Create { directory: u32, name: &'a [u8], inode: u32 },
    /// A directory has another name for an inode.
    Link { directory: u32, name: &'a [u8], inode: u32 },
    /// A directory has lost a name.
    Unlink { directory: u32, name: &'a [u8], inode: u32 },
    /// The end of a fast commit, which belongs to the transaction `sequence`.
    #[non_exhaustive]
    Tail { sequence: u32, checksum_matches: bool },
    /// The rest of the block holds no items, so those since the last tail were never committed.
    Break,
}

impl FastCommits {
    pub(super) fn new() -> Self {
        Self { sum: 0 }
    }

    /// Passes on the items of the next block, but for padding.
    pub fn parse_block<'a>(
        &mut self,
        mut block: &'a [u8],
        mut take: impl FnMut(FastCommitItem<'a>),
    ) {
        use FastCommitItem::*;
        while block.len() >= to_usize(HEADER_SIZE) {
            let mut start = [0; _];
            copy_prefix(&mut start, block);
            let raw = RawItem(&start);
            let Some((own, rest)) = block.split_at_checked(to_usize(raw.size())) else {
                return self.break_off(take);
            };
            let before = self.sum;
            (self.sum, block) = (crc32c(before, own), rest);
            let item = match raw.parse(Offset(0)) {
                Item::Head { .. } | Item::Pad => continue,
                Item::Unknown => return self.break_off(take),
                Item::Tail { sequence, checksum } => {
                    self.sum = 0;
                    let sum = crc32c(before, head(own, to_usize(TAIL_CHECKED_SIZE)));
                    Tail { sequence, checksum_matches: agree(sum, checksum) }
                }
                Item::Inode { number, .. } => Inode { inode: number.0 },
                // Only a range that is added is long enough for an extent.
                Item::Range { inode, extent: Ok(hole) } if u32::from(raw.len()) <= ENTRY_SIZE => {
                    DeleteRange { inode: inode.0, first: hole.first.0, last: hole.last.0 }
                }
                Item::Range { inode, .. } => match Extent::from_row(LeafEntry(&raw.extent())) {
                    Ok(extent) => AddRange { inode: inode.0, extent },
                    Err(_) => return self.break_off(take),
                },
                Item::Name { change, directory, entry } => {
                    let name = tail(own, entry.name_at.within_sector());
                    let (directory, inode) = (directory.0, entry.inode.0);
                    match change {
                        NameChange::Create => Create { directory, name, inode },
                        NameChange::Link => Link { directory, name, inode },
                        NameChange::Unlink => Unlink { directory, name, inode },
                    }
                }
            };
            take(item);
        }
    }

    fn break_off<'a>(&mut self, mut take: impl FnMut(FastCommitItem<'a>)) {
        self.sum = 0;
        take(FastCommitItem::Break);
    }
}

crate::base::features::opaque_debug!([] FastCommits, "FastCommits");
