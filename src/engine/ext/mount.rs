//! The superblock: mounting from it, and what it says of the volume.

use super::{BlockDevice, Disk, Ext, Medium, maybe_async};
use crate::base::copy::assign;
use crate::base::features::enabled;
use crate::base::num::{head, to_usize};
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::crc::{agree, crc32c};
use crate::format::ext::directory::starts_root;
use crate::format::ext::geometry::{Descriptor, Geometry};
use crate::format::ext::inode::{Mapping, RawInode};
use crate::format::ext::superblock::{self, Superblock, SuperblockTail, compat, incompat};
use crate::format::ext::{FileBlock, Group, InodeNumber};
use crate::format::units::{Offset, SECTOR, Unit};
use crate::format::{fingerprint, signature};
use crate::state::block_map::BlockMap;
use crate::state::ext::Mounted;
use crate::values::options::Settings;
use crate::{Buffer, Damage, ErrorKind, Feature, NameBuf, Unsupported, Uuid, VolumeInfo};

/// Fills in the state of a volume from the superblock at `at`, and returns its fingerprint.
#[maybe_async]
pub(in super::super) async fn mount_ext<D: BlockDevice, C: Buffer>(
    disk: &mut Disk<D, C>,
    mounted: &mut Mounted,
    at: Offset,
    settings: &Settings,
) -> Outcome<u32> {
    mounted.memory.forget();
    loop {
        let mut fs = Geometry::BLANK;
        (fs.superblock, fs.ignores_checksums) = (at, settings.ignore_checksums);
        let fingerprint = Ext::new(disk, mounted).read_superblock(&mut fs).await?;
        let is_second_reading = enabled!(JOURNAL) && mounted.memory.is_replaying;
        ensure(!is_second_reading || fs.block == mounted.geometry.block, Damage::Superblock)?;
        assign(&mut mounted.geometry, &fs);
        let fs = &mounted.geometry;
        // A backup was written long ago, so only the journal can say whether it is empty.
        let may_be_dirty = fs.has(incompat::RECOVER) || fs.is_backup();
        if is_second_reading
            || !may_be_dirty
            || fs.compat & compat::HAS_JOURNAL == 0
            || settings.skip_journal
        {
            return Ok(fingerprint);
        }
        ensure(fs.journal != InodeNumber::NONE, Unsupported::ExternalJournal)?;
        if enabled!(JOURNAL) {
            Ext::new(disk, mounted).open_journal().await?;
        } else {
            return fail(Feature::Journal);
        }
        // The superblock may itself be in the journal.
        if !mounted.memory.is_replaying {
            return Ok(fingerprint);
        }
    }
}

/// The size of a block is not known without a superblock, so each is tried.
#[maybe_async]
pub(in super::super) async fn find_backup_superblock(
    disk: &mut impl Medium,
    block: u64,
) -> Outcome<Offset> {
    for log_size in 0..=superblock::MAX_LOG_BLOCK_SIZE {
        let at = Offset(Unit::from_shift(10).doubled(log_size) * block);
        let raw = optional(disk.sector(at).await)?.filter(|raw| signature::is_superblock(raw));
        if raw.is_some_and(|raw| Superblock(raw).log_block_size() == log_size) {
            return Ok(at);
        }
    }
    fail(ErrorKind::NoFileSystem)
}

/// Where an ext volume's root directory lies.
pub(in super::super) struct Root {
    pub(in super::super) inode: Offset,
    pub(in super::super) block: Offset,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Whether there is a superblock that leads to a root directory. Those are written by the
    /// formatter, so they are there whatever the journal holds.
    pub(in super::super) async fn intact_ext_root(&mut self) -> Outcome<Option<Root>> {
        optional(self.find_ext_root().await)
    }

    async fn find_ext_root(&mut self) -> Outcome<Root> {
        let (mut fs, mut map) = (Geometry::BLANK, BlockMap::BLANK);
        (fs.superblock, fs.ignores_checksums) = (superblock::PRIMARY, true);
        fs.load(Superblock(self.sector(superblock::PRIMARY).await?))?;
        let at = fs.descriptor_address(Group(0));
        let descriptor = Descriptor::padded(head(
            at.rest_of(self.sector(at).await?),
            to_usize(fs.descriptor.bytes()),
        ));
        let inode = fs.inode_address(Descriptor(&descriptor).inode_table(), 1)?;
        let raw =
            inode.rest_of(self.sector(inode).await?).first_chunk().ok_or(Damage::InodeType)?;
        map.inode.at = inode;
        map.inode.fill_in(RawInode(raw), &fs)?;
        ensure(map.inode.file_type.is_dir(), ErrorKind::NotADirectory)?;
        if map.inode.mapping == Mapping::Inline {
            return Ok(Root { inode, block: inode });
        }
        map.forget();
        self.map_unjournalled(&mut map, &fs, FileBlock(0)).await?;
        let block = map.address(&fs, FileBlock(0)).ok_or(Damage::DirectoryEntry)?;
        ensure(starts_root(self.sector(block).await?), Damage::DirectoryEntry)?;
        Ok(Root { inode, block })
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Fills in a blank geometry, and returns the volume's fingerprint.
    async fn read_superblock(&mut self, fs: &mut Geometry) -> Outcome<u32> {
        self.expect(superblock::SIZE);
        let first = self.sector(fs.superblock).await?;
        fs.load(Superblock(first))?;
        let (fingerprint, sum) =
            (fingerprint(first), if fs.verifies() { crc32c(!0, first) } else { 0 });
        let second = SuperblockTail(self.sector(fs.superblock + SECTOR).await?);
        if fs.verifies() {
            let sum =
                crc32c(sum, head(second.0, const { to_usize(superblock::CHECKSUM - SECTOR) }));
            ensure(agree(sum, second.checksum()), Damage::SuperblockChecksum)?;
        }
        fs.complete(second);
        superblock::check_features(fs.incompat).map(|()| fingerprint)
    }

    pub(in super::super) async fn info(&mut self) -> Outcome<VolumeInfo> {
        let (fs, replayed_journal) = (self.fs, self.memory.is_replaying);
        let raw = Superblock(self.sector(fs.superblock).await?);
        // Backups are always marked as not clean.
        let marked = fs.has(incompat::RECOVER) || !fs.is_backup() && !raw.was_unmounted_cleanly();
        Ok(VolumeInfo {
            file_system: raw.file_system(),
            label: NameBuf::fitting(raw.label().split(|&byte| byte == 0).next()),
            uuid: (raw.uuid() != [0; 16]).then(|| Uuid::from_bytes(raw.uuid())),
            total_bytes: fs.block * fs.blocks,
            block_size: fs.block.bytes(),
            partition_number: 0,
            dirty: marked || replayed_journal,
            replayed_journal,
            used_backup: fs.is_backup(),
        })
    }
}
