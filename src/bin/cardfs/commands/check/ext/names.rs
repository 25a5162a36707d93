//! Which entries lead to which inodes, for link counts and what no path reaches.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};
use cardfs::InodeFlags;

use super::inode::IMAGIC;
use super::{Findings, ROOT, Subject, inode_subject};
use crate::raw::ext::{Ext, Feature, Inode, InodeNumber};
use crate::text::count;

/// It holds the value of an attribute.
const ATTRIBUTE_VALUE: InodeFlags = InodeFlags::from_bits_retain(0x20_0000);

pub struct Names {
    /// Whether every directory has been read to its end.
    pub is_whole: bool,
    inodes: BTreeMap<InodeNumber, Linked>,
    entries: BTreeMap<InodeNumber, Entries>,
    /// What each directory's `..` leads to.
    stated_parents: HashMap<InodeNumber, InodeNumber>,
}

struct Linked {
    subject: Rc<Subject>,
    /// `None` where it has stopped counting.
    links: Option<u64>,
    needs_name: bool,
    /// Whether the walk of paths gets inside it.
    is_walked: bool,
}

/// Those that lead to one inode.
#[derive(Clone, Copy, Default)]
struct Entries {
    count: u64,
    /// The first directory that has a name for it.
    parent: Option<InodeNumber>,
}

impl Default for Names {
    fn default() -> Self {
        let (inodes, entries, stated_parents) = Default::default();
        Self { is_whole: true, inodes, entries, stated_parents }
    }
}

impl Names {
    pub fn add_inode(&mut self, ext: &Ext, inode: &Inode, subject: &Rc<Subject>) {
        let links = inode.fields.number("links_count");
        // A directory that has had more subdirectories than the field can count stays at 1.
        let has_overflowed = links == 1
            && ext.has(Feature::DIR_NLINK)
            && inode.flags().contains(InodeFlags::INDEXED);
        let is_value = ext.has(Feature::EA_INODE) && inode.flags().contains(ATTRIBUTE_VALUE);
        let needs_name = links != 0 && !is_value && !inode.flags().contains(IMAGIC);
        let links = (!has_overflowed).then_some(links);
        let is_walked =
            matches!(**subject, Subject::Path(_)) && !inode.flags().contains(InodeFlags::ENCRYPTED);
        self.inodes.insert(
            inode.number,
            Linked { subject: subject.clone(), links, needs_name, is_walked },
        );
    }

    /// For a file that the superblock names.
    pub fn excuse(&mut self, number: InodeNumber) {
        self.inodes.entry(number).and_modify(|inode| inode.needs_name = false);
    }

    pub fn add_name(&mut self, directory: InodeNumber, inode: InodeNumber) {
        let entries = self.entries.entry(inode).or_default();
        entries.count += 1;
        entries.parent.get_or_insert(directory);
    }

    /// A directory's `.` and `..`.
    pub fn add_dots(&mut self, directory: InodeNumber, parent: InodeNumber) {
        self.stated_parents.insert(directory, parent);
        for inode in [directory, parent] {
            self.entries.entry(inode).or_default().count += 1;
        }
    }

    pub fn check(&self, findings: &mut Findings) {
        let mut followed = HashSet::from([ROOT]);
        for (&number, inode) in &self.inodes {
            let outcome = self.check_inode(number, inode, &mut followed);
            findings.verify(Subject::clone(&inode.subject), outcome);
        }
        for (&number, entries) in self.entries.iter().filter(|_| self.is_whole) {
            if let Some(directory) = entries.parent
                && !self.inodes.contains_key(&number)
                && !self.was_walked_to(number)
            {
                let error =
                    anyhow!("damaged: directory {} names it, but it is unused", directory.0);
                findings.add(inode_subject(number), error);
            }
        }
    }

    /// If so, and the inode cannot be read, that has been named under its path.
    pub fn was_walked_to(&self, number: InodeNumber) -> bool {
        let parent =
            self.entries.get(&number).and_then(|entries| self.inodes.get(&entries.parent?));
        parent.is_some_and(|parent| parent.is_walked)
    }

    fn parent_of(&self, number: InodeNumber) -> Option<InodeNumber> {
        if number == ROOT { Some(ROOT) } else { self.entries.get(&number)?.parent }
    }

    fn check_inode(
        &self,
        number: InodeNumber,
        inode: &Linked,
        followed: &mut HashSet<InodeNumber>,
    ) -> Result<()> {
        let parent = self.parent_of(number);
        if let Some((parent, stated)) = parent.zip(self.stated_parents.get(&number)) {
            ensure!(
                parent == *stated,
                "damaged: its `..` leads to inode {}, and its parent is inode {}",
                stated.0,
                parent.0
            );
        }
        if !self.is_whole || !inode.needs_name && parent.is_none() {
            return Ok(());
        }
        ensure!(parent.is_some(), "damaged: it is in use, but unreachable: no directory names it");
        // Each inode is climbed through once, so a cycle is named at one of its directories.
        let (mut climbed, mut next) = (Vec::new(), Some(number));
        while let Some(inode) = next.filter(|inode| followed.insert(*inode)) {
            climbed.push(inode);
            next = self.parent_of(inode);
        }
        if next.is_some_and(|inode| climbed.contains(&inode))
            && !matches!(*inode.subject, Subject::Path(_))
        {
            bail!("damaged: it is in use, but unreachable: the directories above it form a cycle");
        }
        let found = self.entries.get(&number).map_or(0, |entries| entries.count);
        match inode.links {
            Some(links) if links != found => bail!(
                "damaged: its link count is {links}, and it has {}",
                count(found, "link", "links")
            ),
            _ => Ok(()),
        }
    }
}
