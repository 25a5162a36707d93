//! The inodes that were being deleted or truncated when the volume was last in use.

use std::collections::HashSet;

use anyhow::{Result, ensure};

use crate::card::Card;
use crate::contents::Contents;
use crate::raw::ext::{Ext, Feature, Inode, InodeNumber};
use crate::raw::le32;

/// Each block of the orphan file ends in this, and a checksum.
const BLOCK_MAGIC: u32 = 0x0B10_CA04;
const TAIL_SIZE: usize = 8;

/// They are chained from the superblock, or listed in a file.
pub fn read(card: &mut Card, ext: &Ext, orphans: &mut HashSet<InodeNumber>) -> Result<()> {
    let ordinary = ext.first_ordinary_inode().0..=ext.superblock.number("inodes_count");
    let mut add = |number: u64| {
        ensure!(ordinary.contains(&number), "damaged: it has the impossible inode {number}");
        ensure!(orphans.insert(InodeNumber(number)), "damaged: it has inode {number} twice");
        Ok(())
    };
    let mut next = ext.superblock.number("last_orphan");
    while next != 0 {
        add(next)?;
        next = Inode::read(card, ext, InodeNumber(next))?.fields.number("dtime");
    }
    if !ext.has(Feature::ORPHAN_FILE) {
        return Ok(());
    }
    let file = card.volume.inspect().inode(ext.superblock.number("orphan_file_inum"))?;
    Contents::open(card, file)?.for_each(card, |_, blocks| {
        for block in blocks.chunks_exact(ext.block_size as usize) {
            let (slots, tail) = block.split_at(block.len() - TAIL_SIZE);
            ensure!(le32(tail, 0) == BLOCK_MAGIC, "damaged: a block of it is malformed");
            let numbers = slots.chunks(4).map(|slot| le32(slot, 0).into());
            numbers.filter(|&number| number != 0).try_for_each(&mut add)?;
        }
        Ok(())
    })
}
