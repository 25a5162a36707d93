//! A directory's entries as they are stored, also where it is encrypted or no path leads to it.

use std::collections::HashSet;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cardfs::inspect::ext::Entry;
use cardfs::{Damage, ErrorKind, InodeFlags};

use super::index::Leaves;
use super::names::Names;
use crate::card::Card;
use crate::raw::ext::{Block, BlockMap, Ext, Feature, Inode, InodeNumber, entries};
use crate::raw::le32;
use crate::text::escape;

/// The type of the false entry that holds a block's checksum.
const CHECKSUM_TAIL: u8 = 0xDE;
const MALFORMED: ErrorKind = ErrorKind::Damaged(Damage::DirectoryEntry);

struct Reader<'a> {
    ext: &'a Ext,
    directory: &'a Inode,
    names: &'a mut Names,
    taken: HashSet<Vec<u8>>,
    /// The first fault that leaves the other entries readable.
    flaw: Result<()>,
}

pub fn check(
    card: &mut Card,
    ext: &Ext,
    directory: &Inode,
    map: &BlockMap,
    names: &mut Names,
) -> Result<()> {
    let mut reader = Reader { ext, directory, names, taken: HashSet::new(), flaw: Ok(()) };
    let outcome = match directory.flags().contains(InodeFlags::INLINE_DATA) {
        true => reader.read_inline(),
        false => reader.read_blocks(card, map),
    };
    reader.names.is_whole &= outcome.is_ok();
    outcome.and(reader.flaw)
}

impl Reader<'_> {
    fn note(&mut self, outcome: Result<()>) {
        if self.flaw.is_ok() {
            self.flaw = outcome;
        }
    }

    fn read_inline(&mut self) -> Result<()> {
        let [first, second] = self.directory.parsed().inline_data();
        let (parent, first) = first.split_at(size_of::<u32>());
        self.names.add_dots(self.directory.number, InodeNumber(le32(parent, 0).into()));
        for entry in [whole_chain(first)?, whole_chain(second)?].concat() {
            self.take(entry)?;
        }
        Ok(())
    }

    fn read_blocks(&mut self, card: &mut Card, map: &BlockMap) -> Result<()> {
        let written = map.extents.iter().filter(|extent| !extent.unwritten);
        let blocks =
            written.flat_map(|extent| (extent.index..).zip(extent.blocks.clone().map(Block)));
        ensure!(
            blocks.clone().next().is_some_and(|(index, _)| index == 0),
            "damaged: it has no first block"
        );
        let is_encrypted = self.directory.flags().contains(InodeFlags::ENCRYPTED);
        let (directory, mut leaves) = (self.directory.parsed(), None);
        for ((index, block), expected) in blocks.zip(0..) {
            if index != expected {
                self.note(Err(anyhow!("damaged: it has a hole before its block {index}")));
            }
            let bytes = self.ext.read_block(card, block)?;
            let mut entries = whole_chain(&bytes)?.into_iter();
            // The library has verified any other directory. Nodes of an index have no such tail.
            let has_tail =
                entries.as_slice().last().is_some_and(|last| last.type_code == CHECKSUM_TAIL);
            if is_encrypted && has_tail && !directory.owns_entries(&bytes) {
                self.note(Err(ErrorKind::Damaged(Damage::DirectoryChecksum).into()));
            }
            if index == 0 {
                self.take_dots(entries.next(), entries.next())?;
                match Leaves::read(card, self.ext, directory, map, &bytes) {
                    Ok(found) => leaves = found,
                    Err(error) => self.note(Err(error)),
                }
            }
            for entry in entries {
                if let (Some(name), Some(leaves)) = (self.take(entry)?, &leaves) {
                    self.note(leaves.check(index, name));
                }
            }
        }
        Ok(())
    }

    fn take_dots(&mut self, own: Option<Entry<'_>>, parent: Option<Entry<'_>>) -> Result<()> {
        let dots = own
            .zip(parent)
            .filter(|(own, parent)| own.name == Some(b".") && parent.name == Some(b".."));
        let (own, parent) = dots.context("damaged: it does not start with `.` and `..`")?;
        let number = self.directory.number;
        ensure!(u64::from(own.inode) == number.0, "damaged: its `.` leads to inode {}", own.inode);
        self.names.add_dots(number, InodeNumber(parent.inode.into()));
        for entry in [own, parent] {
            let is_typed = entry.file_type().is_some_and(|file_type| file_type.is_dir());
            if entry.type_code != 0 && !(is_typed && self.ext.has(Feature::FILETYPE)) {
                self.note(Err(anyhow!("damaged: its `.` or `..` has the wrong type")));
            }
        }
        Ok(())
    }

    /// Returns its name, if it is in use.
    fn take<'e>(&mut self, entry: Entry<'e>) -> Result<Option<&'e [u8]>> {
        let Some(name) = entry.name.filter(|_| entry.inode != 0) else { return Ok(None) };
        let number = InodeNumber(entry.inode.into());
        ensure!(!name.is_empty(), MALFORMED);
        self.names.add_name(self.directory.number, number);
        let outcome = self.check_entry(&entry, name, number);
        self.note(outcome);
        Ok(Some(name))
    }

    fn check_entry(&mut self, entry: &Entry<'_>, name: &[u8], number: InodeNumber) -> Result<()> {
        let has_type = entry.file_type().is_some() && self.ext.has(Feature::FILETYPE);
        let problem = if matches!(name, b"." | b"..") || !self.taken.insert(name.to_vec()) {
            "is there twice"
        } else if number < self.ext.first_ordinary_inode() {
            "leads to a reserved inode"
        } else if entry.type_code != 0 && !has_type {
            "has an impossible type"
        } else {
            return Ok(());
        };
        bail!("damaged: its entry `{}` {problem}", escape(name))
    }
}

/// Fails unless the entries are well formed, and end where the bytes do.
fn whole_chain(bytes: &[u8]) -> Result<Vec<Entry<'_>>> {
    let chain: Vec<_> = entries(bytes).map(|(entry, _)| entry).collect();
    let len: usize = chain.iter().map(|entry| entry.len as usize).sum();
    ensure!(len == bytes.len() && chain.iter().all(|entry| entry.name.is_some()), MALFORMED);
    Ok(chain)
}
