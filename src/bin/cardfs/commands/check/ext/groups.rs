//! Each group's descriptor, bitmaps and inode table.

use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use cardfs::inspect::Structure;

use super::{ExtChecker, Findings, Subject, inode, inode_subject};
use crate::card::Card;
use crate::raw::ext::{Feature, Group, Inode, InodeNumber};
use crate::text::count;

/// How many inodes are read at once.
const BATCH: u64 = 1024;

pub fn subject(number: u32) -> Subject {
    Subject::Structure(format!("group {number}"))
}

impl ExtChecker {
    pub(super) fn check_group(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        number: u32,
    ) -> Result<()> {
        let group = Group::read(card, &self.ext, number)?;
        group.verify(card)?;
        let is_flexible = self.ext.has(Feature::FLEX_BG);
        let (room, place) = if is_flexible {
            (0..self.ext.blocks, "volume")
        } else {
            (group.blocks.clone(), "group")
        };
        let tables = group.tables(&self.ext);
        let fit = tables.iter().all(|table| room.start <= table.start && table.end <= room.end);
        ensure!(fit, "damaged: a bitmap or its inode table lies outside the {place}");
        let owner = Rc::new(subject(number));
        let outcome = self.check_bitmaps(card, &group);
        findings.verify(subject(number), outcome);
        for blocks in tables.into_iter().chain([self.ext.header_blocks(number)]) {
            self.take(card, findings, &owner, blocks, false)?;
        }
        self.groups.push(group);
        Ok(())
    }

    fn check_bitmaps(&self, card: &mut Card, group: &Group) -> Result<()> {
        let (ext, descriptor) = (&self.ext, &group.descriptor);
        for (name, bitmap, count) in [
            ("block", group.block_bitmap(card, ext)?, "free_blocks_count"),
            ("inode", group.inode_bitmap(card, ext)?, "free_inodes_count"),
        ] {
            ensure!(
                bitmap.checksum_matches != Some(false),
                "damaged: its {name} bitmap fails its checksum"
            );
            let (free, recorded) = (bitmap.bits.free_count(), descriptor.number(count));
            ensure!(
                free == recorded,
                "damaged: its {name} bitmap has {free} free, and its descriptor {recorded}"
            );
            ensure!(bitmap.is_padded(), "damaged: its {name} bitmap has free bits past its end");
        }
        let unused = descriptor.number("itable_unused");
        if ext.has_lazy_groups() {
            ensure!(
                unused <= descriptor.number("free_inodes_count"),
                "damaged: it has more inodes that were never used than free ones"
            );
        } else {
            ensure!(
                unused == 0 && !group.is_marked_uninitialised(),
                "damaged: it is marked as uninitialised, which this volume has no feature for"
            );
        }
        Ok(())
    }

    /// Goes through the table for the inodes that no path has led to.
    pub(super) fn check_other_inodes(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        group: &Group,
    ) -> Result<()> {
        let (first, size) = (group.first_inode.0, u64::from(self.ext.geometry.inode_size()));
        let end = first + group.written_inodes(&self.ext);
        let blank = vec![0; size as usize];
        for start in (first..end).step_by(BATCH as usize) {
            let at = card.volume.inspect().locate(Structure::Inode(start))?.start;
            let slots = card.read_range(at..at + BATCH.min(end - start) * size)?;
            for (slot, number) in slots.chunks(size as usize).zip((start..).map(InodeNumber)) {
                if slot == blank || self.seen.contains_key(&number) {
                    continue;
                }
                let inode = Inode::new(&self.ext, number, slot);
                if inode.is_linked() || self.orphans.contains(&number) {
                    self.check_inode(card, findings, number, inode_subject(number));
                } else {
                    findings.verify(inode_subject(number), inode::check_unused(&self.ext, &inode));
                }
            }
        }
        Ok(())
    }

    /// Compares what the group says is in use with what was found.
    pub(super) fn check_totals(&self, card: &mut Card, group: &Group) -> Result<()> {
        let (ext, first) = (&self.ext, group.first_inode.0);
        let (inodes, written) = (group.inode_bitmap(card, ext)?.bits, group.written_inodes(ext));
        let (mut directories, mut leaked) = (0, Vec::new());
        for index in (0..inodes.len).filter(|&index| inodes.is_used(index)) {
            let number = first + index;
            match self.seen.get(&InodeNumber(number)) {
                Some(_) if index >= written && number >= ext.first_ordinary_inode().0 => {
                    bail!("damaged: inode {number} is among those that it marks as never used")
                }
                Some(&is_dir) => directories += u64::from(is_dir),
                None => leaked.push(number),
            }
        }
        if self.space.is_whole {
            ensure_none("inode", &leaked)?;
            ensure_none(
                "block",
                &self.space.unowned(ext, group, group.block_bitmap(card, ext)?.bits),
            )?;
            let recorded = group.descriptor.number("used_dirs_count");
            ensure!(
                directories == recorded,
                "damaged: it has {}, and its descriptor counts {recorded}",
                count(directories, "directory", "directories")
            );
        }
        Ok(())
    }
}

fn ensure_none(unit: &str, leaked: &[u64]) -> Result<()> {
    match leaked {
        [] => Ok(()),
        [only] => bail!("damaged: {unit} {only} is marked in use, but nothing uses it"),
        [first, rest @ ..] => {
            bail!(
                "damaged: {unit} {first} and {} more are marked in use, but nothing uses them",
                rest.len()
            )
        }
    }
}
