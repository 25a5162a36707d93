//! Finding one name in a directory.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::{head_mut, tail};
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::ext::directory::{Entry, index};
use crate::format::ext::inode::Mapping;
use crate::format::ext::{FileBlock, InodeNumber};
use crate::format::text::Likeness;
use crate::format::units::Offset;
use crate::state::ext::DirCursor;
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Finds the entry with exactly this name, or else the first that has it in another case where
    /// case is ignored. The cursor is at the start of the directory.
    pub(super) async fn find(
        &mut self,
        cursor: &mut DirCursor,
        name: &[u8],
    ) -> Outcome<InodeNumber> {
        let (fs, directory, is_parent) = (self.fs, &cursor.map.inode, name == b"..");
        if is_parent && directory.number == InodeNumber::ROOT {
            return Ok(InodeNumber::ROOT);
        }
        directory.ensure_plain()?;
        if enabled!(JOURNAL)
            && self.memory.is_replaying
            && let Some(inode) = self.fast_commit_find(directory, name).await?
        {
            return ensure(inode != InodeNumber::NONE, ErrorKind::NotFound).map(|()| inode);
        }
        if enabled!(INLINE_DATA) && is_parent && directory.mapping == Mapping::Inline {
            return self.parent_of_inline(directory.map_root()).await;
        }
        let (is_indexed, ignores_case) = (directory.is_indexed(fs), directory.ignores_case(fs));
        // A scan passes over the root of an index that has a checksum, and so over `..`.
        if enabled!(CHECKSUMS) && is_parent && is_indexed && fs.has_checksums() {
            let root = self.read_index_node(&mut cursor.map, FileBlock(0)).await?;
            return self.word(root.block + index::PARENT).await.map(InodeNumber);
        }
        let (mut end, mut is_conclusive) = (cursor.end(fs), true);
        if enabled!(HASHED_LOOKUP)
            && is_indexed
            && !is_parent
            && let Some(is_whole) = optional(self.search_index(cursor, name).await)?
        {
            (end, is_conclusive) = (cursor.next_block + 1, is_whole);
        }
        // Damage matters only if the name is not found, since it may then have been there.
        let (mut outcome, mut entry) = (fail(ErrorKind::NotFound), Entry::default());
        loop {
            match self.peek_entry(cursor, &mut entry, end).await {
                Ok(true) => {
                    if ignores_case || usize::from(entry.name_len) == name.len() {
                        match self.compare(&entry, name, ignores_case).await? {
                            Likeness::Same => return Ok(entry.inode),
                            Likeness::Folded => outcome = outcome.or(Ok(entry.inode)),
                            Likeness::Different => {}
                        }
                    }
                    cursor.entries.skip(entry.len());
                }
                Ok(false) if is_conclusive => return outcome,
                Ok(false) => {
                    (outcome, end, is_conclusive) =
                        (fail(ErrorKind::NotFound), cursor.end(fs), true);
                    cursor.rewind();
                }
                Err(fault) => outcome = outcome.or(Err(fault.unless_device()?)),
            }
        }
    }

    /// The inode may be a fast commit's copy, and so not be aligned.
    async fn parent_of_inline(&mut self, at: Offset) -> Outcome<InodeNumber> {
        let mut number = [0; 4];
        self.copy(&mut number, at).await?;
        Ok(InodeNumber(u32::from_le_bytes(number)))
    }

    pub(super) async fn compare(
        &mut self,
        entry: &Entry,
        mut name: &[u8],
        ignores_case: bool,
    ) -> Outcome<Likeness> {
        let mut at = entry.name_at;
        if enabled!(CASEFOLD) && ignores_case {
            let mut buffer = [0; 255];
            let stored = head_mut(&mut buffer, entry.name_len.into());
            self.copy(stored, at).await?;
            return Ok(Likeness::of_ext_names(stored, name));
        }
        let mut is_same = usize::from(entry.name_len) == name.len();
        while is_same && !name.is_empty() {
            let stored = at.rest_of(self.sector(at).await?);
            is_same = stored.iter().zip(name).all(|(stored, wanted)| stored == wanted);
            (name, at) = (tail(name, stored.len()), at + stored.len());
        }
        Ok(if is_same { Likeness::Same } else { Likeness::Different })
    }
}
