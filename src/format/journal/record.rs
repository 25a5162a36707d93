//! The log as a list of records, each a statement about a run of blocks.

use super::fast_commit::Subject;
use super::{Step, Transaction};
use crate::base::num::{join, join_halves, low16, low32};
use crate::format::ext::Block;
use crate::format::units::Within;

/// In the order in which they prevail within a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The log leaves these blocks as they are on the volume.
    Home = 0,
    Copy = 1,
    /// One copy whose first four bytes are the journal's magic, and are stored as zeros.
    EscapedCopy = 2,
    /// Cancels the copies in this transaction and in earlier ones.
    Revoke = 4,
    /// Several records that an index had no room for: a stretch of the log may have something to
    /// say about any of these blocks.
    Somewhere = 5,
}

/// Of two records about one block, the one with the higher rank holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u64);

impl Rank {
    pub(crate) const HIGHEST: Self = Self(u64::MAX);
}

/// One statement about the blocks from `first` to [`end`](Self::end). It is packed into the 24 bytes
/// of a [`JournalSlot`](crate::JournalSlot).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    pub(crate) first: Block,
    /// In a stretch, the largest length stands for all blocks from `first` on.
    pub(crate) len: u32,
    /// The block of the log that makes the statement, or the first of a stretch.
    pub(crate) header: Step,
    /// The transaction, above three bits of [`Kind`]. A stretch has its last.
    order: u32,
    /// Of copies: how many lie between the header and the first of these, and below that, where
    /// its tag lies in the header. The other tags follow evenly. Of a stretch: its last block.
    place: u32,
}

impl Record {
    pub(crate) const EMPTY: Self = Self::home(Block(0), 0);

    pub(crate) const fn home(first: Block, len: u32) -> Self {
        Self { first, len, header: Step(0), order: 0, place: 0 }
    }

    #[allow(clippy::as_conversions)]
    pub(crate) fn new(block: Block, kind: Kind, header: Step, transaction: Transaction) -> Self {
        Self { first: block, len: 1, header, order: transaction.0 << 3 | kind as u32, place: 0 }
    }

    pub(crate) fn with_place(self, copies_before: u16, tag: u16) -> Self {
        Self { place: join_halves(copies_before, tag), ..self }
    }

    /// A stretch of the fast commits, whose bytes take the place of steps.
    pub(crate) fn fast_commits(subject: Subject, from: Within, until: Within) -> Self {
        Self {
            place: until.0,
            ..Self::new(subject.key(), Kind::Somewhere, Step(from.0), Transaction(0))
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self.order % 8 {
            0 => Kind::Home,
            1 => Kind::Copy,
            2 => Kind::EscapedCopy,
            4 => Kind::Revoke,
            _ => Kind::Somewhere,
        }
    }

    pub(crate) fn transaction(&self) -> Transaction {
        Transaction(self.order >> 3)
    }

    pub(crate) fn rank(&self) -> Rank {
        let step = match self.kind() {
            Kind::Home | Kind::Revoke => Step(0),
            Kind::Copy | Kind::EscapedCopy => self.step_of_first_copy(),
            Kind::Somewhere => self.last_step(),
        };
        Rank(join(self.order >> 2, step.0))
    }

    pub(crate) fn end(&self) -> Block {
        let is_open = self.len == u32::MAX && self.kind() == Kind::Somewhere;
        if is_open {
            Block(self.first.0 | (Block::LIMIT - 1u32).0) + 1u32
        } else {
            self.first + self.len
        }
    }

    pub(crate) fn covers(&self, block: Block) -> bool {
        (self.first..self.end()).contains(&block)
    }

    pub(crate) fn last_step(&self) -> Step {
        if self.kind() == Kind::Somewhere { Step(self.place) } else { self.header }
    }

    pub(crate) fn step_of_first_copy(&self) -> Step {
        self.header + 1 + (self.place >> 16)
    }

    /// Where the tag of the first copy lies in the header.
    pub(crate) fn tag(&self) -> Within {
        Within(low16(self.place).into())
    }

    /// What `place` is for the block that comes `count` after the first.
    fn place_after(&self, count: u32, tag_size: u32) -> u32 {
        self.place.wrapping_add(count.wrapping_mul(1 << 16 | tag_size))
    }

    /// Drops the blocks before `first`, which is one of them.
    pub(crate) fn start_at(&mut self, first: Block, tag_size: u32) {
        let (dropped, end) = (low32(first - self.first), self.end());
        (self.first, self.len, self.place) =
            (first, low32(end - first), self.place_after(dropped, tag_size));
    }

    /// Takes in `next`, which is one block from the same header, if it carries straight on.
    pub(crate) fn append(&mut self, next: &Self, tag_size: u32) -> bool {
        let lies_evenly = match self.kind() {
            Kind::Copy => next.place == self.place_after(self.len, tag_size),
            kind => kind == Kind::Revoke,
        };
        let follows = lies_evenly && self.order == next.order && self.end() == next.first;
        self.len = self.len.wrapping_add(follows.into());
        follows
    }

    /// Whether this leaves nothing of `older` standing. The transactions from `uncommitted` on may
    /// turn out not to count.
    pub(crate) fn replaces(&self, older: &Self, uncommitted: Transaction) -> bool {
        let covers_all = self.first <= older.first && older.end() <= self.end();
        covers_all
            && self.transaction() < uncommitted
            && self.kind() != Kind::Somewhere
            && self.rank() > older.rank()
    }

    /// The stretch that stands for both.
    pub(crate) fn merge(&self, other: &Self) -> Self {
        let (first, last) =
            (self.first.min(other.first), self.transaction().max(other.transaction()));
        Self {
            len: u32::try_from(self.end().max(other.end()) - first).unwrap_or(u32::MAX),
            place: self.last_step().max(other.last_step()).0,
            ..Self::new(first, Kind::Somewhere, self.header.min(other.header), last)
        }
    }

    /// Makes a stretch start no later than `header`.
    pub(crate) fn reach_back_to(&mut self, header: Step) {
        self.header = self.header.min(header);
    }
}
