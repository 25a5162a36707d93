//! Reading a directory's entries in order.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::num::low32;
use crate::error::{Outcome, ensure, fail};
use crate::format::ext::InodeNumber;
use crate::format::ext::directory::{self, Entry, EntryHeader, TAIL_SIZE};
use crate::format::ext::inode::{Inode, Mapping};
use crate::format::ext::superblock::{compat, incompat};
use crate::format::journal::fast_commit;
use crate::format::units::Offset;
use crate::state::ext::{BlockMap, DirCursor, Entries};
use crate::{Buffer, Damage, ErrorKind, FileType, InodeFlags};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(super) fn is_indexed(&self, directory: &Inode) -> bool {
        directory.flags.contains(InodeFlags::INDEXED) && self.fs.compat & compat::DIR_INDEX != 0
    }

    /// The next entry to show, with its name in `buffer`. The cursor moves on unless the device
    /// fails.
    pub(in super::super) async fn next_entry<'b>(
        &mut self,
        cursor: &mut DirCursor,
        buffer: &'b mut [u8],
    ) -> Outcome<Option<(&'b [u8], InodeNumber, FileType)>> {
        loop {
            let mut fast_commits = cursor.fast_commits;
            let entry = match self.peek_entry(cursor, u64::MAX).await? {
                Some(entry) => entry,
                None => {
                    match self.next_fast_commit_entry(&cursor.map.inode, &mut fast_commits).await {
                        Ok(Some(entry)) => entry,
                        Ok(None) => return Ok(None),
                        Err(fault) => {
                            fault.unless_device()?;
                            cursor.fast_commits = fast_commit::MAX_BYTES;
                            return Err(fault);
                        }
                    }
                }
            };
            let described = self.describe(&entry, &cursor.map.inode, buffer).await;
            if let Err(fault) = described {
                fault.unless_device()?;
            }
            cursor.entries.skip(entry.len);
            cursor.fast_commits = fast_commits;
            if let Some(file_type) = described? {
                let name = crate::base::num::head(buffer, entry.name_len.into());
                return Ok(Some((name, entry.inode, file_type)));
            }
        }
    }

    /// Copies an entry's name and finds its type. `None` if it is not to be shown.
    #[inline]
    async fn describe(
        &mut self,
        entry: &Entry,
        directory: &Inode,
        buffer: &mut [u8],
    ) -> Outcome<Option<FileType>> {
        if entry.name_len <= 2 {
            let [first, second] = *self.array(entry.name_at).await?;
            if first == b'.' && (entry.name_len == 1 || second == b'.') {
                return Ok(None);
            }
        }
        if self.is_replaced_by_fast_commit(directory, entry).await? {
            return Ok(None);
        }
        let name = buffer.get_mut(..entry.name_len.into()).ok_or(ErrorKind::BufferTooSmall)?;
        self.copy(entry.name_at, name).await?;
        match entry.file_type().filter(|_| self.fs.has(incompat::FILETYPE)) {
            Some(file_type) => Ok(Some(file_type)),
            None => self.inode(entry.inode).await.map(|inode| Some(inode.file_type)),
        }
    }

    /// The next used entry in the blocks before the offset `end`. The cursor stays at it. After
    /// damage, the cursor has moved past the block.
    #[inline]
    pub(super) async fn peek_entry(
        &mut self,
        cursor: &mut DirCursor,
        end: u64,
    ) -> Outcome<Option<Entry>> {
        loop {
            let Entries { at, bytes: room } = cursor.entries;
            if room == 0 {
                if cursor.next_block >= end.min(cursor.map.inode.size) {
                    return Ok(None);
                }
                self.enter_block(cursor).await?;
                continue;
            }
            let header = match self.bytes(at, room).await {
                Ok(bytes) => match bytes.first_chunk() {
                    Some(header) => Ok(*header),
                    None => self.array(at).await.map(|header| *header),
                },
                Err(fault) => Err(fault),
            };
            match header.and_then(|header| EntryHeader(&header).parse(at, room)) {
                Ok(entry) if entry.inode.0 == 0 => cursor.entries.skip(entry.len),
                Ok(entry) => return Ok(Some(entry)),
                Err(fault) => {
                    fault.unless_device()?;
                    cursor.entries = Entries::default();
                    return Err(fault);
                }
            }
        }
    }

    /// Moves to the next block, which has no entries if it is a hole or part of the index.
    async fn enter_block(&mut self, cursor: &mut DirCursor) -> Outcome<()> {
        let offset = cursor.next_block;
        // A directory that is larger than its partition can only be mapping some blocks many times.
        if Offset(offset).sectors() >= self.disk.window.sectors() {
            cursor.next_block = u64::MAX;
            return fail(Damage::InodeSize);
        }
        let mut next = offset.wrapping_add(self.fs.block.bytes().into());
        let entered = match self.span(&mut cursor.map, offset).await {
            Ok(span) => match span.address(offset) {
                None => {
                    next = span.end;
                    Ok(Entries::default())
                }
                Some(at) if cursor.map.inode.mapping == Mapping::Inline => {
                    next = span.end;
                    let mut entries = Entries { at, bytes: low32(span.len_from(offset)) };
                    entries.skip(if offset == 0 { directory::INLINE_PARENT_SIZE } else { 0 });
                    Ok(entries)
                }
                Some(at) => self.verified_entries(&cursor.map.inode, at, offset == 0).await,
            },
            Err(fault) => {
                // One bad pointer loses one block; a broken map loses the rest.
                if !fault.is(ErrorKind::Damaged(Damage::BlockNumber)) || cursor.lost_block {
                    next = u64::MAX;
                }
                cursor.lost_block |= !fault.is(ErrorKind::Device);
                Err(fault)
            }
        };
        if let Err(fault) = entered {
            fault.unless_device()?;
        }
        cursor.next_block = next;
        cursor.entries = entered?;
        Ok(())
    }

    async fn verified_entries(
        &mut self,
        directory: &Inode,
        at: Offset,
        is_first: bool,
    ) -> Outcome<Entries> {
        let size = self.fs.block.bytes();
        // The index's blocks hold no names but `.` and `..`, so damage in them does no harm here.
        if self.is_indexed(directory) && self.fs.has_checksums() {
            if is_first {
                return Ok(Entries::default());
            }
            self.bytes(at, size).await?;
            if self.is_index_node(at).await? {
                return Ok(Entries::default());
            }
        }
        if !self.fs.has_checksums() {
            return Ok(Entries { at, bytes: size });
        }
        let bytes = size.wrapping_sub(TAIL_SIZE);
        let intact = self.has_crc(directory.seed, at, bytes, const { TAIL_SIZE - 4 }).await?;
        ensure(intact, Damage::DirectoryChecksum)?;
        Ok(Entries { at, bytes })
    }

    /// What `..` names in a directory.
    pub(super) async fn parent(&mut self, directory: &Inode) -> Outcome<InodeNumber> {
        if directory.number == InodeNumber::ROOT {
            return Ok(InodeNumber::ROOT);
        }
        if let Some(parent) = self.fast_commit_parent(directory.number).await? {
            return Ok(parent);
        }
        let span = self.span(&mut BlockMap::new(*directory), 0).await?;
        let mut at = span.address(0).ok_or(Damage::DirectoryEntry)?;
        if directory.mapping != Mapping::Inline {
            if self.fs.has_checksums() && self.is_indexed(directory) {
                self.index_rows(directory, at, directory::index::ROOT_TABLE).await?;
            } else {
                self.verified_entries(directory, at, true).await?;
            }
            // `..` is the entry after `.`.
            at += EntryHeader(&*self.array(at).await?).parse(at, self.fs.block.bytes() / 2)?.len;
        }
        self.word(at).await.map(InodeNumber)
    }
}
