//! Fast commits, applied where inodes, block maps and names are read.
//!
//! Each states an outcome and not a step, so the last one on a subject wins. The index says which
//! stretches of them may be about a subject.

use super::{BlockDevice, Ext, Medium, Replay, maybe_async};
use crate::base::copy::assign;
use crate::base::num::{head_mut, low32, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::{Checksum, agree};
use crate::format::ext::directory::Entry;
use crate::format::ext::extent::Extent;
use crate::format::ext::inode::{GENERATION, Inode};
use crate::format::ext::{FileBlock, InodeNumber};
use crate::format::journal::fast_commit::{self, Item, NameChange, RawItem, Subject};
use crate::format::journal::record::Record;
use crate::format::text::Likeness;
use crate::format::units::{Offset, Within};
use crate::{Buffer, Unsupported};

/// A position in the fast commits, and the item before it.
#[derive(Default)]
struct Items {
    /// The stretch that is being read goes on from here to `until`.
    next: Within,
    until: Within,
    subject: Subject,
    at: Offset,
    start: [u8; 20],
}

impl Items {
    fn about(subject: Subject, next: Within) -> Self {
        Self { next, subject, ..Self::default() }
    }

    fn item(&self) -> Item {
        RawItem(&self.start).parse(self.at)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Indexes the fast commits, and finds how far they are whole and belong to the transaction
    /// after the last that is committed.
    #[inline(never)]
    pub(super) async fn find_last_fast_commit(&mut self) -> Outcome<()> {
        let log = &self.journal.log;
        let sequence = log.sequence_of(self.journal.uncommitted);
        let size = (self.fs.block * log.fast_commit_blocks()).min(fast_commit::MAX_BYTES.into());
        let (mut items, mut sum) = (Items { until: Within(low32(size)), ..Items::default() }, 0);
        let mut latest_inode = (InodeNumber::NONE, Within(0));
        loop {
            let mut from = items.next;
            if !self.read_item(&mut items).await? {
                return Ok(());
            }
            let (item, mut size) = (items.item(), RawItem(&items.start).size());
            match item {
                Item::Head { features, sequence: stored } if stored == sequence => {
                    ensure(features == 0, Unsupported::JournalFeature)?;
                }
                Item::Head { .. } | Item::Unknown => return Ok(()),
                _ if from == Within(0) => return Ok(()),
                Item::Tail { .. } => size = fast_commit::TAIL_CHECKED_SIZE,
                Item::Inode { number, .. } => latest_inode = (number, from),
                // A listing takes a new name's type from the inode before it.
                Item::Name { entry, .. } if entry.inode == latest_inode.0 => from = latest_inode.1,
                _ => {}
            }
            for subject in item.subjects().into_iter().flatten() {
                let (_, mut index) = self.journal.log_and_index(self.disk.cache.journal_index());
                index.add(&Record::fast_commits(subject, from, items.next));
            }
            sum = self.disk.checksum(sum, items.at, size, Checksum::Crc32c).await?;
            if let Item::Tail { sequence: stored, checksum } = items.item() {
                if stored != sequence || !agree(core::mem::take(&mut sum), checksum) {
                    return Ok(());
                }
                self.journal.fast_commits_end = items.next;
            }
        }
    }

    /// Reads the start of the next item, and returns whether there is one. None crosses a block.
    async fn read_item(&mut self, items: &mut Items) -> Outcome<bool> {
        let block = self.fs.block;
        let room_at = |position: Within| (block.end() - position % block).0;
        if room_at(items.next) < fast_commit::HEADER_SIZE {
            items.next += room_at(items.next);
        }
        if items.next >= items.until {
            return Ok(false);
        }
        let index = self.journal.log.first_fast_commit_block() + items.next / block;
        items.at = self.address(index).await? + items.next % block;
        let room = room_at(items.next);
        self.disk.expect(room.min(items.until - items.next));
        self.disk.copy(head_mut(&mut items.start, to_usize(room)), items.at).await?;
        items.next += RawItem(&items.start).size();
        Ok(RawItem(&items.start).size() <= room)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Moves to the next item that may be about the subject, and returns whether there is one.
    async fn next_item(&mut self, items: &mut Items) -> Outcome<bool> {
        let mut replay = self.replay()?;
        if items.next >= items.until {
            let lent = replay.disk.cache.journal_index();
            let stretch = replay.journal.fast_commits_about(lent, items.subject, items.next);
            (items.next, items.until) = (stretch.start, stretch.end);
            if stretch.is_empty() {
                return Ok(false);
            }
        }
        replay.read_item(items).await
    }

    /// Where the newest logged copy of an inode is.
    pub(in super::super) async fn fast_commit_inode(
        &mut self,
        inode: InodeNumber,
    ) -> Outcome<Option<Offset>> {
        let (mut items, mut newest) = (Items::about(Subject::inode(inode), Within(0)), None);
        while self.next_item(&mut items).await? {
            if let Item::Inode { number, at, .. } = items.item()
                && number == inode
            {
                newest = Some(at);
            }
        }
        Ok(newest)
    }

    /// Brings `extent`, which covers the block `index` of a file, up to date.
    pub(in super::super) async fn apply_fast_commit_ranges(
        &mut self,
        file: InodeNumber,
        index: FileBlock,
        extent: &mut Extent,
    ) -> Outcome<()> {
        // A file's ranges come before a copy of its inode. If that copy shows that the number has
        // passed to a new file, only the ranges since the previous copy are that file's.
        let (mut since_last_copy, mut generation) = (Extent::ALL_A_HOLE, None);
        let mut items = Items::about(Subject::inode(file), Within(0));
        while self.next_item(&mut items).await? {
            match items.item() {
                Item::Range { inode, extent: newer } if inode == file => {
                    extent.overlay(newer?, index);
                    since_last_copy.overlay(newer?, index);
                }
                Item::Inode { number, at, .. } if number == file => {
                    let mut logged = [0; 4];
                    self.disk.copy(&mut logged, at + GENERATION).await?;
                    if generation.replace(logged).is_some_and(|before| before != logged) {
                        assign(extent, &since_last_copy);
                    }
                    since_last_copy = Extent::ALL_A_HOLE;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// What fast commits have last made of a name: an inode, or [`InodeNumber::NONE`]. For `..`
    /// that is where the directory was created, which no block of it records yet.
    pub(in super::super) fn fast_commit_find(
        &mut self,
        parent: &Inode,
        name: &[u8],
    ) -> impl Future<Output = Outcome<Option<InodeNumber>>> {
        let subject = if name == b".." { Subject::inode } else { Subject::names_in };
        self.last_change(parent, name, subject(parent.number), Within(0))
    }

    /// Whether fast commits have unlinked an entry, or linked it anew. One that they have made
    /// themselves, in the item that ends at `logged_until`, can only be unlinked.
    pub(in super::super) async fn is_changed_later(
        &mut self,
        parent: &Inode,
        entry: &Entry,
        name: &[u8],
        logged_until: Within,
    ) -> Outcome<bool> {
        let subject = if logged_until == Within(0) { Subject::inode } else { Subject::unlinks_of };
        Ok(self.last_change(parent, name, subject(entry.inode), logged_until).await?.is_some())
    }

    async fn last_change(
        &mut self,
        parent: &Inode,
        name: &[u8],
        subject: Subject,
        from: Within,
    ) -> Outcome<Option<InodeNumber>> {
        let (mut items, mut last) = (Items::about(subject, from), None);
        while self.next_item(&mut items).await? {
            let Item::Name { change, directory, entry } = items.item() else { continue };
            if name == b".." {
                if change == NameChange::Create && entry.inode == parent.number {
                    last = Some(directory);
                }
            } else if directory == parent.number
                && self.compare(&entry, name, parent.ignores_case(self.fs)).await?
                    != Likeness::Different
            {
                last = Some(if change == NameChange::Unlink {
                    InodeNumber::NONE
                } else {
                    entry.inode
                });
            }
        }
        Ok(last)
    }

    /// Fills in the next name from `position` on that fast commits add to a directory, and returns
    /// whether there is one.
    pub(in super::super) async fn next_fast_commit_entry(
        &mut self,
        parent: &Inode,
        found: &mut Entry,
        position: &mut Within,
    ) -> Outcome<bool> {
        let mut items = Items::about(Subject::names_in(parent.number), *position);
        // A new file's inode comes just before its name, which saves searching for its type.
        let mut latest_inode = (InodeNumber::NONE, 0);
        *found = Entry::default();
        while self.next_item(&mut items).await? {
            match items.item() {
                Item::Inode { number, mode, .. } => latest_inode = (number, mode),
                Item::Name { change, directory, entry }
                    if change != NameChange::Unlink && directory == parent.number =>
                {
                    (*found, *position) = (entry, items.next);
                    if latest_inode.0 == entry.inode {
                        found.take_type_from_mode(latest_inode.1);
                    }
                    return Ok(true);
                }
                _ => {}
            }
            // Before the next stretch, the number may have passed to another file.
            if items.next >= items.until {
                latest_inode.0 = InodeNumber::NONE;
            }
        }
        Ok(false)
    }
}
