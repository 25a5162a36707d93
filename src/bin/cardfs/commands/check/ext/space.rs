//! Which blocks are in use, and by what.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, anyhow, bail, ensure};
use cardfs::inspect::Layout;

use super::super::claims::Claims;
use super::{ExtChecker, Findings, Subject};
use crate::card::Card;
use crate::raw::ext::{Block, Ext, Feature, Group, Inode};
use crate::raw::{Bitmap, View};

const XATTR_MAGIC: u64 = 0xEA02_0000;

pub struct Space {
    /// Whether every owner's blocks are known.
    pub is_whole: bool,
    claims: Claims,
    /// Once finished, these are in order and apart.
    used: Vec<Range<u64>>,
    attribute_blocks: BTreeMap<Block, Sharing>,
}

struct Sharing {
    first_owner: Rc<Subject>,
    owners: u64,
    recorded: u64,
}

impl Space {
    pub fn new() -> Self {
        let (used, attribute_blocks) = Default::default();
        Self { is_whole: true, claims: Claims::new("block"), used, attribute_blocks }
    }

    pub fn finish(&mut self, findings: &mut Findings) {
        self.used.sort_unstable_by_key(|range| range.start);
        self.used.dedup_by(|next, kept| {
            let joins = next.start <= kept.end;
            kept.end = if joins { kept.end.max(next.end) } else { kept.end };
            joins
        });
        for (block, Sharing { first_owner, owners, recorded }) in &self.attribute_blocks {
            if self.is_whole && owners != recorded {
                let error = anyhow!(
                    "damaged: its attributes' {block} counts {recorded} owners, and has {owners}"
                );
                findings.add(Subject::clone(first_owner), error);
            }
        }
    }

    /// The first block of each cluster that the group's bitmap has in use, and nothing owns.
    pub fn unowned(&self, ext: &Ext, group: &Group, stored: Bitmap) -> Vec<u64> {
        let (Range { start, end }, unit) = (group.blocks.clone(), ext.blocks_per_cluster);
        let mut unowned = stored.bytes;
        let reaching = &self.used[self.used.partition_point(|range| range.end <= start)..];
        for range in reaching.iter().take_while(|range| range.start < end) {
            for bit in range.start.saturating_sub(start) / unit
                ..(range.end.min(end) - start).div_ceil(unit)
            {
                unowned[bit as usize / 8] &= !(1 << (bit % 8));
            }
        }
        let bytes = (0..).zip(unowned).filter(|(_, byte)| *byte != 0);
        let bits = bytes.flat_map(|(at, byte): (u64, u8)| {
            (0..8).filter(move |bit| byte >> bit & 1 != 0).map(move |bit| at * 8 + bit)
        });
        bits.take_while(|&bit| bit < stored.len).map(|bit| start + bit * unit).collect()
    }
}

impl ExtChecker {
    /// Gives `blocks` to `owner`. Fails if they have one already.
    pub(super) fn take(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        owner: &Rc<Subject>,
        blocks: Range<u64>,
        may_share: bool,
    ) -> Result<()> {
        if blocks.is_empty() {
            return Ok(());
        }
        if !may_share {
            self.space.claims.claim(findings, owner, blocks.clone())?;
        }
        if let Some(block) = self.allocation.first_free(card, &self.ext, blocks.clone()) {
            findings.add(Subject::clone(owner), anyhow!("damaged: its {block} is marked free"));
        }
        self.space.used.push(blocks);
        Ok(())
    }

    /// Inodes with the same attributes share one block, which counts them.
    pub(super) fn take_attribute_block(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        inode: &Inode,
        owner: &Rc<Subject>,
    ) -> Result<()> {
        let Some(block) = inode.attribute_block(&self.ext) else { return Ok(()) };
        if !self.ext.has(Feature::EXT_ATTR) {
            bail!("damaged: it has a block of attributes, which this volume has no feature for");
        }
        if let Some(sharing) = self.space.attribute_blocks.get_mut(&block) {
            sharing.owners += 1;
            return Ok(());
        }
        let header = View::new(Layout::EXT_XATTR_HEADER, self.ext.read_block(card, block)?);
        let is_valid = header.number("magic") == XATTR_MAGIC && header.number("blocks") == 1;
        ensure!(is_valid, "damaged: its attributes' {block} is malformed");
        let sharing =
            Sharing { first_owner: owner.clone(), owners: 1, recorded: header.number("refcount") };
        self.space.attribute_blocks.insert(block, sharing);
        self.take(card, findings, owner, block.0..block.0 + 1, false)
    }
}
