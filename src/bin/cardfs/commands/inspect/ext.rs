//! The structures of ext.

use std::ffi::OsStr;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::{Report, names, utc};
use crate::card::{Card, Links};
use crate::describe::{flag_letters, permissions};
use crate::raw::ext::{Age, BlockMap, Ext, Group, GroupBitmap, Inode, InodeNumber, Journal};

const SUPERBLOCK_TIMES: [&str; 6] =
    ["mtime", "wtime", "lastcheck", "mkfs_time", "first_error_time", "last_error_time"];

pub fn superblock(card: &mut Card, report: &mut Report) -> Result<()> {
    let ext = Ext::read(card)?;
    let number = |name| ext.superblock.number(name);
    let features = [
        names::COMPAT.of_bits(number("feature_compat")),
        names::INCOMPAT.of_bits(number("feature_incompat")),
        names::RO_COMPAT.of_bits(number("feature_ro_compat")),
    ];
    let decoded = json!({
        "block_size": ext.block_size,
        "cluster_size": ext.block_size * ext.blocks_per_cluster,
        "features": features.concat(),
        "state_names": names::STATE.of_bits(number("state")),
        "flag_names": names::SUPERBLOCK_FLAGS.of_bits(number("flags")),
        "default_mount_opt_names": names::MOUNT_OPTIONS.of_bits(number("default_mount_opts")),
        "errors_name": names::ERROR_BEHAVIOUR.of_code(number("errors")),
        "creator_os_name": names::CREATOR.of_code(number("creator_os")),
        "def_hash_name": names::HASH.of_code(number("def_hash_version")),
    });
    let times = SUPERBLOCK_TIMES.map(|name| (format!("{name}_utc"), utc(number(name) as i64, 0)));
    report.show("superblock", [ext.superblock.record(), decoded, Value::from_iter(times)])
}

fn chosen_groups(card: &mut Card, ext: &Ext, only: Option<u32>) -> Result<Range<u32>> {
    let Some(number) = only else { return ext.groups_on(card) };
    let count = ext.geometry.groups();
    ensure!(number < count, "no group {number}: there are {count}, counted from 0");
    Ok(number..number + 1)
}

pub fn groups(card: &mut Card, report: &mut Report, only: Option<u32>) -> Result<()> {
    let ext = Ext::read(card)?;
    for number in chosen_groups(card, &ext, only)? {
        let group = Group::read(card, &ext, number)?;
        let place = json!({
            "group": number,
            "first_block": group.blocks.start,
            "last_block": group.blocks.end - 1,
            "first_inode": group.first_inode.0,
        });
        let decoded = json!({
            "flag_names": names::GROUP_FLAGS.of_bits(group.descriptor.number("flags")),
            "damage": group.verify(card).err().map(|error| error.to_string()),
        });
        report.show("group", [place, group.descriptor.record(), decoded])?;
    }
    Ok(())
}

pub fn bitmaps(card: &mut Card, report: &mut Report, only: Option<u32>) -> Result<()> {
    let ext = Ext::read(card)?;
    for number in chosen_groups(card, &ext, only)? {
        let group = Group::read(card, &ext, number)?;
        let (blocks, inodes) = (group.block_bitmap(card, &ext)?, group.inode_bitmap(card, &ext)?);
        let free = |bitmap: &GroupBitmap, first: u64, unit: u64| {
            let ranges = bitmap.bits.free_ranges().into_iter();
            report.ranges(ranges.map(|bits| first + bits.start * unit..first + bits.end * unit))
        };
        let record = json!({
            "group": number,
            "free_blocks": free(&blocks, group.blocks.start, ext.blocks_per_cluster),
            "free_inodes": free(&inodes, group.first_inode.0, 1),
            "block_bitmap_csum_matches": blocks.checksum_matches,
            "inode_bitmap_csum_matches": inodes.checksum_matches,
        });
        report.show("bitmaps", [record])?;
    }
    Ok(())
}

pub fn entry(card: &mut Card, report: &mut Report, path: &OsStr) -> Result<()> {
    let node = card.find(path, Links::Keep)?;
    let number = card.volume.symlink_metadata(node.location)?.inode();
    inode(card, report, number.context("it has no inode")?)
}

pub fn inode(card: &mut Card, report: &mut Report, number: u64) -> Result<()> {
    let ext = Ext::read(card)?;
    let count = ext.superblock.number("inodes_count");
    ensure!((1..=count).contains(&number), "no inode {number}: they go from 1 to {count}");
    let inode = Inode::read(card, &ext, InodeNumber(number))?;
    let mode = inode.fields.number("mode");
    let decoded = json!({
        "type": names::INODE_FORMAT.of_code(mode >> 12),
        "permissions": permissions(mode as u32),
        "flag_letters": flag_letters(inode.flags()),
        "dtime_utc": utc(inode.fields.number("dtime") as i64, 0),
    });
    let parsed = inode.parsed();
    let times = [
        ("atime_utc", Some(parsed.accessed())),
        ("ctime_utc", Some(parsed.changed())),
        ("mtime_utc", Some(parsed.modified())),
        ("crtime_utc", parsed.created()),
    ]
    .map(|(name, time)| (name, time.and_then(|time| utc(time.unix_seconds(), time.nanoseconds()))));
    let map = BlockMap::read(&inode, |block| ext.read_block(card, block));
    let blocks = map.as_ref().map_or(Value::Null, map_record);
    let place = json!({ "inode": number });
    report
        .show("inode", [place, inode.fields.record(), decoded, Value::from_iter(times), blocks])?;
    map.map(drop)
}

fn map_record(map: &BlockMap) -> Value {
    let extents = map.extents.iter().map(|extent| {
        json!({
            "logical": extent.index,
            "physical": extent.blocks.start,
            "blocks": extent.len(),
            "unwritten": extent.unwritten,
        })
    });
    let map_blocks: Value = map.map_blocks.iter().map(|block| block.0).collect();
    json!({ "map_blocks": map_blocks, "extents": extents.collect::<Value>() })
}

pub fn journal(card: &mut Card, report: &mut Report) -> Result<()> {
    let ext = Ext::read(card)?;
    const MISSING: &str = "the volume has no journal of its own";
    let (superblock, _) = Journal::read_superblock(card, &ext)?.context(MISSING)?;
    let number = |name| superblock.number(name);
    let features = [
        names::JOURNAL_COMPAT.of_bits(number("feature_compat")),
        names::JOURNAL_INCOMPAT.of_bits(number("feature_incompat")),
    ];
    let decoded = json!({ "features": features.concat() });
    report.show("journal", [superblock.record(), decoded])?;
    let mut journal = Journal::open(card, &ext)?.context(MISSING)?;
    // The transaction that was running is the one after those that recovery would replay.
    let mut running = Age(0);
    for (age, transaction) in journal.transactions(card)? {
        if age == running && transaction.commit.is_some() {
            running.0 += 1;
        }
        let copies = transaction.copies.iter().map(|copy| {
            json!({ "block": copy.block, "journal_block": copy.journal_block, "escaped": copy.escaped })
        });
        let time = transaction.commit.as_ref().and_then(|commit| {
            utc(commit.number("commit_sec") as i64, commit.number("commit_nsec") as u32)
        });
        let record = json!({
            "sequence": transaction.sequence,
            "committed": transaction.commit.is_some(),
            "checkpointed": journal.is_empty() || age.0 < 0,
            "commit_time_utc": time,
            "revoked": transaction.revoked.iter().map(|block| block.0).collect::<Value>(),
            "copies": copies.collect::<Value>(),
        });
        report.show("transaction", [record])?;
    }
    for commit in journal.fast_commits(card)? {
        let record = json!({
            "sequence": commit.sequence,
            "journal_block": commit.at,
            "checksum_matches": commit.checksum_matches,
            "superseded": journal.is_empty() || journal.age(commit.sequence) != running,
            "changes": commit.changes,
        });
        report.show("fast_commit", [record])?;
    }
    Ok(())
}
