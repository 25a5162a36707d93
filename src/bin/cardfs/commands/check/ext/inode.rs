//! Whether an inode's fields agree with each other, and with its block map.

use anyhow::{Result, ensure};
use cardfs::{FileType, InodeFlags};

use crate::card::Card;
use crate::raw::ext::{Block, BlockMap, Ext, Feature, Inode};

const SHORTEST_LINK_IN_BLOCK: u64 = 60;
/// AFS's mark of an inode that needs no name.
pub const IMAGIC: InodeFlags = InodeFlags::from_bits_retain(0x2000);

/// An orphan's size and deletion time are not final.
pub fn check(
    card: &mut Card,
    ext: &Ext,
    inode: &Inode,
    map: &BlockMap,
    is_orphan: bool,
) -> Result<()> {
    check_fields(ext, inode)?;
    check_flags(ext, inode)?;
    check_block_count(ext, inode, map)?;
    if is_orphan {
        return Ok(());
    }
    ensure!(inode.fields.number("dtime") == 0, "damaged: it is in use, but has a deletion time");
    check_size(ext, inode, map)?;
    if inode.parsed().file_type() == Some(FileType::Symlink) {
        check_target(card, ext, inode, map)?;
    }
    Ok(())
}

pub fn check_unused(ext: &Ext, inode: &Inode) -> Result<()> {
    ensure!(!inode.parsed().fails_checksum(), "damaged: it is unused, and fails its checksum");
    let deleted = inode.fields.number("dtime");
    ensure!(
        deleted != 0 || inode.fields.number("mode") == 0,
        "damaged: it has no links, but was never deleted"
    );
    check_not_orphaned(ext, inode)
}

pub fn check_not_orphaned(ext: &Ext, inode: &Inode) -> Result<()> {
    let deleted = inode.fields.number("dtime");
    // An orphan has the next one's number there. A machine without a clock writes such times too.
    let is_small = |time| (1..ext.superblock.number("inodes_count")).contains(&time);
    let lacks_clock = || {
        ["mtime", "wtime", "mkfs_time"]
            .map(|name| ext.superblock.number(name))
            .into_iter()
            .any(is_small)
    };
    ensure!(!is_small(deleted) || lacks_clock(), "damaged: it is an orphan that the list has lost");
    Ok(())
}

fn check_fields(ext: &Ext, inode: &Inode) -> Result<()> {
    let number = |name| inode.fields.number(name);
    let (extra, room) = (inode.extra_size() as u64, u64::from(ext.geometry.inode_size()) - 128);
    ensure!(
        extra <= room && extra % 4 == 0,
        "damaged: its inode's extra_isize of {extra} is impossible"
    );
    for (field, is_possible) in [
        ("faddr", number("faddr") == 0),
        ("file_acl", number("file_acl") == inode.attribute_block(ext).map_or(0, |block| block.0)),
    ] {
        ensure!(is_possible, "damaged: its inode's {field} of {} is impossible", number(field));
    }
    Ok(())
}

fn check_flags(ext: &Ext, inode: &Inode) -> Result<()> {
    let is_dir = inode.is_dir();
    let has_contents =
        is_dir || matches!(inode.parsed().file_type(), Some(FileType::File | FileType::Symlink));
    let is_inline = inode.flags().contains(InodeFlags::INLINE_DATA);
    for (flag, name, is_possible) in [
        (InodeFlags::EXTENTS, "extents", ext.has(Feature::EXTENTS) && !is_inline),
        (InodeFlags::INLINE_DATA, "inline data", ext.has(Feature::INLINE_DATA) && has_contents),
        (InodeFlags::INDEXED, "a hash index", ext.has(Feature::DIR_INDEX) && is_dir),
        (InodeFlags::CASEFOLD, "case folding", ext.has(Feature::CASEFOLD) && is_dir),
        (InodeFlags::ENCRYPTED, "encryption", ext.has(Feature::ENCRYPT)),
        (InodeFlags::IMMUTABLE, "immutability", is_dir || inode.is_file()),
        (InodeFlags::APPEND_ONLY, "appending only", is_dir || inode.is_file()),
        (IMAGIC, "AFS", ext.has(Feature::IMAGIC_INODES)),
    ] {
        ensure!(
            is_possible || !inode.flags().contains(flag),
            "damaged: it has the flag for {name}, which its type or volume rules out"
        );
    }
    Ok(())
}

fn check_block_count(ext: &Ext, inode: &Inode, map: &BlockMap) -> Result<()> {
    let clusters = map.clusters(ext) + u64::from(inode.attribute_block(ext).is_some());
    let (taken, counted) =
        (clusters * u64::from(ext.geometry.cluster_size()), inode.counted_bytes(ext));
    // The values of attributes that have inodes of their own are counted too.
    ensure!(
        counted == taken
            || counted > taken && ext.has(Feature::EA_INODE) && inode.may_have_attributes(),
        "damaged: its blocks take {taken} bytes, and its inode counts {counted}"
    );
    Ok(())
}

pub fn check_size(ext: &Ext, inode: &Inode, map: &BlockMap) -> Result<()> {
    let (size, block_size) = (inode.size(), ext.block_size);
    let written = map.extents.iter().rfind(|extent| !extent.unwritten).map_or(0, |last| last.end());
    let fits = match inode.parsed().file_type() {
        Some(FileType::Dir) if inode.flags().contains(InodeFlags::INLINE_DATA) => {
            size == inode.parsed().inline_data().concat().len() as u64
        }
        Some(FileType::Dir) => {
            let spare = written.checked_sub(size / block_size);
            let allowed = ext.superblock.number("prealloc_dir_blocks");
            size % block_size == 0 && spare.is_some_and(|spare| spare <= allowed)
        }
        // fs-verity keeps its hashes behind the file's end.
        Some(FileType::File) => {
            inode.flags().contains(InodeFlags::VERITY) || written <= size / block_size + 1
        }
        Some(FileType::Symlink) => {
            (1..block_size).contains(&size) && written <= u64::from(size >= SHORTEST_LINK_IN_BLOCK)
        }
        _ => size == 0,
    };
    ensure!(fits, "damaged: its size of {size} bytes does not fit what it holds");
    Ok(())
}

fn check_target(card: &mut Card, ext: &Ext, link: &Inode, map: &BlockMap) -> Result<()> {
    let stored = match map.extents.first() {
        Some(extent) => ext.read_block(card, Block(extent.blocks.start))?,
        None => link.parsed().inline_data().concat(),
    };
    let len = stored.iter().take_while(|&&byte| byte != 0).count() as u64;
    ensure!(
        len == link.size() || link.flags().contains(InodeFlags::ENCRYPTED),
        "damaged: its target has {len} bytes, and its inode says {}",
        link.size()
    );
    Ok(())
}
