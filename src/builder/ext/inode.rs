//! Inodes.

use super::map::Root;
use super::{EXTRA_SIZE, Ext, INODE_SIZE};
use crate::InodeFlags;
use crate::builder::entry::Kind;
use crate::builder::tree::NodeId;
use crate::builder::{Flaw, SECTOR, Time, padded};
use crate::format::crc::crc32c;
use crate::format::ext::inode::{RawExtra, RawInode};

/// The signed seconds, and the word with the nanoseconds and two more bits of the seconds.
fn split(time: Time) -> (u32, u32) {
    let epoch = (time.seconds - i64::from(time.seconds as i32)) >> 32;
    (time.seconds as u32, time.nanoseconds << 2 | epoch as u32)
}

/// The inode of a node that has `size` bytes, and takes `stored` with its map.
pub(super) fn encode(
    ext: &Ext<'_>,
    id: NodeId,
    size: u64,
    stored: u64,
    map: &Root,
) -> [u8; INODE_SIZE as usize] {
    let (entry, seed) = (&ext.volume.tree.nodes[id].entry, ext.inode_seed(id));
    let is_damaged = entry.flaw == Some(Flaw::Entry);
    let (file_type, usual_mode) = match entry.kind {
        _ if is_damaged && seed.is_none() => (0xF000, 0),
        Kind::File => (0x8000, 0o644),
        Kind::Dir => (0x4000, 0o755),
        Kind::Symlink(_) => (0xA000, 0o777),
    };
    let (root, mapping) = match map {
        Root::Extents(root) => (root, InodeFlags::EXTENTS),
        Root::Inline(root) | Root::Pointers(root) => (root, InodeFlags::empty()),
    };
    let [modified, accessed, created, changed] = entry.times().map(split);
    let ((uid, gid), sectors) = (entry.owner.unwrap_or_default(), stored / SECTOR);
    let base = RawInode::draft()
        .mode(file_type | entry.mode.unwrap_or(usual_mode) as u16)
        .uid_low(uid as u16)
        .uid_high((uid >> 16) as u16)
        .gid_low(gid as u16)
        .gid_high((gid >> 16) as u16)
        .size_low(size as u32)
        .size_high((size >> 32) as u32)
        .sectors_low(sectors as u32)
        .sectors_high((sectors >> 32) as u16)
        .links(ext.links[id] as u16)
        .flags((entry.flags.unwrap_or_default() | mapping).bits())
        .map_root(padded(root, 0))
        .modified(modified.0)
        .accessed(accessed.0)
        .changed(changed.0);
    let extra = RawExtra::draft()
        .size(EXTRA_SIZE)
        .modified(modified.1)
        .accessed(accessed.1)
        .changed(changed.1)
        .created_seconds(created.0)
        .created(created.1);
    let join = |base: &[u8], extra: &[u8]| padded(&[base, extra].concat(), 0);
    let unsealed = join(&base.0, &extra.0);
    let Some(seed) = seed else { return unsealed };
    let checksum = crc32c(seed, &unsealed) ^ u32::from(is_damaged);
    join(&base.checksum_low(checksum as u16).0, &extra.checksum_high((checksum >> 16) as u16).0)
}
