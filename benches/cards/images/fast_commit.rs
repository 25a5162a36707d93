//! A directory whose files exist only in one fast commit.
//!
//! debugfs writes no fast commits. So it makes the files on a copy, and their inodes are logged
//! from there as Linux logs them.

use std::fmt::Write;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::ext::{self, BLOCK_BYTES};
use super::{copy, debugfs, journal, kept, tree};
use crate::Result;
use crate::content::{BIG, KERNEL, Sizes, entry_name};

const BEFORE: Sizes = Sizes { kernel_bytes: BLOCK_BYTES, entries: 0, fragments: 0 };
const FEATURES: &str = "-O fast_commit -J fast_commit_size=4096";
/// The part of an inode that is in use.
const INODE_BYTES: usize = 160;

// Fields of the journal's superblock.
const SUPERBLOCK_BYTES: usize = 1024;
const JOURNAL_BLOCKS: usize = 0x10;
const FIRST_SEQUENCE: usize = 0x18;
const INCOMPATIBLE_FEATURES: usize = 0x28;
const FAST_COMMIT_BLOCKS: usize = 0x54;
const CHECKSUM: usize = 0xFC;
const FAST_COMMIT_FEATURE: u32 = 0x20;

const HEADER_BYTES: usize = 4;

#[derive(Clone, Copy)]
enum Tag {
    Create = 3,
    Inode = 6,
    Pad = 7,
    Tail = 8,
    Head = 9,
}

pub fn image(entries: usize) -> Result<PathBuf> {
    kept(&format!("fast-commit-{entries}"), |image| {
        let scratch = tempfile::tempdir()?;
        let folder = scratch.path();
        ext::build_small(image, &format!("{} {FEATURES}", ext::EXT4), &tree::plan(BEFORE))?;
        let items = creations(image, folder, entries)?;
        commit_in_full(image, folder)?;
        commit_fast(image, folder, &items)?;

        // e2fsck does not grow a directory as it replays.
        let room = ext::expansion(BIG, entries, entry_name(0).len());
        let names = journal::replayed_view(image, &room)?.owners.into_keys();
        if !names.eq((0..entries).map(|index| entry_name(index).into_bytes())) {
            return Err("e2fsck did not replay the whole fast commit".into());
        }
        Ok(())
    })
}

/// An inode and a name for each new file.
fn creations(image: &Path, folder: &Path, entries: usize) -> Result<Vec<(Tag, Vec<u8>)>> {
    let updated = image.with_extension("updated");
    copy(image, &updated)?;
    fs::write(folder.join("empty"), "")?;
    let mut script = format!("imap {BIG}\n");
    for _ in 0..entries {
        // Without its name the inode stays, and the next file has no long directory to search.
        writeln!(script, "write empty new\nimap new\nunlink new")?;
    }
    let places = debugfs::run(&updated, folder, &script)?;
    let places: Option<Vec<_>> = places.split("Inode ").skip(1).map(parse_place).collect();
    let Some([(directory, _), files @ ..]) = places.as_deref() else {
        return Err("debugfs does not say where the inodes are".into());
    };

    let (updated, mut items) = (File::open(updated)?, Vec::new());
    for (index, (number, at)) in files.iter().enumerate() {
        let mut inode = [0; INODE_BYTES];
        updated.read_exact_at(&mut inode, *at)?;
        let (directory, number) = (directory.to_le_bytes(), number.to_le_bytes());
        items.push((Tag::Inode, [&number[..], &inode].concat()));
        items.push((Tag::Create, [&directory, &number, entry_name(index).as_bytes()].concat()));
    }
    Ok(items)
}

/// An inode's number and position, from "12 is part of … located at block 34, offset 0x0b00".
fn parse_place(text: &str) -> Option<(u32, u64)> {
    let number = text.split(' ').next()?.parse().ok()?;
    let (block, rest) = text.split_once("located at block ")?.1.split_once(", offset 0x")?;
    let offset = u64::from_str_radix(rest.lines().next()?, 16).ok()?;
    Some((number, block.parse::<u64>().ok()? * BLOCK_BYTES as u64 + offset))
}

/// Fast commits only count after a full one.
fn commit_in_full(image: &Path, folder: &Path) -> Result {
    let block = debugfs::run(image, folder, &format!("bmap {KERNEL} 0\n"))?;
    fs::write(folder.join("block"), [1; BLOCK_BYTES])?;
    let script = format!("{}journal_write -b {block} block\njournal_close\n", journal::OPEN);
    debugfs::run(image, folder, &script).map(drop)
}

fn commit_fast(image: &Path, folder: &Path, items: &[(Tag, Vec<u8>)]) -> Result {
    let positions = |first: u32, count: usize| -> Result<Vec<u64>> {
        let script = (first..).take(count).map(|block| format!("bmap <8> {block}\n"));
        let blocks = debugfs::run(image, folder, &script.collect::<String>())?;
        Ok(journal::numbers(&blocks).map(|block| block * BLOCK_BYTES as u64).collect())
    };
    let file = File::options().read(true).write(true).open(image)?;
    let (mut superblock, superblock_at) = ([[0; 4]; SUPERBLOCK_BYTES / 4], positions(0, 1)?[0]);
    file.read_exact_at(superblock.as_flattened_mut(), superblock_at)?;
    let field = |at: usize| u32::from_be_bytes(superblock[at / 4]);

    let area = encode(items, field(FIRST_SEQUENCE) + 1);
    let blocks = area.chunks(BLOCK_BYTES);
    let first = field(JOURNAL_BLOCKS) - field(FAST_COMMIT_BLOCKS) + 1;
    for (at, block) in positions(first, blocks.len())?.into_iter().zip(blocks) {
        file.write_all_at(block, at)?;
    }

    let features = field(INCOMPATIBLE_FEATURES) | FAST_COMMIT_FEATURE;
    superblock[INCOMPATIBLE_FEATURES / 4] = features.to_be_bytes();
    superblock[CHECKSUM / 4] = [0; 4];
    superblock[CHECKSUM / 4] = crc32c(!0, superblock.as_flattened()).to_be_bytes();
    Ok(file.write_all_at(superblock.as_flattened(), superblock_at)?)
}

fn encode(items: &[(Tag, Vec<u8>)], sequence: u32) -> Vec<u8> {
    let (mut area, sequence) = (Vec::new(), sequence.to_le_bytes());
    append(&mut area, Tag::Head, &[[0; 4], sequence].concat());
    items.iter().for_each(|(tag, value)| append(&mut area, *tag, value));
    append(&mut area, Tag::Tail, &[sequence, [0; 4]].concat());
    let checked = area.len() - 4;
    let checksum = crc32c(0, &area[..checked]);
    area[checked..].copy_from_slice(&checksum.to_le_bytes());
    area
}

/// No item crosses a block, and each leaves room for the padding's header.
fn append(area: &mut Vec<u8>, tag: Tag, value: &[u8]) {
    let room = BLOCK_BYTES - area.len() % BLOCK_BYTES - HEADER_BYTES;
    let mut put = |tag: Tag, value: &[u8]| {
        area.extend([tag as u16, value.len() as u16].map(u16::to_le_bytes).as_flattened());
        area.extend(value);
    };
    if HEADER_BYTES + value.len() > room {
        put(Tag::Pad, &vec![0; room]);
    }
    put(tag, value);
}

/// As ext4 uses it: from any start, and not inverted at the end.
fn crc32c(start: u32, bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x82F6_3B78;
    let step = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * POLYNOMIAL);
    bytes.iter().fold(start, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), step))
}
