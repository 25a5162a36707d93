//! Checks of ext's groups, bitmaps and journal, and of the blocks that each inode takes.

use std::collections::HashSet;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use super::claims::Claims;
use super::{Checker, Findings, Subject};
use crate::card::{Card, Node};
use crate::raw::ext::{Allocation, Block, BlockMap, Ext, Group, Inode, InodeNumber, Journal};

const RO_COMPAT_SHARED_BLOCKS: u64 = 0x4000;

struct ExtChecker {
    ext: Ext,
    allocation: Allocation,
    claims: Claims,
    /// Hard links share their blocks by right.
    seen: HashSet<InodeNumber>,
}

pub fn start(card: &mut Card, findings: &mut Findings) -> Result<Box<dyn Checker>> {
    let (ext, allocation) = (Ext::read(card)?, Allocation::default());
    let mut checker =
        ExtChecker { ext, allocation, claims: Claims::new("block"), seen: HashSet::new() };
    let fits = checker.ext.blocks <= card.device_len()? / checker.ext.block_size;
    if !fits {
        findings
            .add("the volume", anyhow::anyhow!("it is larger than the image, which is cut short"));
    }
    for number in checker.ext.groups_on(card)? {
        let subject = Subject::Structure(format!("group {number}"));
        let outcome = checker.check_group(card, findings, number, subject.clone());
        findings.verify(subject, outcome);
    }
    let outcome = checker.check_journal(card, findings);
    findings.verify("the journal", outcome);
    Ok(Box::new(checker))
}

impl ExtChecker {
    fn check_group(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        number: u32,
        subject: Subject,
    ) -> Result<()> {
        let ext = &self.ext;
        let group = Group::read(card, ext, number)?;
        group.verify(card)?;
        let owner = Rc::new(subject);
        for table in group.tables(ext) {
            self.claims.claim(findings, &owner, table)?;
        }
        for (name, bitmap, count) in [
            ("block", group.block_bitmap(card, ext)?, "free_blocks_count"),
            ("inode", group.inode_bitmap(card, ext)?, "free_inodes_count"),
        ] {
            ensure!(
                bitmap.checksum_matches != Some(false),
                "damaged: its {name} bitmap fails its checksum"
            );
            let (free, recorded) = (bitmap.bits.free_count(), group.descriptor.number(count));
            ensure!(
                free == recorded,
                "damaged: its {name} bitmap has {free} free, and its descriptor {recorded}"
            );
        }
        Ok(())
    }

    fn check_journal(&mut self, card: &mut Card, findings: &mut Findings) -> Result<()> {
        if Journal::open(card, &self.ext)?.is_none() {
            return Ok(());
        }
        let number = InodeNumber(self.ext.superblock.number("journal_inum"));
        self.check_inode(card, findings, number, "the journal".into())
    }

    fn check_inode(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        number: InodeNumber,
        subject: Subject,
    ) -> Result<()> {
        let ext = &self.ext;
        if ext.may_have_fast_commits || !self.seen.insert(number) {
            return Ok(());
        }
        let is_used = self.allocation.is_inode_used(card, ext, number);
        ensure!(is_used != Some(false), "damaged: its inode {} is marked free", number.0);
        let (inode, owner) = (Inode::read(card, ext, number)?, Rc::new(subject));
        let may_share = ext.superblock.has("feature_ro_compat", RO_COMPAT_SHARED_BLOCKS);
        for range in BlockMap::read(&inode, |block| ext.read_block(card, block))?.ranges() {
            if !may_share {
                self.claims.claim(findings, &owner, range.clone())?;
            }
            for block in range.map(Block) {
                let is_used = self.allocation.is_block_used(card, ext, block);
                ensure!(is_used != Some(false), "damaged: its {block} is marked free");
            }
        }
        Ok(())
    }
}

impl Checker for ExtChecker {
    fn check(&mut self, card: &mut Card, findings: &mut Findings, node: &Node) -> Result<()> {
        let number =
            card.volume.symlink_metadata(node.location)?.inode().context("it has no inode")?;
        self.check_inode(card, findings, InodeNumber(number), (&node.path).into())
    }
}
