//! What describes the groups once they are filled: bitmaps, descriptors and superblocks.

use core::ops::Range;
use std::collections::HashMap;
use std::vec;
use std::vec::Vec;

use super::geometry::{DESCRIPTOR_SIZE, Geometry, blocks_per_group};
use super::space::Space;
use super::{EXTRA_SIZE, Ext, FIRST_INODE, INODE_SIZE};
use crate::builder::content::covering;
use crate::builder::image::{Piece, Source};
use crate::builder::{KIB, Time, padded};
use crate::format::crc::crc32c;
use crate::format::ext::geometry::Descriptor;
use crate::format::ext::superblock::{CHECKSUM, PRIMARY, Superblock, incompat, ro_compat};

/// With checksums, these say that a bitmap is not stored, and that unused inodes are zeros.
const NO_INODE_BITMAP: u16 = 1;
const NO_BLOCK_BITMAP: u16 = 2;
const INODES_ARE_ZEROED: u16 = 4;

type SetBits = Vec<Range<u64>>;

/// Bitmaps and their checksums, by the bits that they have set. Most groups are alike.
struct Bitmaps {
    block: u64,
    seed: Option<u32>,
    known: HashMap<(SetBits, u64), (Piece, u16)>,
}

impl Bitmaps {
    /// A bitmap for `room` items, of which the group has `len`. All bits past those are set.
    fn get(&mut self, mut used: SetBits, len: u64, room: u64) -> &(Piece, u16) {
        used.push(len..8 * self.block);
        self.known.entry((covering(used.into_iter(), 1), room)).or_insert_with_key(|(set, _)| {
            let piece = Piece::new(self.block, Source::bits(set.clone()));
            let checksum = self.seed.map_or(0, |seed| {
                let mut bytes = vec![0; room as usize / 8];
                piece.fill(0, &mut bytes);
                crc32c(seed, &bytes)
            });
            (piece, checksum as u16)
        })
    }
}

pub(super) fn write(ext: &Ext<'_>, space: &mut Space<'_>) {
    let fs @ &Geometry { block, groups, inodes_per_group, .. } = space.geometry;
    let mut directories = vec![0; groups as usize];
    for (node, inode) in ext.volume.tree.nodes.iter().zip(&ext.inodes) {
        directories[(u64::from(inode.0 - 1) / inodes_per_group) as usize] +=
            u16::from(node.entry.is_dir());
    }
    let mut bitmaps = Bitmaps { block, seed: ext.seed(), known: HashMap::new() };
    let (mut table, mut all_free, mut unvisited) = (Vec::new(), 0, space.used.as_slice());
    for group in 0..groups {
        let (start, data) = (fs.start(group), fs.data(group));
        let used;
        (used, unvisited) =
            unvisited.split_at(unvisited.partition_point(|used| used.start < data.end));
        let free =
            data.end - data.start - used.iter().map(|used| used.end - used.start).sum::<u64>();
        let inodes = u64::from(ext.last_inode)
            .saturating_sub(group * inodes_per_group)
            .min(inodes_per_group);
        let (free_inodes, mut flags) = ((inodes_per_group - inodes) as u16, INODES_ARE_ZEROED);
        let mut descriptor = Descriptor::draft()
            .block_bitmap_low(fs.block_bitmap(group) as u32)
            .inode_bitmap_low(fs.inode_bitmap(group) as u32)
            .inode_table_low(fs.inode_table(group) as u32)
            .free_clusters_low(free as u16)
            .free_inodes_low(free_inodes)
            .directories_low(directories[group as usize]);
        if ext.is_ext4 && used.is_empty() && inodes == 0 && group != groups - 1 {
            flags |= NO_BLOCK_BITMAP;
        } else {
            let header = start..data.start;
            let set =
                [&header].into_iter().chain(used).map(|set| set.start - start..set.end - start);
            let (bitmap, checksum) =
                bitmaps.get(set.collect(), data.end - start, blocks_per_group(block));
            space.image.put(fs.block_bitmap(group) * block, bitmap);
            descriptor = descriptor.block_bitmap_checksum_low(*checksum);
        }
        if ext.is_ext4 && inodes == 0 {
            flags |= NO_INODE_BITMAP;
        } else {
            let set = core::iter::once(0..inodes).collect();
            let (bitmap, checksum) = bitmaps.get(set, inodes_per_group, inodes_per_group);
            space.image.put(fs.inode_bitmap(group) * block, bitmap);
            descriptor = descriptor.inode_bitmap_checksum_low(*checksum);
        }
        if let Some(seed) = ext.seed() {
            descriptor = descriptor.flags(flags).unused_inodes_low(free_inodes);
            let covered =
                [&(group as u32).to_le_bytes(), &descriptor.0[..DESCRIPTOR_SIZE as usize]];
            descriptor = descriptor.checksum(covered.into_iter().fold(seed, crc32c) as u16);
        }
        table.extend(&descriptor.0[..DESCRIPTOR_SIZE as usize]);
        all_free += free;
    }
    let table = Piece::bytes(table);
    for group in (0..groups).filter(|&group| fs.has_superblock(group)) {
        let at = if group == 0 { PRIMARY.0 } else { fs.start(group) * block };
        space.image.write(at, superblock(ext, fs, group, all_free));
        space.image.put((fs.start(group) + 1) * block, &table);
    }
}

fn superblock(ext: &Ext<'_>, fs: &Geometry, group: u64, free_blocks: u64) -> Vec<u8> {
    const CLEAN: u16 = 1;
    const CONTINUE: u16 = 1;
    const CRC32C: u8 = 1;
    const SIGNED_HASH: u32 = 1;
    let (now, per_group) = (Time::DEFAULT.seconds as u32, blocks_per_group(fs.block) as u32);
    let (log_size, usual) =
        ((fs.block / KIB).ilog2(), ro_compat::SPARSE_SUPER | ro_compat::LARGE_FILE);
    let ext2 = Superblock::draft()
        .magic(0xEF53)
        .revision(1)
        .state(if ext.volume.dirty || group != 0 { 0 } else { CLEAN })
        .uuid(ext.uuid)
        .label(padded(ext.volume.label.as_bytes(), 0))
        .own_group(group.try_into().unwrap_or(u16::MAX))
        .blocks_low(fs.blocks as u32)
        .free_blocks_low(free_blocks as u32)
        .first_data_block(fs.start(0) as u32)
        .log_block_size(log_size)
        .log_cluster_size(log_size)
        .blocks_per_group(per_group)
        .clusters_per_group(per_group)
        .inodes(fs.inodes() as u32)
        .free_inodes(fs.inodes() as u32 - ext.last_inode)
        .inodes_per_group(fs.inodes_per_group as u32)
        .first_inode(FIRST_INODE)
        .inode_size(INODE_SIZE as u16)
        .least_extra_size(EXTRA_SIZE)
        .wanted_extra_size(EXTRA_SIZE)
        .made(now)
        .written(now)
        .checked(now)
        .most_mounts(u16::MAX)
        .on_errors(CONTINUE)
        .flags(SIGNED_HASH)
        .incompat(incompat::FILETYPE)
        .ro_compat(usual);
    if !ext.is_ext4 {
        return ext2.0.into();
    }
    let ext4 = ext2
        .incompat(incompat::FILETYPE | incompat::EXTENTS)
        .ro_compat(usual | ro_compat::HUGE_FILE | ro_compat::EXTRA_ISIZE | ro_compat::METADATA_CSUM)
        .checksum_type(CRC32C);
    let covered: [u8; CHECKSUM as usize] = padded(&ext4.0, 0);
    [&covered[..], &crc32c(!0, &covered).to_le_bytes()].concat()
}
