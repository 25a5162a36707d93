//! What a reader keeps of the superblock, and the arithmetic that finds groups and inodes.

use super::superblock::{Superblock, SuperblockTail, compat, incompat, ro_compat};
use super::{Block, Group, InodeNumber};
use crate::Damage;
use crate::base::features::{CHECKSUMS, HASHED_LOOKUP, room_for};
use crate::base::num::{join, join_halves};
use crate::error::{Outcome, ensure};
use crate::format::units::{Offset, Unit};
use crate::format::{crc, layout};

pub(crate) const DESCRIPTOR_CHECKSUM: u32 = 0x1E;

layout! {
    /// A group descriptor. The second half is zero where descriptors have only 32 bytes.
    Descriptor: [u8; 0x30], little_endian {
        inode_table_low: u32 = 0x08,
        free_clusters_low: u16 = 0x0C,
        checksum: u16 = 0x1E,
        inode_table_high: u32 = 0x28,
        free_clusters_high: u16 = 0x2C,
    } write_only {
        block_bitmap_low: u32 = 0x00,
        inode_bitmap_low: u32 = 0x04,
        free_inodes_low: u16 = 0x0E,
        directories_low: u16 = 0x10,
        flags: u16 = 0x12,
        block_bitmap_checksum_low: u16 = 0x18,
        inode_bitmap_checksum_low: u16 = 0x1A,
        unused_inodes_low: u16 = 0x1C,
    }
}

impl Descriptor<'_> {
    pub(crate) fn inode_table(self) -> Block {
        Block(join(self.inode_table_high(), self.inode_table_low()))
    }

    pub(crate) fn free_clusters(self) -> u32 {
        join_halves(self.free_clusters_high(), self.free_clusters_low())
    }
}

/// The shape of a volume. Once loaded, its sizes agree with each other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Geometry {
    pub(crate) block: Unit,
    pub(crate) descriptor: Unit,
    pub(crate) inode: Unit,
    pub(crate) blocks: u64,
    pub(crate) superblock: Offset,
    pub(crate) compat: u32,
    pub(crate) incompat: u32,
    pub(crate) ro_compat: u32,
    /// The state from which checksums start: CRC-32C, or CRC-16 under `uninit_bg`.
    pub(crate) seed: u32,
    /// Other systems use the inode's checksum field for something else.
    pub(crate) made_by_linux: bool,
    /// Whether names hash as unsigned bytes, if the volume says.
    pub(crate) unsigned_hash: Option<bool>,
    pub(crate) hash_seed: [[u8; 16]; room_for(HASHED_LOOKUP)],
    inodes: u32,
    inodes_per_group: u32,
    blocks_per_group: u32,
    first_data_block: u32,
    /// The first block of descriptors that `meta_bg` scatters.
    first_meta_group: u32,
    backup_groups: [u32; 2],
}

impl Geometry {
    /// Reads the first sector of the superblock at `at`. [`Self::complete`] takes the second.
    pub(crate) fn load(&mut self, raw: Superblock<'_>, at: Offset) -> Option<()> {
        let has = |bit| raw.incompat() & bit != 0;
        (raw.has_magic() && raw.log_block_size() <= 6).then_some(())?;
        let block = Unit::from_shift(raw.log_block_size().wrapping_add(10));
        let inode_size = if raw.revision() == 0 { 128 } else { raw.inode_size() };
        let (descriptor_size, blocks_high) =
            if has(incompat::BIT64) { (raw.descriptor_size(), raw.blocks_high()) } else { (32, 0) };
        *self = Self {
            block,
            descriptor: Unit::within(descriptor_size.into(), 32, 1024)?,
            inode: Unit::within(inode_size.into(), 128, block.bytes())?,
            blocks: join(blocks_high, raw.blocks_low()),
            superblock: at,
            compat: raw.compat(),
            incompat: raw.incompat(),
            ro_compat: raw.ro_compat(),
            seed: Self::seed_from_uuid(raw),
            made_by_linux: raw.creator_os() == 0,
            unsigned_hash: (raw.flags() & 3 != 0).then_some(raw.flags() & 2 != 0),
            hash_seed: [raw.hash_seed(); _],
            inodes: raw.inodes(),
            inodes_per_group: raw.inodes_per_group(),
            blocks_per_group: raw.blocks_per_group(),
            first_data_block: raw.first_data_block(),
            first_meta_group: if has(incompat::META_BG) { raw.first_meta_group() } else { !0 },
            backup_groups: [0; 2],
        };
        // Below 2^47 blocks, every byte address stays below 2^63.
        (blocks_high < 1 << 15 && self.groups_cover_the_blocks()).then_some(())
    }

    pub(crate) fn complete(&mut self, tail: SuperblockTail<'_>) {
        self.backup_groups = [tail.first_backup_group(), tail.second_backup_group()];
        if self.has_checksums() && self.has(incompat::CSUM_SEED) {
            self.seed = tail.checksum_seed();
        }
    }

    fn seed_from_uuid(raw: Superblock<'_>) -> u32 {
        if !CHECKSUMS {
            0
        } else if raw.ro_compat() & ro_compat::METADATA_CSUM != 0 {
            crc::crc32c(!0, &raw.uuid())
        } else {
            crc::crc16(0xFFFF, &raw.uuid())
        }
    }

    fn groups_cover_the_blocks(&self) -> bool {
        let spare = self.first_block_of(self.groups()).0.wrapping_sub(self.blocks);
        self.groups() != 0 && spare < self.blocks_per_group.into()
    }

    pub(crate) fn has(&self, incompat_bit: u32) -> bool {
        self.incompat & incompat_bit != 0
    }

    pub(crate) fn has_checksums(&self) -> bool {
        CHECKSUMS && self.ro_compat & ro_compat::METADATA_CSUM != 0
    }

    pub(crate) fn groups(&self) -> u32 {
        self.inodes.checked_div(self.inodes_per_group).unwrap_or(0)
    }

    fn first_block_of(&self, group: u32) -> Block {
        let before = u64::from(group).wrapping_mul(self.blocks_per_group.into());
        Block(before).plus(self.first_data_block)
    }

    /// The address of `count` blocks from `first`, which must all be in the volume.
    pub(crate) fn locate(&self, first: Block, count: u32) -> Outcome<Offset> {
        let inside = first != Block::HOLE && first.0 < self.blocks;
        ensure(inside && first.plus(count).0 <= self.blocks, Damage::BlockNumber)?;
        Ok(Offset(self.block.times(first.0)))
    }

    /// The group of an inode, and its byte offset in that group's table.
    pub(crate) fn place_of(&self, inode: InodeNumber) -> Outcome<(Group, u64)> {
        let index = inode.0.wrapping_sub(1);
        ensure(index < self.inodes, Damage::InodeNumber)?;
        let group = index.checked_div(self.inodes_per_group).unwrap_or(0);
        Ok((
            Group(group),
            self.inode.times(index.wrapping_sub(group.wrapping_mul(self.inodes_per_group))),
        ))
    }

    pub(crate) fn descriptor_address(&self, Group(group): Group) -> Offset {
        let per_block = Unit::from_shift(self.block.shift().wrapping_sub(self.descriptor.shift()));
        let (table_block, index) = (group >> per_block.shift(), per_block.remainder(group.into()));
        // The table follows the superblock, which `first_data_block` misses with 1 KiB `bigalloc`.
        let block = if table_block < self.first_meta_group || table_block == 0 {
            Block(self.block.count(self.superblock.0)).plus(table_block).plus(1)
        } else {
            let holder = group.wrapping_sub(index);
            self.first_block_of(holder).plus(self.has_superblock_backup(holder).into())
        };
        Offset(self.block.times(block.0)) + self.descriptor.times(index)
    }

    fn has_superblock_backup(&self, group: u32) -> bool {
        if self.compat & compat::SPARSE_SUPER2 != 0 {
            let [first, second] = self.backup_groups;
            return group == first || group == second;
        }
        // A number is a power of a prime if it divides that prime's largest power.
        let is_power = |largest: u32| largest.is_multiple_of(group);
        self.ro_compat & ro_compat::SPARSE_SUPER == 0
            || is_power(const { 3u32.pow(20) })
            || is_power(const { 5u32.pow(13) })
            || is_power(const { 7u32.pow(11) })
    }
}
