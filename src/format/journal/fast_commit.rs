//! Fast commits: changes to single inodes and names, logged behind the last full commit.

use crate::base::num::{join, low8, low16};
use crate::error::Outcome;
use crate::format::ext::directory::Entry;
use crate::format::ext::extent::{Extent, LeafEntry};
use crate::format::ext::{Block, FileBlock, InodeNumber};
use crate::format::layout;
use crate::format::units::Offset;

/// Positions are kept in 32 bits. The area usually has 256 blocks.
pub(crate) const MAX_BYTES: u32 = 1 << 31;
pub(crate) const HEADER_SIZE: u32 = 4;
/// A tail's checksum covers its header and transaction number.
pub(crate) const TAIL_CHECKED_SIZE: u32 = 8;

const ADD_RANGE: u16 = 1;
const DELETE_RANGE: u16 = 2;
const CREATE: u16 = 3;
const LINK: u16 = 4;
const UNLINK: u16 = 5;
const INODE: u16 = 6;
const PAD: u16 = 7;
const TAIL: u16 = 8;
const HEAD: u16 = 9;

layout! {
    /// A tag, its length, and the start of its value, whose words depend on the tag.
    RawItem: [u8; 20], little_endian {
        tag: u16 = 0,
        len: u16 = 2,
        first_word: u32 = 4,
        second_word: u32 = 8,
        third_word: u32 = 12,
        extent: [u8; 12] = 8,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NameChange {
    Create,
    Link,
    Unlink,
}

pub(crate) enum Item {
    Head {
        features: u32,
        sequence: u32,
    },
    Tail {
        sequence: u32,
        checksum: u32,
    },
    Pad,
    /// What ends the fast commits.
    Unknown,
    Inode {
        number: InodeNumber,
        at: Offset,
        mode: u16,
    },
    Range {
        inode: InodeNumber,
        extent: Outcome<Extent>,
    },
    Name {
        change: NameChange,
        directory: InodeNumber,
        entry: Entry,
    },
}

impl RawItem<'_> {
    pub(crate) fn size(self) -> u32 {
        HEADER_SIZE.wrapping_add(self.len().into())
    }

    /// Decodes the item at `at`.
    pub(crate) fn parse(self, at: Offset) -> Item {
        let (first, second) = (self.first_word(), self.second_word());
        let inode = InodeNumber(first);
        let name = |change| {
            let len = low8(self.len().wrapping_sub(8).into());
            Item::Name {
                change,
                directory: inode,
                entry: Entry::new(at + 12u32, len, InodeNumber(second)),
            }
        };
        match (self.tag(), self.len()) {
            (HEAD, 8) => Item::Head { features: first, sequence: second },
            (TAIL, 8..) => Item::Tail { sequence: first, checksum: second },
            (PAD, _) => Item::Pad,
            (INODE, 132..) => Item::Inode { number: inode, at: at + 8u32, mode: low16(second) },
            (ADD_RANGE, 16) => Item::Range { inode, extent: LeafEntry(&self.extent()).parse() },
            (DELETE_RANGE, 12) => match self.third_word().checked_sub(1) {
                Some(more) => {
                    let hole =
                        Extent::hole(FileBlock(second), FileBlock(second.saturating_add(more)));
                    Item::Range { inode, extent: Ok(hole) }
                }
                None => Item::Pad,
            },
            (CREATE, 9..=263) => name(NameChange::Create),
            (LINK, 9..=263) => name(NameChange::Link),
            (UNLINK, 9..=263) => name(NameChange::Unlink),
            _ => Item::Unknown,
        }
    }
}

impl Item {
    /// What an index has to find this item by.
    pub(crate) fn subjects(&self) -> [Option<Subject>; 3] {
        match *self {
            Self::Inode { number: inode, .. } | Self::Range { inode, .. } => {
                [Some(Subject::inode(inode)), None, None]
            }
            Self::Name { change, directory, entry } => [
                Some(Subject::inode(entry.inode)),
                Some(Subject::names_in(directory)),
                (change == NameChange::Unlink).then(|| Subject::unlinks_of(entry.inode)),
            ],
            _ => [None; 3],
        }
    }
}

/// What items are about. An index keeps each kind as blocks that no volume has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Subject {
    kind: u32,
    inode: InodeNumber,
}

impl Subject {
    /// An inode's copies, ranges and names.
    pub(crate) fn inode(inode: InodeNumber) -> Self {
        Self { kind: 1, inode }
    }

    pub(crate) fn names_in(directory: InodeNumber) -> Self {
        Self { kind: 2, inode: directory }
    }

    pub(crate) fn unlinks_of(inode: InodeNumber) -> Self {
        Self { kind: 3, inode }
    }

    pub(crate) fn key(self) -> Block {
        const { assert!(Block::LIMIT.0 == 1 << 48) };
        Block(join(self.kind << 16, self.inode.0))
    }
}
