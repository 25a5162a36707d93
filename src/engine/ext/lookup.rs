//! Finding one name in a directory.

use super::text::NameRef;
use super::{BlockDevice, Ext, maybe_async};
use crate::base::features::{CASEFOLD, HASHED_LOOKUP};
use crate::error::{Outcome, fail, optional};
use crate::format::ext::InodeNumber;
use crate::format::ext::directory::Entry;
use crate::format::ext::inode::Inode;
use crate::format::ext::superblock::incompat;
use crate::format::journal::fast_commit::NameChange;
use crate::format::text::Likeness;
use crate::state::ext::DirCursor;
use crate::{Buffer, ErrorKind, InodeFlags};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(super) fn ignores_case(&self, directory: &Inode) -> bool {
        CASEFOLD
            && directory.flags.contains(InodeFlags::CASEFOLD)
            && self.fs.has(incompat::CASEFOLD)
    }

    pub(super) async fn find(
        &mut self,
        directory: &Inode,
        name: &NameRef<'_>,
    ) -> Outcome<InodeNumber> {
        directory.ensure_plain()?;
        match self.last_name_change(directory, name, 0).await? {
            Some((NameChange::Unlink, _)) => return fail(ErrorKind::NotFound),
            Some((_, inode)) => return Ok(inode),
            None => {}
        }
        let mut cursor = DirCursor::new(*directory);
        if HASHED_LOOKUP
            && self.is_indexed(directory)
            && let Some(leaf) = optional(self.search_index(&mut cursor.map, name).await)?
        {
            cursor.next_block = leaf.offset;
            let found = self.scan(&mut cursor, leaf.offset.wrapping_add(1), name).await;
            if leaf.is_conclusive || optional(found)?.is_some() {
                return found;
            }
            (cursor.next_block, cursor.entries.bytes) = (0, 0);
        }
        self.scan(&mut cursor, u64::MAX, name).await
    }

    /// Searches the blocks before the offset `end`. Damage matters only if the name is not found,
    /// since it may then have been in the damaged part.
    async fn scan(
        &mut self,
        cursor: &mut DirCursor,
        end: u64,
        name: &NameRef<'_>,
    ) -> Outcome<InodeNumber> {
        let ignores_case = self.ignores_case(&cursor.map.inode);
        let mut outcome = fail(ErrorKind::NotFound);
        loop {
            match self.peek_entry(cursor, end).await {
                Ok(Some(entry)) => {
                    match self.compare(&entry, name, ignores_case).await? {
                        Likeness::Same => return Ok(entry.inode),
                        Likeness::Folded => outcome = outcome.or(Ok(entry.inode)),
                        Likeness::Different => {}
                    }
                    cursor.entries.skip(entry.len);
                }
                Ok(None) => return outcome,
                Err(fault) => outcome = outcome.or(Err(fault.unless_device()?)),
            }
        }
    }

    #[inline]
    pub(super) async fn compare(
        &mut self,
        entry: &Entry,
        name: &NameRef<'_>,
        ignores_case: bool,
    ) -> Outcome<Likeness> {
        if CASEFOLD && ignores_case {
            return self.likeness(entry, name).await;
        }
        Ok(if self.has_name(entry, name).await? { Likeness::Same } else { Likeness::Different })
    }
}
