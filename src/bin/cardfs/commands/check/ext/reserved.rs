//! The inodes and blocks that the file system keeps for itself.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use anyhow::{Result, ensure};
use cardfs::InodeFlags;

use super::{ExtChecker, Findings, ROOT, Subject, inode, inode_subject};
use crate::card::Card;
use crate::raw::ext::{BlockMap, Ext, Feature, Inode, InodeNumber};

const BAD_BLOCKS: InodeNumber = InodeNumber(1);
const BOOT_LOADER: InodeNumber = InodeNumber(5);
const RESIZE: InodeNumber = InodeNumber(7);
/// The inodes after these are reserved only if the superblock says so, which may be damaged.
const MOST_RESERVED: u64 = 1024;

/// The files that the superblock names in place of a directory.
pub fn hidden_files(ext: &Ext) -> impl Iterator<Item = (InodeNumber, &'static str)> + use<> {
    let files = [
        ("journal_inum", "the journal", Feature::HAS_JOURNAL),
        ("usr_quota_inum", "the user quotas", Feature::QUOTA),
        ("grp_quota_inum", "the group quotas", Feature::QUOTA),
        ("prj_quota_inum", "the project quotas", Feature::QUOTA),
        ("orphan_file_inum", "the orphan list", Feature::ORPHAN_FILE),
    ];
    let files = files.map(|(field, name, feature)| {
        (InodeNumber(if ext.has(feature) { ext.superblock.number(field) } else { 0 }), name)
    });
    files.into_iter().filter(|(number, _)| number.0 != 0)
}

impl ExtChecker {
    pub(super) fn check_reserved(&mut self, card: &mut Card, findings: &mut Findings) {
        for (number, name) in hidden_files(&self.ext) {
            self.check_inode(card, findings, number, name.into());
            self.names.excuse(number);
        }
        let end = self.ext.first_ordinary_inode().0.min(MOST_RESERVED);
        for number in (1..end).map(InodeNumber).filter(|number| *number != ROOT) {
            if let Entry::Vacant(unseen) = self.seen.entry(number) {
                unseen.insert(false);
                let outcome = self.check_reserved_inode(card, findings, number);
                self.space.is_whole &= findings.verify(inode_subject(number), outcome).is_some();
            }
        }
        if self.ext.has(Feature::MMP) {
            let (owner, block) =
                (Subject::from("the superblock"), self.ext.superblock.number("mmp_block"));
            let blocks = block..block.saturating_add(1);
            let outcome = self.take(card, findings, &Rc::new(owner.clone()), blocks, false);
            findings.verify(owner, outcome);
        }
    }

    fn check_reserved_inode(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        number: InodeNumber,
    ) -> Result<()> {
        let is_used = self.allocation.is_inode_used(card, &self.ext, number);
        ensure!(is_used != Some(false), "damaged: it is reserved, but marked free");
        let (inode, owner) =
            (Inode::read(card, &self.ext, number)?, Rc::new(inode_subject(number)));
        ensure!(
            inode.is_blank() || !inode.parsed().fails_checksum(),
            "damaged: it fails its checksum"
        );
        let is_resize = number == RESIZE && self.ext.has(Feature::RESIZE_INODE);
        let is_unused = inode.fields.number("mode") == 0 && !inode.is_linked();
        let is_as_expected = match number {
            BAD_BLOCKS => is_unused,
            BOOT_LOADER => !inode.is_dir(),
            _ if is_resize => inode.is_file() && inode.is_linked(),
            _ => is_unused && inode.fields.slice("block") == [0; 60],
        };
        let is_plain =
            inode.fields.number("file_acl") == 0 && !inode.flags().contains(InodeFlags::INDEXED);
        ensure!(is_as_expected && is_plain, "damaged: it is reserved, and not as it should be");
        let map = BlockMap::read(&inode, |block| self.ext.read_block(card, block))?;
        // Bad blocks may lie in backups, and the resize inode maps what is reserved behind those.
        let primary = self.ext.header_blocks(0);
        for blocks in map.ranges() {
            let may_map_headers = is_resize || number == BAD_BLOCKS && blocks.start >= primary.end;
            if !(may_map_headers && self.ext.is_among_headers(&blocks)) {
                self.take(card, findings, &owner, blocks, false)?;
            }
        }
        if is_resize {
            inode::check_size(&self.ext, &inode, &map)?;
        }
        // With `bigalloc`, the resize inode counts a cluster for each of its blocks.
        let is_counted = number != BAD_BLOCKS && !(is_resize && self.ext.blocks_per_cluster > 1);
        let blocks: u64 = map.ranges().map(|blocks| blocks.end - blocks.start).sum();
        ensure!(
            !is_counted || inode.counted_bytes(&self.ext) == blocks * self.ext.block_size,
            "damaged: it is reserved, and miscounts its {blocks} blocks"
        );
        inode::check_not_orphaned(&self.ext, &inode)
    }
}
