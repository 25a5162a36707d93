//! Reading a directory's entries in order.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::low32;
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::crc::{Checksum, agree};
use crate::format::ext::directory::{self, Entry, EntryHeader, TAIL_SIZE};
use crate::format::ext::inode::{Inode, MAP_ROOT_SIZE, Mapping};
use crate::format::ext::{FileBlock, InodeNumber};
use crate::format::span::{Source, Span};
use crate::format::units::{Offset, Position, Within};
use crate::state::block_map::BlockMap;
use crate::state::ext::{DirCursor, Entries};
use crate::{Buffer, Damage, ErrorKind, FileType};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Fills in the next entry to show, with its name in `buffer`, and returns its type. The cursor
    /// moves on unless the device fails.
    pub(in super::super) async fn next_entry(
        &mut self,
        cursor: &mut DirCursor,
        entry: &mut Entry,
        buffer: &mut [u8],
    ) -> Outcome<Option<FileType>> {
        loop {
            let mut fast_commits = cursor.fast_commits;
            let shown = if self.peek_entry(cursor, entry, cursor.end(self.fs)).await? {
                self.describe(entry, &cursor.map.inode, buffer, Within(0)).await
            } else if enabled!(JOURNAL) && self.memory.is_replaying {
                let directory = &cursor.map.inode;
                match self.next_fast_commit_entry(directory, entry, &mut fast_commits).await {
                    Ok(true) => self.describe(entry, directory, buffer, fast_commits).await,
                    Ok(false) => return Ok(None),
                    Err(fault) => {
                        fast_commits = Within(u32::MAX);
                        Err(fault)
                    }
                }
            } else {
                return Ok(None);
            };
            if let Err(fault) = shown {
                fault.unless_device()?;
            }
            cursor.entries.skip(entry.len());
            cursor.fast_commits = fast_commits;
            if shown != Ok(None) {
                return shown;
            }
        }
    }

    /// Copies an entry's name and finds its type. `None` if it is not to be shown. `logged_until`
    /// is where the entry ends in the fast commits, or 0 for one in a block.
    async fn describe(
        &mut self,
        entry: &Entry,
        directory: &Inode,
        buffer: &mut [u8],
        logged_until: Within,
    ) -> Outcome<Option<FileType>> {
        let (len, mut dots) = (usize::from(entry.name_len), [0; 2]);
        let fits = len <= buffer.len();
        let name = if fits { buffer } else { &mut dots }
            .get_mut(..len)
            .ok_or(ErrorKind::BufferTooSmall)?;
        self.copy(name, entry.name_at).await?;
        if matches!(name, [b'.'] | [b'.', b'.']) {
            return Ok(None);
        }
        if enabled!(JOURNAL)
            && self.memory.is_replaying
            && self.is_changed_later(directory, entry, name, logged_until).await?
        {
            return Ok(None);
        }
        ensure(fits, ErrorKind::BufferTooSmall)?;
        ensure(len != 0, Damage::DirectoryEntry)?;
        if let Some(file_type) = entry.file_type(self.fs) {
            return Ok(Some(file_type));
        }
        let mut map = BlockMap::BLANK;
        self.load(&mut map, entry.inode).await?;
        Ok(Some(map.inode.file_type))
    }

    /// Fills in the next used entry in the blocks before `end`, and returns whether there is one.
    /// The cursor stays at it. After damage, the cursor has moved past the block.
    pub(super) async fn peek_entry(
        &mut self,
        cursor: &mut DirCursor,
        entry: &mut Entry,
        end: FileBlock,
    ) -> Outcome<bool> {
        loop {
            if cursor.entries.room == Within(0) {
                let index = cursor.next_block;
                if index >= end {
                    return Ok(false);
                }
                if let Err(fault) = self.enter_block(cursor).await {
                    // One bad pointer or block loses one block; a broken map loses the rest.
                    let is_pointer = fault.unless_device()? == Fault::from(Damage::BlockNumber);
                    let is_one = fault == Fault::from(Damage::DirectoryChecksum)
                        || is_pointer && !cursor.has_lost_block;
                    cursor.next_block = if is_one { index + 1 } else { FileBlock::LAST };
                    cursor.has_lost_block |= is_pointer;
                    return Err(fault);
                }
                continue;
            }
            let (Entries { at, room }, mut header) = (cursor.entries, [0; _]);
            self.expect(room.0);
            // Few headers lie in two sectors, and `copy` is slow for so little.
            let copied = match self.sector(at).await.map(|sector| at.rest_of(sector).first_chunk())
            {
                Ok(Some(whole)) => {
                    header = *whole;
                    Ok(())
                }
                Ok(None) => self.copy(&mut header, at).await,
                Err(fault) => Err(fault),
            };
            if let Err(fault) = copied.and_then(|()| entry.fill_in(EntryHeader(&header), at, room))
            {
                fault.unless_device()?;
                cursor.entries.room = Within(0);
                return Err(fault);
            }
            if entry.inode != InodeNumber::NONE {
                return Ok(true);
            }
            cursor.entries.skip(entry.len());
        }
    }

    /// Moves to the next block, which has no entries if it is a hole or part of the index.
    #[inline(never)]
    async fn enter_block(&mut self, cursor: &mut DirCursor) -> Outcome<()> {
        let (fs, index) = (self.fs, cursor.next_block);
        if enabled!(INLINE_DATA) && cursor.map.inode.mapping == Mapping::Inline {
            return self.enter_inline_part(cursor).await;
        }
        // A directory that is larger than its partition can only be mapping some blocks many times.
        ensure(self.disk.window.holds(Offset(fs.block * index.0)), Damage::InodeSize)?;
        self.map_block(&mut cursor.map, index).await?;
        let Some(at) = cursor.map.address(fs, index) else {
            cursor.next_block = cursor.map.extent.last.min(FileBlock::LAST - 1) + 1;
            return Ok(());
        };
        let mut room = fs.block.end();
        if enabled!(CHECKSUMS) && fs.has_checksums() {
            room = self.verify_block(&cursor.map.inode, index, at).await?;
        }
        (cursor.entries, cursor.next_block) = (Entries { at, room }, index + 1);
        Ok(())
    }

    async fn enter_inline_part(&mut self, cursor: &mut DirCursor) -> Outcome<()> {
        let start =
            if cursor.next_block.0 == 0 { directory::INLINE_PARENT_SIZE } else { MAP_ROOT_SIZE };
        let (start, mut span) = (Position(start.into()), Span::EMPTY);
        self.locate(&mut cursor.map, &mut span, start).await?;
        if span.source != Source::Zeros {
            cursor.entries =
                Entries { at: span.address(start), room: Within(low32(span.end - start)) };
        }
        cursor.next_block += 1;
        Ok(())
    }

    /// Returns the room that entries have in a block with a checksum.
    async fn verify_block(
        &mut self,
        directory: &Inode,
        index: FileBlock,
        at: Offset,
    ) -> Outcome<Within> {
        let (fs, room) = (self.fs, self.fs.block.end() - TAIL_SIZE);
        // The index's blocks hold no names but `.` and `..`, so damage in them does no harm here.
        if directory.is_indexed(fs) && index == FileBlock(0) {
            return Ok(Within(0));
        }
        self.expect(fs.block.bytes());
        let first = self.sector(at).await?;
        if directory.is_indexed(fs) && directory::index::is_node(first, fs.block) {
            return Ok(Within(0));
        }
        if fs.verifies() {
            let sum = self.checksum(directory.seed, at, room.0, Checksum::Crc32c).await?;
            let stored = self.word(at + fs.block.end() - 4u32).await?;
            if !agree(sum, stored) {
                return fail(Damage::DirectoryChecksum);
            }
        }
        Ok(room)
    }
}
