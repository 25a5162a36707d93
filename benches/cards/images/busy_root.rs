//! A root file system that lost power as Linux usually leaves one: many small transactions, which
//! log the same few blocks again and again.
//!
//! The update installs packages and a kernel, and gives every file in `/big` a new owner. As with
//! `data=ordered`, the kernel's bytes are in place, and only the log says where.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::ext::{self, BLOCK_BYTES};
use super::journal::{self, SCATTER_STRIDE};
use super::{copy, debugfs, kept, tree};
use crate::Result;
use crate::content::{self, KERNEL, Sizes};

const BEFORE: Sizes = Sizes { kernel_bytes: 1 << 20, entries: 1000, fragments: 0 };
const NEW_KERNEL_BYTES: usize = 8 << 20;
const PACKAGES: usize = 168;
const TRANSACTIONS: usize = 1150;
/// The lowest that change: the superblock, descriptors, bitmaps and the start of the inode table.
const HOT_BLOCKS: usize = 6;
const HOT_BLOCKS_PER_TRANSACTION: usize = 3;

/// A block's bytes before the update, and after it.
type Change = [Vec<u8>; 2];

/// The image that needs recovery, and a copy that e2fsck has recovered.
pub fn dirty_and_recovered() -> Result<(PathBuf, PathBuf)> {
    let dirty = kept("busy-root", build)?;
    let recovered = kept("busy-root-recovered", |image| {
        copy(&dirty, image)?;
        ext::repair(image, "-fy")?;
        let (old, new) = (journal::view(&dirty)?, journal::view(image)?);
        let mut owners = old.owners.values().zip(new.owners.values());
        if old.kernel == new.kernel || new.kernel != new_kernel() || owners.any(|(a, b)| a == b) {
            return Err("the update is not in the log alone, or e2fsck did not replay it".into());
        }
        Ok(())
    })?;
    Ok((dirty, recovered))
}

fn new_kernel() -> Vec<u8> {
    content::numbered_sectors(NEW_KERNEL_BYTES).iter().map(|byte| !byte).collect()
}

fn build(image: &Path) -> Result {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    ext::build_small(image, ext::EXT4, &tree::plan(BEFORE))?;
    let updated = image.with_extension("updated");
    copy(image, &updated)?;
    let kernel_blocks = update(&updated, folder)?;

    let mut changes = changes(image, &updated)?;
    let file = File::options().write(true).open(image)?;
    for block in kernel_blocks {
        let [_, new] = changes.remove(&block).ok_or("a block of the kernel has not changed")?;
        file.write_all_at(&new, block * BLOCK_BYTES as u64)?;
    }

    let log = transactions(&changes.keys().copied().collect::<Vec<_>>());
    let mut copies_left = BTreeMap::<u64, usize>::new();
    log.iter().flatten().for_each(|block| *copies_left.entry(*block).or_default() += 1);
    let logged: usize = copies_left.values().sum();
    eprintln!("{} transactions log {logged} blocks, of which {} differ", log.len(), changes.len());
    let mut script = journal::OPEN.to_owned();
    for (index, blocks) in log.iter().enumerate() {
        // Only the newest copy of a block has the update, so that reading any other shows.
        let mut copies = Vec::new();
        for block in blocks {
            let left = copies_left.entry(*block).and_modify(|left| *left -= 1).or_default();
            copies.extend(&changes[block][usize::from(*left == 0)]);
        }
        fs::write(folder.join(index.to_string()), copies)?;
        writeln!(script, "journal_write -b {} {index}", journal::ranges(blocks))?;
    }
    debugfs::run(image, folder, &(script + "journal_close\n")).map(drop)
}

/// Returns the blocks of the new kernel.
fn update(image: &Path, folder: &Path) -> Result<Vec<u64>> {
    fs::write(folder.join("kernel"), new_kernel())?;
    let mut script = "mkdir lib\n".to_owned();
    for package in 0..PACKAGES {
        writeln!(script, "mkdir /lib/package-{package}")?;
    }
    for index in 0..BEFORE.entries {
        writeln!(script, "set_inode_field {} uid {}", content::entry_path(index), 100_000 + index)?;
    }
    writeln!(script, "write kernel new\nrm {KERNEL}\nln new {KERNEL}\nunlink new")?;
    // The superblock that Linux logs is that of a mounted volume.
    debugfs::run(image, folder, &(script + "feature needs_recovery\n"))?;
    Ok(journal::numbers(&debugfs::run(image, folder, &format!("blocks {KERNEL}\n"))?).collect())
}

fn changes(old: &Path, new: &Path) -> Result<BTreeMap<u64, Change>> {
    let (old, new) = (File::open(old)?, File::open(new)?);
    let mut changes = BTreeMap::new();
    let (mut before, mut after) = (vec![0; BLOCK_BYTES], vec![0; BLOCK_BYTES]);
    for block in 0..old.metadata()?.len() / BLOCK_BYTES as u64 {
        old.read_exact_at(&mut before, block * BLOCK_BYTES as u64)?;
        new.read_exact_at(&mut after, block * BLOCK_BYTES as u64)?;
        if before != after {
            changes.insert(block, [before.clone(), after.clone()]);
        }
    }
    Ok(changes)
}

/// Each has some hot blocks, and the one that the work has got to. Every third has a stray one too.
fn transactions(blocks: &[u64]) -> Vec<Vec<u64>> {
    let (hot, cold) = blocks.split_at(HOT_BLOCKS);
    let transaction = |index: usize| {
        let turn = index..index + HOT_BLOCKS_PER_TRANSACTION;
        let mut blocks: BTreeSet<_> = turn.map(|at| hot[at % hot.len()]).collect();
        blocks.insert(cold[index * cold.len() / TRANSACTIONS]);
        if index.is_multiple_of(3) {
            blocks.insert(cold[index / 3 * SCATTER_STRIDE % cold.len()]);
        }
        Vec::from_iter(blocks)
    };
    (0..TRANSACTIONS).map(transaction).collect()
}
