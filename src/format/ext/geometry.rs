//! What a reader keeps of the superblock, and the arithmetic that finds groups and inodes.

use core::num::NonZeroU32;

use super::descriptor::DESCRIPTOR_CHECKSUM;
pub(crate) use super::descriptor::Descriptor;
use super::superblock::{self, Superblock, SuperblockTail, compat, incompat, ro_compat};
use super::{Block, Group, InodeNumber};
use crate::Damage;
use crate::base::features::{CHECKSUMS, HASHED_LOOKUP, room_for};
use crate::base::num::{head, join, tail};
use crate::error::{Outcome, ensure};
use crate::format::crc::{self, Checksum};
use crate::format::units::{Offset, Unit, Within};

/// The shape of a volume. Once loaded, its sizes agree with each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    pub(crate) block: Unit,
    /// What is allocated at a time: a block, or more with `bigalloc`. 0 if that is impossible.
    pub(crate) cluster: Unit,
    pub(crate) descriptor: Unit,
    pub(crate) inode: Unit,
    pub(crate) blocks: u64,
    pub(crate) superblock: Offset,
    pub(crate) compat: u32,
    pub(crate) incompat: u32,
    pub(crate) ro_compat: u32,
    /// The state from which checksums start: CRC-32C, or CRC-16 under `uninit_bg`.
    pub(crate) seed: u32,
    pub(crate) journal: InodeNumber,
    pub(crate) ignores_checksums: bool,
    /// Other systems use the inode's checksum field for something else.
    pub(crate) made_by_linux: bool,
    /// Whether names hash as unsigned bytes, if the volume says.
    pub(crate) unsigned_hash: Option<bool>,
    pub(crate) hash_seed: [[u32; 4]; room_for(HASHED_LOOKUP)],
    pub(crate) inodes: u32,
    inodes_per_group: u32,
    blocks_per_group: u32,
    first_data_block: u32,
    /// The first block of descriptors that `meta_bg` scatters.
    first_meta_group: u32,
    backup_groups: [u32; 2],
}

impl Geometry {
    pub(crate) const BLANK: Self = Self {
        block: Unit::NONE,
        cluster: Unit::NONE,
        descriptor: Unit::NONE,
        inode: Unit::NONE,
        blocks: 0,
        superblock: Offset(0),
        compat: 0,
        incompat: 0,
        ro_compat: 0,
        seed: 0,
        journal: InodeNumber::NONE,
        ignores_checksums: false,
        made_by_linux: false,
        unsigned_hash: Some(false),
        hash_seed: [[0; _]; _],
        inodes: 0,
        inodes_per_group: 0,
        blocks_per_group: 0,
        first_data_block: 0,
        first_meta_group: 0,
        backup_groups: [0; _],
    };

    /// Reads the first sector of the superblock. [`Self::complete`] takes the second.
    pub(crate) fn load(&mut self, raw: Superblock<'_>) -> Outcome<()> {
        const KIB: Unit = Unit::from_shift(10);
        (self.compat, self.incompat, self.ro_compat) =
            (raw.compat(), raw.incompat(), raw.ro_compat());
        self.block = KIB.doubled(raw.log_block_size());
        self.cluster = self.block;
        if self.ro_compat & ro_compat::BIGALLOC != 0 {
            self.cluster = KIB.doubled(raw.log_cluster_size().min(31));
        }
        let inode_size = if raw.revision() == 0 { 128 } else { raw.inode_size() };
        let (descriptor_size, blocks_high) = if self.has(incompat::BIT64) {
            (raw.descriptor_size(), raw.blocks_high())
        } else {
            (32, 0)
        };
        self.descriptor =
            Unit::within(descriptor_size.into(), 32, 1024).ok_or(Damage::Superblock)?;
        self.inode =
            Unit::within(inode_size.into(), 128, self.block.bytes()).ok_or(Damage::Superblock)?;
        self.blocks = join(blocks_high, raw.blocks_low());
        self.seed = Self::seed_from_uuid(raw);
        self.journal = InodeNumber(raw.journal_inode());
        self.made_by_linux = raw.creator_os() == 0;
        self.unsigned_hash = (raw.flags() & 3 != 0).then_some(raw.flags() & 2 != 0);
        for (word, bytes) in
            self.hash_seed.as_flattened_mut().iter_mut().zip(raw.hash_seed().as_chunks().0)
        {
            *word = u32::from_le_bytes(*bytes);
        }
        (self.inodes, self.inodes_per_group) = (raw.inodes(), raw.inodes_per_group());
        (self.first_data_block, self.blocks_per_group) =
            (raw.first_data_block(), raw.blocks_per_group());
        self.first_meta_group =
            if self.has(incompat::META_BG) { raw.first_meta_group() } else { !0 };
        let is_known = raw.magic() == superblock::MAGIC
            && raw.log_block_size() <= superblock::MAX_LOG_BLOCK_SIZE;
        // Below 2^47 blocks, every byte address stays below 2^63.
        ensure(
            is_known && blocks_high < 1 << 15 && self.groups_cover_the_blocks(),
            Damage::Superblock,
        )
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
        let spare = self.first_block_of(self.groups()) - Block(self.blocks);
        self.groups() != 0 && spare < self.blocks_per_group.into()
    }

    pub(crate) fn has(&self, incompat_bit: u32) -> bool {
        self.incompat & incompat_bit != 0
    }

    pub(crate) fn has_checksums(&self) -> bool {
        CHECKSUMS && self.ro_compat & ro_compat::METADATA_CSUM != 0
    }

    /// Whether there are checksums, and they are to be verified.
    pub(crate) fn verifies(&self) -> bool {
        self.has_checksums() && !self.ignores_checksums
    }

    pub(crate) fn is_backup(&self) -> bool {
        self.superblock != superblock::PRIMARY
    }

    /// The kind of checksum that a descriptor is to be verified by, and its state after `bytes`.
    pub(crate) fn start_descriptor_checksum(
        &self,
        group: Group,
        bytes: &[u8],
    ) -> Option<(Checksum, u32)> {
        let kind = match self.ro_compat & ro_compat::GDT_CSUM {
            _ if self.ignores_checksums => return None,
            _ if self.has_checksums() => Checksum::Crc32c,
            0 => return None,
            _ => Checksum::Crc16,
        };
        let sum = kind.step(
            kind.step(self.seed, &group.0.to_le_bytes()),
            head(bytes, DESCRIPTOR_CHECKSUM.start),
        );
        // CRC-32C counts the checksum's field as zeros, and CRC-16 leaves it out.
        let sum = kind.step(sum, head(&[0; 2], if self.has_checksums() { 2 } else { 0 }));
        Some((kind, kind.step(sum, tail(bytes, DESCRIPTOR_CHECKSUM.end))))
    }

    pub(crate) fn groups(&self) -> u32 {
        self.inodes.checked_div(self.inodes_per_group).unwrap_or(0)
    }

    pub(crate) fn first_block_of(&self, group: u32) -> Block {
        let before = u64::from(group).wrapping_mul(self.blocks_per_group.into());
        Block(before) + self.first_data_block
    }

    /// The address of a block, which must be in the volume.
    pub(crate) fn locate(&self, block: Block) -> Outcome<Offset> {
        ensure(block != Block::HOLE && block.0 < self.blocks, Damage::BlockNumber)?;
        Ok(Offset(self.block * block))
    }

    /// The group of an inode, and its index in that group's table.
    pub(crate) fn place_of(&self, inode: InodeNumber) -> Outcome<(Group, u32)> {
        let index = inode.0.checked_sub(1).filter(|index| *index < self.inodes);
        let (index, per_group) =
            index.zip(NonZeroU32::new(self.inodes_per_group)).ok_or(Damage::InodeNumber)?;
        Ok((Group(index / per_group), index % per_group))
    }

    pub(crate) fn inode_address(&self, table: Block, index: u32) -> Outcome<Offset> {
        Ok(self.locate(table)? + self.inode * index)
    }

    pub(crate) fn descriptor_address(&self, Group(group): Group) -> Offset {
        let per_block = Unit::from_shift(self.block.shift().wrapping_sub(self.descriptor.shift()));
        let (table_block, index) = (Within(group) / per_block, Within(group) % per_block);
        // The table follows the superblock, which `first_data_block` misses with 1 KiB `bigalloc`.
        let block = if table_block < self.first_meta_group || table_block == 0 && !self.is_backup()
        {
            Block(self.superblock / self.block) + table_block + 1u32
        } else {
            // `meta_bg` keeps each block in the first group that it describes, and a copy in the second.
            let mut holder = Within(group) - index;
            if self.is_backup() && holder.0 < self.groups().saturating_sub(1) {
                holder += 1;
            }
            self.first_block_of(holder.0) + u32::from(self.has_superblock_backup(holder.0))
        };
        Offset(self.block * block) + self.descriptor * index
    }

    /// The block after the copies of the superblock and descriptors with which a group starts.
    pub(crate) fn end_of_descriptors(&self, Group(group): Group) -> Block {
        let per_block = Unit::from_shift(self.block.shift().wrapping_sub(self.descriptor.shift()));
        let has_superblock = group == 0 || self.has_superblock_backup(group);
        let start = match group {
            0 => Block(superblock::PRIMARY / self.block),
            _ => self.first_block_of(group),
        };
        let table_blocks = if Within(group) / per_block >= self.first_meta_group {
            let is_last = (Within(group) + 1) % per_block == 0;
            u32::from(Within(group) % per_block <= 1 || is_last)
        } else if has_superblock {
            per_block.to_hold(self.groups().into()).min(self.first_meta_group)
        } else {
            0
        };
        start + u32::from(has_superblock) + table_blocks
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
