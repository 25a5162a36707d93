//! Deleted files of ext: names from directory gaps and the journal, joined to old inodes.

mod history;
mod names;
mod remains;

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::{Context, Result};
use cardfs::InodeFlags;

use self::history::History;
use self::names::names_in;
use super::{Deleted, Search, State};
use crate::card::{Card, Node};
use crate::console::Console;
use crate::path::CardPath;
use crate::raw::ext::{Age, Allocation, Block, BlockMap, Ext, Group, Inode, InodeNumber};

/// An inline directory starts with its parent's number.
const INLINE_PARENT_SIZE: usize = 4;

struct ExtSearch {
    ext: Ext,
    history: History,
    allocation: Allocation,
    found: Vec<Deleted>,
    /// The names that lead to each inode, as indexes of `found`, and whether the journal dates them.
    names: HashMap<InodeNumber, Vec<(usize, bool)>>,
    /// The inode numbers and generations of the directories that have been read.
    entered: HashSet<(InodeNumber, u64)>,
}

/// A name that is no longer in its directory.
struct OldName {
    path: CardPath,
    inode: InodeNumber,
    file_type: &'static str,
    /// The last transaction that shows it in use.
    last_seen: Option<Age>,
}

pub fn start(card: &mut Card, console: &mut Console) -> Result<Box<dyn Search>> {
    let ext = Ext::read(card)?;
    let history = match History::read(card, &ext) {
        Ok(history) => history,
        Err(error) => console.problem("the journal", error).map(|()| History::default())?,
    };
    let (allocation, found, names, entered) = Default::default();
    Ok(Box::new(ExtSearch { ext, history, allocation, found, names, entered }))
}

impl Search for ExtSearch {
    fn search(&mut self, card: &mut Card, dir: &Node) -> Result<()> {
        let number = card.volume.metadata(dir.location)?.inode().context("it has no inode")?;
        let inode = Inode::read(card, &self.ext, InodeNumber(number))?;
        let map = BlockMap::read(&inode, |block| self.ext.read_block(card, block))?;
        let mut pending = self.old_names(card, &dir.path, &inode, &map, true)?;
        while let Some(name) = pending.pop() {
            pending.extend(self.follow(card, name)?);
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, card: &mut Card) -> Result<Vec<Deleted>> {
        self.doubt_rival_names();
        let named: HashSet<_> = self.found.iter().map(|deleted| deleted.identity).collect();
        let first = self.ext.first_ordinary_inode().0;
        for number in self.ext.groups_on(card)? {
            let group = Group::read(card, &self.ext, number)?;
            let end = group.first_inode.0 + group.written_inodes(&self.ext);
            for inode in (group.first_inode.0.max(first)..end).map(InodeNumber) {
                // One damaged group does not hide the others, and `check` names it.
                let Ok(versions) = self.history.of_inode(card, &self.ext, inode) else { break };
                self.add_nameless(card, &versions, &named)?;
            }
        }
        Ok(self.found)
    }
}

impl ExtSearch {
    fn old_names(
        &mut self,
        card: &mut Card,
        path: &CardPath,
        dir: &Inode,
        map: &BlockMap,
        is_live: bool,
    ) -> Result<Vec<OldName>> {
        if dir.flags().contains(InodeFlags::ENCRYPTED)
            || !self.entered.insert((dir.number, dir.generation()))
        {
            return Ok(Vec::new());
        }
        let (mut in_use, mut old) = (HashSet::new(), BTreeMap::new());
        let mut take = |ext: &Ext, block: &[u8], age: Option<Age>| {
            for name in names_in(ext, block) {
                let key = (name.bytes, name.inode);
                if name.is_linked && is_live && age.is_none() {
                    in_use.insert(key.0.clone());
                    old.insert(key, None);
                } else if let Some((_, seen)) =
                    old.entry(key).or_insert(Some((name.file_type, None)))
                {
                    *seen = age.filter(|_| name.is_linked).max(*seen);
                }
            }
        };
        if dir.flags().contains(InodeFlags::INLINE_DATA) {
            take(&self.ext, &dir.parsed().inline_data().concat()[INLINE_PARENT_SIZE..], None);
        }
        let room = card.device_len()? / self.ext.block_size;
        for block in map
            .extents
            .iter()
            .flat_map(|extent| extent.blocks.clone())
            .map(Block)
            .take(room as usize)
        {
            let present = self.ext.read_block(card, block)?;
            let is_free = self.allocation.is_block_used(card, &self.ext, block) == Some(false);
            if is_live || is_free && dir.parsed().owns_entries(&present) {
                take(&self.ext, &present, None);
            }
            for (age, bytes) in self.history.of_block(card, block)?.iter() {
                if dir.parsed().owns_entries(bytes) {
                    take(&self.ext, bytes, Some(*age));
                }
            }
        }
        // A name without its inode adds nothing to the same name with one.
        in_use.extend(old.keys().filter(|(_, inode)| inode.0 != 0).map(|(name, _)| name.clone()));
        old.retain(|(name, inode), _| inode.0 != 0 || !in_use.contains(name));
        let names = old.into_iter().filter_map(|((name, inode), old)| {
            old.map(|(file_type, last_seen)| OldName {
                path: path.join(&name),
                inode,
                file_type,
                last_seen,
            })
        });
        Ok(names.collect())
    }

    /// Lists a name with what is left of its file. Returns the names in it, if it was a directory.
    fn follow(&mut self, card: &mut Card, name: OldName) -> Result<Vec<OldName>> {
        let mut deleted =
            Deleted::name_only(name.path, name.file_type, "no block map of it is left");
        deleted.inode = Some(name.inode.0).filter(|&number| number != 0);
        let versions = self.history.of_inode(card, &self.ext, name.inode).unwrap_or_default();
        let mut children = Vec::new();
        if let [(_, oldest), ..] = versions.as_slice() {
            let then = versions.iter().rfind(|(age, _)| *age <= name.last_seen.unwrap_or(Age::NOW));
            let generation = then.map_or(oldest, |(_, inode)| inode).generation();
            if is_in_use(&versions, generation) {
                // With a date, it is known to be the old name of a file that is still there.
                if name.last_seen.is_some() {
                    return Ok(children);
                }
                deleted.state = State::NameOnly("it was renamed, or its inode is in use again");
            } else if let Some(remains) = self.remains(card, &versions, generation)
                && ["unknown", if remains.inode.is_dir() { "dir" } else { "file" }]
                    .contains(&name.file_type)
            {
                self.judge(card, &remains, &mut deleted)?;
                if name.last_seen.is_none() && generations(&versions).len() > 1 {
                    deleted.doubt("its inode has served several files");
                }
                self.names
                    .entry(name.inode)
                    .or_default()
                    .push((self.found.len(), name.last_seen.is_some()));
                if remains.inode.is_dir() {
                    children =
                        self.old_names(card, &deleted.path, &remains.inode, &remains.map, false)?;
                }
            }
        }
        self.found.push(deleted);
        Ok(children)
    }

    /// An inode holds what its last file left, and a name in a gap may be that of an earlier one.
    fn doubt_rival_names(&mut self) {
        for names in self.names.values().filter(|names| names.len() > 1) {
            let undated: Vec<_> = names.iter().filter(|(_, is_dated)| !is_dated).collect();
            for (index, _) in &undated {
                match undated.len() {
                    1 => self.found[*index].assumes = Some("its inode was not used again"),
                    _ => self.found[*index].doubt("another deleted name leads to the same inode"),
                }
            }
        }
    }

    fn add_nameless(
        &mut self,
        card: &mut Card,
        versions: &[(Age, Inode)],
        named: &HashSet<[u64; 3]>,
    ) -> Result<()> {
        for generation in generations(versions) {
            let number = versions[0].1.number.0;
            if !is_in_use(versions, generation)
                && !named.contains(&[number, generation, 0])
                && let Some(remains) = self.remains(card, versions, generation)
                && remains.inode.is_file()
            {
                let path = CardPath::root().join(format!("inode-{number}").as_bytes());
                let mut deleted = Deleted::name_only(path, "file", "its block map is impossible");
                deleted.inode = Some(number);
                self.judge(card, &remains, &mut deleted)?;
                if !matches!(deleted.state, State::NameOnly(_)) {
                    self.found.push(deleted);
                }
            }
        }
        Ok(())
    }
}

fn is_in_use(versions: &[(Age, Inode)], generation: u64) -> bool {
    versions.last().is_some_and(|(_, now)| now.is_linked() && now.generation() == generation)
}

/// One for each file that is known to have had the inode.
fn generations(versions: &[(Age, Inode)]) -> Vec<u64> {
    let used = versions.iter().filter(|(_, inode)| inode.fields.number("mode") != 0);
    let mut generations: Vec<_> = used.map(|(_, inode)| inode.generation()).collect();
    generations.dedup();
    generations
}
