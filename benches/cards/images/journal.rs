//! ext4 images that lost power after an update, which exists only in the journal.
//!
//! The update rewrites the kernel and gives every file in `/big` a new owner. Copies of free
//! blocks bring the log to the wanted length.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::ext::{self, BLOCK_BYTES};
use super::{Format, copy, debugfs, kept, sized};
use crate::content::{self, BIG, KERNEL, Sizes};
use crate::{Result, tool};

const SIZES: Sizes = Sizes { kernel_bytes: 1 << 20, entries: 1000, fragments: 0 };
const LARGE_TRANSACTIONS: usize = 4;
const SMALL_TRANSACTION_BLOCKS: usize = 10;
/// A prime, so that stepping by it takes each block once.
pub(super) const SCATTER_STRIDE: usize = 7919;
/// Starts a log with checksums of version 3.
pub(super) const OPEN: &str = "journal_open -c -v 3\n";

#[derive(Clone, Copy)]
pub enum Shape {
    /// A few transactions, with the blocks in order.
    Large,
    /// Many transactions, in which no block follows its neighbour.
    Scattered,
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Self::Large => "large",
            Self::Scattered => "scattered",
        }
    }
}

/// What e2fsprogs reads from an image.
pub struct View {
    pub kernel: Vec<u8>,
    pub owners: BTreeMap<Vec<u8>, u32>,
}

pub fn clean() -> Result<PathBuf> {
    sized(Format::Ext4, SIZES)
}

pub fn without_journal() -> Result<PathBuf> {
    kept("journal-removed", |image| {
        copy(&clean()?, image)?;
        tool::run("tune2fs", "-O ^has_journal", image).map(drop)
    })
}

/// The image that needs recovery, and a copy that e2fsck has recovered.
pub fn dirty_and_recovered(blocks: usize, shape: Shape) -> Result<(PathBuf, PathBuf)> {
    let name = format!("journal-{blocks}-{}", shape.name());
    let dirty = kept(&name, |image| log_update(image, blocks, shape))?;
    let recovered = kept(&format!("{name}-recovered"), |image| {
        copy(&dirty, image)?;
        ext::repair(image, "-fy")?;
        let (old, new) = (view(&clean()?)?, view(image)?);
        let mut blocks = old.kernel.chunks(BLOCK_BYTES).zip(new.kernel.chunks(BLOCK_BYTES));
        let mut owners = old.owners.values().zip(new.owners.values());
        if blocks.any(|(old, new)| old == new) || owners.any(|(old, new)| old == new) {
            return Err("e2fsck did not replay the whole update".into());
        }
        Ok(())
    })?;
    Ok((dirty, recovered))
}

pub fn view(image: &Path) -> Result<View> {
    let scratch = tempfile::tempdir()?;
    let script = format!("dump {KERNEL} kernel\nls -p {BIG}\n");
    let mut owners = BTreeMap::new();
    for line in debugfs::run(image, scratch.path(), &script)?.lines() {
        if let [_, _inode, _mode, uid, _gid, name, ..] = line.split('/').collect::<Vec<_>>()[..]
            && !matches!(name, "" | "." | "..")
        {
            owners.insert(name.into(), uid.parse()?);
        }
    }
    Ok(View { kernel: fs::read(scratch.path().join("kernel"))?, owners })
}

/// The view of a copy that debugfs has run `preparation` on, and e2fsck has then recovered.
pub(super) fn replayed_view(image: &Path, preparation: &str) -> Result<View> {
    let recovered = image.with_extension("recovered");
    copy(image, &recovered)?;
    debugfs::run(&recovered, tempfile::tempdir()?.path(), preparation)?;
    ext::repair(&recovered, "-fy")?;
    view(&recovered)
}

fn log_update(image: &Path, blocks: usize, shape: Shape) -> Result {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    copy(&clean()?, image)?;
    let mut update = updated_blocks(image, folder)?;
    let free = debugfs::run(image, folder, &format!("ffb {}\n", blocks - update.len()))?;
    update.extend(numbers(&free).map(|block| (block, vec![1; BLOCK_BYTES])));
    if update.len() != blocks {
        return Err(format!("the update has {} blocks, not {blocks}", update.len()).into());
    }

    let (stride, transaction_blocks) = match shape {
        Shape::Large => (1, blocks / LARGE_TRANSACTIONS),
        Shape::Scattered => (SCATTER_STRIDE, SMALL_TRANSACTION_BLOCKS),
    };
    let update: Vec<_> = update.into_iter().collect();
    let log: Vec<_> = (0..blocks).map(|index| &update[index * stride % blocks]).collect();
    let mut script = OPEN.to_owned();
    for (index, transaction) in log.chunks(transaction_blocks).enumerate() {
        let (targets, copies): (Vec<_>, Vec<_>) =
            transaction.iter().map(|(block, bytes)| (*block, &bytes[..])).unzip();
        fs::write(folder.join(index.to_string()), copies.concat())?;
        writeln!(script, "journal_write -b {} {index}", ranges(&targets))?;
    }
    debugfs::run(image, folder, &(script + "journal_close\n")).map(drop)
}

/// The blocks that the update changes, with their new bytes.
fn updated_blocks(image: &Path, folder: &Path) -> Result<BTreeMap<u64, Vec<u8>>> {
    let updated = image.with_extension("updated");
    copy(image, &updated)?;
    let mut script = String::new();
    for index in 0..SIZES.entries {
        let path = content::entry_path(index);
        writeln!(script, "set_inode_field {path} uid {}\nimap {path}", 100_000 + index)?;
    }
    let places = debugfs::run(&updated, folder, &script)?;
    let places = places.lines().filter_map(|line| line.split_once("located at block"));
    let inode_blocks = places.flat_map(|(_, place)| numbers(place).take(1));
    let mut updated = fs::File::open(&updated)?;
    let mut read = |block| -> Result<Vec<u8>> {
        let mut bytes = vec![0; BLOCK_BYTES];
        updated.seek(SeekFrom::Start(block * BLOCK_BYTES as u64))?;
        updated.read_exact(&mut bytes)?;
        Ok(bytes)
    };

    let mut blocks = BTreeMap::new();
    for block in inode_blocks {
        blocks.insert(block, read(block)?);
    }
    for block in numbers(&debugfs::run(image, folder, &format!("blocks {KERNEL}\n"))?) {
        blocks.insert(block, read(block)?.iter().map(|byte| !byte).collect());
    }
    Ok(blocks)
}

pub(super) fn numbers(text: &str) -> impl Iterator<Item = u64> {
    text.split([' ', ',', '\n']).filter_map(|word| word.parse().ok())
}

/// debugfs takes no line long enough to name thousands of blocks singly.
pub(super) fn ranges(blocks: &[u64]) -> String {
    let runs = blocks.chunk_by(|block, next| block + 1 == *next);
    runs.map(|run| format!("{}-{}", run[0], run[run.len() - 1])).collect::<Vec<_>>().join(",")
}
