//! Fast commits, applied where inodes, block maps and names are read.
//!
//! Each states an outcome and not a step, so the last one on a subject wins.

use super::super::text::NameRef;
use super::{BlockDevice, Ext, Medium, Replay, maybe_async};
use crate::Buffer;
use crate::base::num::{head_mut, low32, to_usize};
use crate::error::Outcome;
use crate::format::crc::{agree, crc32c};
use crate::format::ext::InodeNumber;
use crate::format::ext::directory::Entry;
use crate::format::ext::extent::Extent;
use crate::format::ext::inode::{GENERATION, Inode};
use crate::format::journal::fast_commit::{self, Item, NameChange, RawItem};
use crate::format::text::Likeness;
use crate::format::units::Offset;

/// An item, with its address and size.
struct Found(Item, Offset, u32);

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Finds how far the fast commits are whole and belong to the transaction `sequence`.
    pub(super) async fn find_last_fast_commit(&mut self, sequence: u32) -> Outcome<()> {
        let log = self.journal.log;
        let blocks = log.blocks.saturating_sub(log.first_fast_commit_block());
        let end = low32(self.fs.block.times(blocks).min(fast_commit::MAX_BYTES.into()));
        let (mut position, mut sum) = (0, 0);
        loop {
            let is_first = position == 0;
            let Some(Found(item, at, size)) = self.next_item(&mut position, end).await? else {
                return Ok(());
            };
            let inodes = &mut self.journal.fast_commit_inodes;
            match item {
                Item::Head { features, sequence: stored } if stored == sequence => {
                    crate::error::ensure(features == 0, crate::Unsupported::JournalFeature)?;
                }
                Item::Head { .. } => return Ok(()),
                _ if is_first => return Ok(()),
                Item::Tail { sequence: stored, checksum } => {
                    let size = fast_commit::TAIL_CHECKED_SIZE;
                    let sum =
                        self.disk.checksum(crc32c, core::mem::take(&mut sum), at, size).await?;
                    if stored != sequence || !agree(sum, checksum) {
                        return Ok(());
                    }
                    self.journal.fast_commit_bytes = position;
                    continue;
                }
                Item::Pad => {}
                Item::Inode { number: inode, .. } | Item::Range { inode, .. } => inodes.add(inode),
                Item::Name { directory, entry, .. } => {
                    inodes.add(directory);
                    inodes.add(entry.inode);
                }
            }
            sum = self.disk.checksum(crc32c, sum, at, size).await?;
        }
    }

    /// The item at the byte `position` of the fast commits. Items do not cross blocks.
    async fn next_item(&mut self, position: &mut u32, end: u32) -> Outcome<Option<Found>> {
        let block = self.fs.block;
        let room_at = |position: u32| block.bytes().wrapping_sub(block.remainder(position.into()));
        if room_at(*position) < fast_commit::HEADER_SIZE {
            *position = position.wrapping_add(room_at(*position));
        }
        if *position >= end {
            return Ok(None);
        }
        let index =
            self.journal.log.first_fast_commit_block().wrapping_add(*position >> block.shift());
        let at = self.address(index).await? + block.remainder((*position).into());
        let (mut bytes, room) = ([0; _], room_at(*position));
        self.disk.copy(at, head_mut(&mut bytes, to_usize(room))).await?;
        let size = RawItem(&bytes).size();
        *position = position.wrapping_add(size);
        Ok(RawItem(&bytes).parse(at).filter(|_| size <= room).map(|item| Found(item, at, size)))
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    #[inline]
    fn may_have_fast_commits(&mut self, inode: InodeNumber) -> bool {
        self.memory.journal().is_some_and(|journal| journal.fast_commit_inodes.may_contain(inode))
    }

    /// The next item from `position` on, or `None` at once if none is about `inode`.
    #[inline]
    async fn next_item(&mut self, inode: InodeNumber, position: &mut u32) -> Outcome<Option<Item>> {
        let relevant = self.may_have_fast_commits(inode);
        let Some(mut replay) = self.replay().filter(|_| relevant) else { return Ok(None) };
        let end = replay.journal.fast_commit_bytes;
        Ok(replay.next_item(position, end).await?.map(|Found(item, ..)| item))
    }

    /// Where the newest logged copy of an inode is.
    #[inline]
    pub(in super::super) async fn fast_commit_inode(
        &mut self,
        inode: InodeNumber,
    ) -> Outcome<Option<Offset>> {
        let (mut position, mut newest) = (0, None);
        while let Some(item) = self.next_item(inode, &mut position).await? {
            if let Item::Inode { number, at } = item
                && number == inode
            {
                newest = Some(at);
            }
        }
        Ok(newest)
    }

    /// Brings `extent`, which covers the block `index` of a file, up to date.
    #[inline]
    pub(in super::super) async fn apply_fast_commit_ranges(
        &mut self,
        file: InodeNumber,
        index: u32,
        extent: &mut Extent,
    ) -> Outcome<()> {
        // A file's ranges come before a copy of its inode. If that copy shows that the number has
        // passed to a new file, only the ranges since the previous copy are that file's.
        const NO_BLOCKS: Extent = Extent::hole(0, u32::MAX);
        let (mut position, mut since_last_copy, mut generation) = (0, NO_BLOCKS, None);
        while let Some(item) = self.next_item(file, &mut position).await? {
            match item {
                Item::Range { inode, extent: newer } if inode == file => {
                    extent.overlay(newer?, index);
                    since_last_copy.overlay(newer?, index);
                }
                Item::Inode { number, at } if number == file => {
                    let logged = self.disk.word(at + GENERATION).await?;
                    if generation.replace(logged).is_some_and(|before| before != logged) {
                        *extent = since_last_copy;
                    }
                    since_last_copy = NO_BLOCKS;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The directory in which `child` was created, which no block of it records yet.
    #[inline]
    pub(in super::super) async fn fast_commit_parent(
        &mut self,
        child: InodeNumber,
    ) -> Outcome<Option<InodeNumber>> {
        let (mut position, mut parent) = (0, None);
        while let Some(item) = self.next_item(child, &mut position).await? {
            if let Item::Name { change: NameChange::Create, directory, entry } = item
                && entry.inode == child
            {
                parent = Some(directory);
            }
        }
        Ok(parent)
    }

    /// What last happened to a name, from `position` on.
    #[inline]
    pub(in super::super) async fn last_name_change(
        &mut self,
        parent: &Inode,
        name: &NameRef<'_>,
        mut position: u32,
    ) -> Outcome<Option<(NameChange, InodeNumber)>> {
        let (mut last, ignores_case) = (None, self.ignores_case(parent));
        while let Some(item) = self.next_item(parent.number, &mut position).await? {
            if let Item::Name { change, directory, entry } = item
                && directory == parent.number
                && self.compare(&entry, name, ignores_case).await? != Likeness::Different
            {
                last = Some((change, entry.inode));
            }
        }
        Ok(last)
    }

    async fn changes_after(
        &mut self,
        position: u32,
        directory: &Inode,
        entry: &Entry,
    ) -> Outcome<bool> {
        let mut name = NameRef::of(entry);
        self.load_name(&mut name).await?;
        Ok(self.last_name_change(directory, &name, position).await?.is_some())
    }

    /// Whether an entry in a directory's blocks has been unlinked or linked anew.
    #[inline]
    pub(in super::super) async fn is_replaced_by_fast_commit(
        &mut self,
        directory: &Inode,
        entry: &Entry,
    ) -> Outcome<bool> {
        // Entries that come from fast commits have no length.
        let suspect = entry.len != 0 && self.may_have_fast_commits(entry.inode);
        Ok(suspect && self.changes_after(0, directory, entry).await?)
    }

    /// The next name from `position` on that fast commits leave in a directory.
    #[inline]
    pub(in super::super) async fn next_fast_commit_entry(
        &mut self,
        parent: &Inode,
        position: &mut u32,
    ) -> Outcome<Option<Entry>> {
        while let Some(item) = self.next_item(parent.number, position).await? {
            if let Item::Name { change: NameChange::Create | NameChange::Link, directory, entry } =
                item
                && directory == parent.number
                && !self.changes_after(*position, parent, &entry).await?
            {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }
}
