//! Fast commits: changes to single inodes and names, logged behind the last full commit.

use crate::error::Outcome;
use crate::format::ext::InodeNumber;
use crate::format::ext::directory::Entry;
use crate::format::ext::extent::{Extent, LeafEntry};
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
    Head { features: u32, sequence: u32 },
    Tail { sequence: u32, checksum: u32 },
    Pad,
    Inode { number: InodeNumber, at: Offset },
    Range { inode: InodeNumber, extent: Outcome<Extent> },
    Name { change: NameChange, directory: InodeNumber, entry: Entry },
}

impl RawItem<'_> {
    pub(crate) fn size(self) -> u32 {
        HEADER_SIZE.wrapping_add(self.len().into())
    }

    /// Decodes the item at `at`. `None` if it is none, which ends the fast commits.
    pub(crate) fn parse(self, at: Offset) -> Option<Item> {
        let (first, second) = (self.first_word(), self.second_word());
        let inode = InodeNumber(first);
        let name = |change| {
            let len = u8::try_from(self.len().checked_sub(8)?).ok().filter(|len| *len != 0)?;
            let entry = Entry::new(at + 12u32, len, InodeNumber(second));
            Some(Item::Name { change, directory: inode, entry })
        };
        Some(match (self.tag(), self.len()) {
            (HEAD, 8) => Item::Head { features: first, sequence: second },
            (TAIL, 8..) => Item::Tail { sequence: first, checksum: second },
            (PAD, _) => Item::Pad,
            (INODE, 132..) => Item::Inode { number: inode, at: at + 8u32 },
            (ADD_RANGE, 16) => Item::Range { inode, extent: LeafEntry(&self.extent()).parse() },
            (DELETE_RANGE, 12) => match self.third_word().checked_sub(1) {
                Some(more) => {
                    let hole = Extent::hole(second, second.saturating_add(more));
                    Item::Range { inode, extent: Ok(hole) }
                }
                None => Item::Pad,
            },
            (CREATE, _) => name(NameChange::Create)?,
            (LINK, _) => name(NameChange::Link)?,
            (UNLINK, _) => name(NameChange::Unlink)?,
            _ => return None,
        })
    }
}

/// A set of inodes in fixed space. It may claim ones that were never added.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InodeFilter {
    residues: u32,
    lowest: u32,
    highest: u32,
}

impl InodeFilter {
    pub(crate) fn add(&mut self, InodeNumber(number): InodeNumber) {
        self.lowest = if self.residues == 0 { number } else { self.lowest.min(number) };
        self.highest = self.highest.max(number);
        self.residues |= 1u32.rotate_left(number);
    }

    pub(crate) fn may_contain(&self, InodeNumber(number): InodeNumber) -> bool {
        (self.lowest..=self.highest).contains(&number)
            && self.residues.rotate_right(number) & 1 == 1
    }
}
