//! Checks of ext: each inode on its own, then whether the names, counts and bitmaps add up.

mod directory;
mod groups;
mod index;
mod inode;
mod names;
mod orphans;
mod reserved;
mod space;
mod superblock;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};

use self::names::Names;
use self::space::Space;
use super::{Checker, Findings, Subject};
use crate::card::{Card, Node};
use crate::raw::ext::{
    Age, Allocation, BlockMap, Ext, Feature, Group, Inode, InodeNumber, Journal,
};

const ROOT: InodeNumber = InodeNumber(2);

/// How far the stored structures can be expected to agree with each other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Everything,
    /// Backup descriptors are as old as the volume, and do not say which inodes are in use.
    NamedInodes,
    /// Changes wait in the journal that the stored inodes and bitmaps do not show.
    NoInodes,
}

struct ExtChecker {
    ext: Ext,
    scope: Scope,
    /// Those whose descriptors can be believed.
    groups: Vec<Group>,
    allocation: Allocation,
    space: Space,
    names: Names,
    /// Inodes that a crash left half deleted or truncated, which the next mount finishes.
    orphans: HashSet<InodeNumber>,
    /// The inodes that have been checked, and whether each is a directory.
    seen: HashMap<InodeNumber, bool>,
}

pub fn start(card: &mut Card, findings: &mut Findings) -> Result<Box<dyn Checker>> {
    let ext = Ext::read(card)?;
    findings.verify("the superblock", superblock::check(&ext));
    let mut journal = findings.verify("the journal", Journal::open(card, &ext)).flatten();
    let scope = scope(card, findings, &ext, journal.as_mut())?;
    let (groups, allocation, names, orphans, seen) = Default::default();
    let space = Space::new();
    let mut checker = ExtChecker { ext, scope, groups, allocation, space, names, orphans, seen };
    for number in checker.ext.groups_on(card)? {
        let outcome = checker.check_group(card, findings, number);
        findings.verify(groups::subject(number), outcome);
    }
    if checker.groups.len() != checker.ext.geometry.groups() as usize {
        checker.lose_track();
    }
    if scope != Scope::NoInodes && checker.groups.first().is_some_and(|group| group.number == 0) {
        let outcome = orphans::read(card, &checker.ext, &mut checker.orphans);
        findings.verify("the orphan list", outcome);
        checker.check_reserved(card, findings);
    }
    Ok(Box::new(checker))
}

fn scope(
    card: &mut Card,
    findings: &mut Findings,
    ext: &Ext,
    journal: Option<&mut Journal>,
) -> Result<Scope> {
    let info = card.volume.info()?;
    let waiting = match journal {
        Some(journal) if ext.may_have_fast_commits => {
            let commits = journal.fast_commits(card)?;
            let mut whole = commits.iter().filter(|commit| commit.checksum_matches);
            whole.any(|commit| journal.age(commit.sequence) >= Age(0)).then_some("fast commits")
        }
        _ if info.replayed_journal() || !ext.has(Feature::NEEDS_RECOVERY) => None,
        journal => journal.is_none_or(|journal| !journal.is_empty()).then_some("transactions"),
    };
    if let Some(changes) = waiting {
        findings.remarks.push(format!(
            "{changes} wait in the journal, so link counts and the use of blocks are not checked"
        ));
        return Ok(Scope::NoInodes);
    }
    Ok(if info.used_backup() { Scope::NamedInodes } else { Scope::Everything })
}

impl ExtChecker {
    /// After this, what seems to have no name or no owner may only have one that is unreadable.
    fn lose_track(&mut self) {
        (self.names.is_whole, self.space.is_whole) = (false, false);
    }

    /// Checks an inode that is in use, once, and takes note of its blocks and of the names in it.
    fn check_inode(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        number: InodeNumber,
        subject: Subject,
    ) {
        if self.seen.contains_key(&number) {
            return;
        }
        let (owner, inode) = (Rc::new(subject.clone()), self.read_inode(card, number));
        self.seen.insert(number, inode.as_ref().is_ok_and(Inode::is_dir));
        if inode.is_err() && self.names.was_walked_to(number) {
            return self.lose_track();
        }
        let Some(inode) = findings.verify(subject.clone(), inode) else { return self.lose_track() };
        let is_used = self.allocation.is_inode_used(card, &self.ext, number);
        if is_used == Some(false) {
            let error = anyhow!("damaged: its inode {} is marked free", number.0);
            findings.add(subject.clone(), error);
        }
        self.names.add_inode(&self.ext, &inode, &owner);
        let map = self.take_blocks(card, findings, &inode, &owner);
        let Some(map) = findings.verify(subject.clone(), map) else {
            self.space.is_whole = false;
            self.names.is_whole &= !inode.is_dir();
            return;
        };
        let is_orphan = self.orphans.contains(&number);
        let outcome = inode::check(card, &self.ext, &inode, &map, is_orphan);
        findings.verify(subject.clone(), outcome);
        if inode.is_dir() && inode.is_linked() {
            let outcome = directory::check(card, &self.ext, &inode, &map, &mut self.names);
            findings.verify(subject, outcome);
        }
    }

    fn read_inode(&self, card: &mut Card, number: InodeNumber) -> Result<Inode> {
        let inode = Inode::read(card, &self.ext, number)?;
        ensure!(!inode.parsed().fails_checksum(), "damaged: its inode fails its checksum");
        ensure!(inode.parsed().file_type().is_some(), "damaged: its inode has no valid file type");
        ensure!(
            inode.is_linked() || self.orphans.contains(&number),
            "damaged: its inode has been deleted"
        );
        Ok(inode)
    }

    fn take_blocks(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        inode: &Inode,
        owner: &Rc<Subject>,
    ) -> Result<BlockMap> {
        let map = BlockMap::read(inode, |block| self.ext.read_block(card, block))?;
        let may_share = inode.is_file() && self.ext.has(Feature::SHARED_BLOCKS);
        for range in map.ranges() {
            self.take(card, findings, owner, range, may_share)?;
        }
        self.take_attribute_block(card, findings, inode, owner)?;
        Ok(map)
    }
}

impl Checker for ExtChecker {
    fn check(&mut self, card: &mut Card, findings: &mut Findings, node: &Node) -> Result<()> {
        if self.scope == Scope::NoInodes {
            return Ok(());
        }
        let number = card.volume.symlink_metadata(node.location)?.inode();
        let number = InodeNumber(number.context("it has no inode")?);
        self.check_inode(card, findings, number, (&node.path).into());
        Ok(())
    }

    fn finish(&mut self, card: &mut Card, findings: &mut Findings) -> Result<()> {
        if self.scope != Scope::Everything {
            return Ok(());
        }
        let groups = std::mem::take(&mut self.groups);
        for group in &groups {
            let outcome = self.check_other_inodes(card, findings, group);
            if findings.verify(groups::subject(group.number), outcome).is_none() {
                self.lose_track();
            }
        }
        self.names.check(findings);
        self.space.finish(findings);
        for group in &groups {
            findings.verify(groups::subject(group.number), self.check_totals(card, group));
        }
        Ok(())
    }
}

fn inode_subject(number: InodeNumber) -> Subject {
    Subject::Structure(format!("inode {}", number.0))
}
