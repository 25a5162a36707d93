//! Refuses what a file system cannot hold, whatever the size of its volume and of its blocks.

use core::ops::RangeInclusive;

use super::entry::Kind;
use super::error::{Result, require};
use super::tree::{Node, ROOT};
use super::{CardBuilder, Entry, Time};
use crate::{Attributes, FileSystem, InodeFlags};

/// Each takes memory.
const MOST_FRAGMENTS: u32 = 1 << 20;
/// Signed seconds, with two more bits that count upwards.
const EXT_SECONDS: RangeInclusive<i64> = -(1 << 31)..=(1 << 34) - (1 << 31) - 1;
const FAT_SECONDS: RangeInclusive<i64> = 315_532_800..=4_354_819_199;
/// The flags that say nothing of how a file is stored.
const PLAIN_FLAGS: InodeFlags = InodeFlags::SYNC
    .union(InodeFlags::IMMUTABLE)
    .union(InodeFlags::APPEND_ONLY)
    .union(InodeFlags::NO_DUMP)
    .union(InodeFlags::NO_ATIME);

pub(super) fn check(volume: &CardBuilder) -> Result {
    let check_node = |id, node: &Node| {
        check_sense(&node.entry)?;
        check_details(volume, node)?;
        node.entry.times().into_iter().try_for_each(|time| check_time(volume, time))?;
        if id == ROOT { check_root(volume, &node.entry) } else { Ok(()) }
    };
    volume.tree.try_map(check_node).map(drop)
}

fn check_sense(entry: &Entry) -> Result {
    let (is_file, len) = (matches!(entry.kind, Kind::File), entry.content.len);
    require!(is_file || entry.content.pieces.is_empty(), Invalid, "only a file has data");
    entry.content.check()?;
    if let Some(count) = entry.fragments {
        require!(is_file, Invalid, "only a file can be given fragments");
        let is_possible = (1..=MOST_FRAGMENTS).contains(&count);
        require!(is_possible, Invalid, "a file has 1 to {MOST_FRAGMENTS} fragments, not {count}");
    }
    if let Some(valid) = entry.valid_len {
        require!(is_file, Invalid, "only a file can be given a valid length");
        require!(valid <= len, Invalid, "the valid length {valid} is past the file's {len} bytes");
    }
    let mode = entry.mode.unwrap_or(0);
    require!(mode <= 0o7777, Invalid, "the mode {mode:#o} has more than the 12 permission bits");
    let flags = entry.flags.unwrap_or_default();
    let others = flags.difference(PLAIN_FLAGS).bits();
    require!(others == 0, Unsupported, "the inode flags {others:#x} cannot be chosen");
    let is_link = matches!(entry.kind, Kind::Symlink(_));
    require!(!is_link || flags.is_empty(), Unsupported, "a symbolic link has no inode flags");
    let directory = if entry.is_dir() { Attributes::empty() } else { Attributes::DIRECTORY };
    let allowed = Attributes::all().difference(directory);
    let others = entry.attributes.unwrap_or_default().difference(allowed).bits();
    require!(others == 0, Invalid, "it cannot have the attributes {others:#x}");
    Ok(())
}

fn check_details(volume: &CardBuilder, Node { entry, original, .. }: &Node) -> Result {
    let (file_system, is_ext) = (volume.file_system, volume.is_ext());
    for (is_given, is_kept, what) in [
        (matches!(entry.kind, Kind::Symlink(_)) || original.is_some(), is_ext, "links"),
        (entry.mode.is_some(), is_ext, "modes"),
        (entry.owner.is_some(), is_ext, "owners"),
        (entry.flags.is_some(), is_ext, "inode flags"),
        (entry.changed.is_some(), is_ext, "time of change"),
        (entry.attributes.is_some(), !is_ext, "FAT attributes"),
        (entry.valid_len.is_some(), file_system == FileSystem::Exfat, "valid length"),
    ] {
        require!(is_kept || !is_given, Unsupported, "{file_system} has no {what}");
    }
    Ok(())
}

fn check_time(volume: &CardBuilder, time: Time) -> Result {
    let (file_system, minutes) = (volume.file_system, time.utc_offset.unwrap_or(0));
    let is_kept = minutes == 0 || file_system == FileSystem::Exfat;
    require!(is_kept, Unsupported, "{file_system} has no UTC offsets");
    require!(
        minutes % 15 == 0 && (-64..64).contains(&(minutes / 15)),
        Unsupported,
        "a UTC offset is whole quarter hours from -16:00 to +15:45, not {minutes} minutes"
    );
    let (range, years) =
        if volume.is_ext() { (EXT_SECONDS, "1901 to 2446") } else { (FAT_SECONDS, "1980 to 2107") };
    require!(
        range.contains(&time.local_seconds()),
        Unsupported,
        "{file_system} has times from {years}, and the Unix time {} is outside them",
        time.seconds
    );
    Ok(())
}

fn check_root(volume: &CardBuilder, root: &Entry) -> Result {
    require!(root.flaw.is_none(), Invalid, "the root directory cannot be damaged");
    let has_details =
        root.modified.or(root.accessed).or(root.created).is_some() || root.attributes.is_some();
    require!(
        volume.is_ext() || !has_details,
        Unsupported,
        "the root directory of {} has no times or attributes",
        volume.file_system
    );
    Ok(())
}
