//! Inodes.

use super::geometry::Geometry;
use super::superblock::incompat;
use super::{Block, InodeNumber};
use crate::base::features::INLINE_DATA;
use crate::base::num::{join, join_halves, to_usize};
use crate::error::{Outcome, ensure, fail};
use crate::format::units::Offset;
use crate::format::{crc, layout};
use crate::{Damage, ErrorKind, FileType, InodeFlags, Timestamp};

/// The part that every inode has.
pub(crate) const BASE_SIZE: u32 = 128;
/// `i_block`: the root of the block map, or the start of inline data.
pub(crate) const MAP_ROOT: u32 = 0x28;
pub(crate) const MAP_ROOT_SIZE: u32 = 60;
pub(crate) const GENERATION: u32 = 0x64;
pub(crate) const CHECKSUM_LOW: u32 = 0x7C;
pub(crate) const CHECKSUM_HIGH: u32 = 0x82;

layout! {
    RawInode: [u8; 128], little_endian {
        mode: u16 = 0x00,
        uid_low: u16 = 0x02,
        size_low: u32 = 0x04,
        accessed: u32 = 0x08,
        changed: u32 = 0x0C,
        modified: u32 = 0x10,
        gid_low: u16 = 0x18,
        links: u16 = 0x1A,
        flags: u32 = 0x20,
        old_device: u32 = 0x28,
        new_device: u32 = 0x2C,
        generation: [u8; 4] = to_usize(GENERATION),
        xattr_block_low: u32 = 0x68,
        size_high: u32 = 0x6C,
        xattr_block_high: u16 = 0x76,
        uid_high: u16 = 0x78,
        gid_high: u16 = 0x7A,
        checksum_low: u16 = 0x7C,
    } write_only {
        sectors_low: u32 = 0x1C,
        map_root: [u8; 60] = to_usize(MAP_ROOT),
        sectors_high: u16 = 0x74,
    }
}

layout! {
    /// What follows in larger inodes. Fields past `size` do not exist.
    RawExtra: [u8; 24], little_endian {
        size: u16 = 0x00,
        changed: u32 = 0x04,
        modified: u32 = 0x08,
        accessed: u32 = 0x0C,
        created_seconds: u32 = 0x10,
        created: u32 = 0x14,
    } write_only {
        checksum_high: u16 = const { to_usize(CHECKSUM_HIGH - BASE_SIZE) },
    }
}

/// How an inode says where its bytes are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mapping {
    /// A file that only fast commits have given blocks.
    #[default]
    Empty,
    Extents,
    Pointers,
    Inline,
}

/// What reading needs of an inode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inode {
    pub(crate) at: Offset,
    pub(crate) size: u64,
    pub(crate) number: InodeNumber,
    /// The state from which the checksums of the inode and its blocks start.
    pub(crate) seed: u32,
    pub(crate) flags: InodeFlags,
    pub(crate) file_type: FileType,
    pub(crate) mapping: Mapping,
}

impl RawInode<'_> {
    pub(crate) fn seed(self, number: InodeNumber, geometry: &Geometry) -> u32 {
        if !geometry.has_checksums() {
            return 0;
        }
        crc::crc32c(crc::crc32c(geometry.seed, &number.0.to_le_bytes()), &self.generation())
    }

    /// Equal in two copies of an inode only if they are of one file, and map it in one way.
    pub(crate) fn lineage(self) -> ([u8; 4], u32) {
        let mapping = InodeFlags::EXTENTS.union(InodeFlags::INLINE_DATA);
        (self.generation(), self.flags() & mapping.bits())
    }

    pub(crate) fn xattr_block(self, geometry: &Geometry) -> Block {
        let high = if geometry.has(incompat::BIT64) { self.xattr_block_high() } else { 0 };
        Block(join(high, self.xattr_block_low()))
    }

    fn file_type(self) -> Outcome<FileType> {
        Ok(match self.mode() >> 12 {
            0x1 => FileType::Fifo,
            0x2 => FileType::CharDevice,
            0x4 => FileType::Dir,
            0x6 => FileType::BlockDevice,
            0x8 => FileType::File,
            0xA => FileType::Symlink,
            0xC => FileType::Socket,
            _ => return fail(Damage::InodeType),
        })
    }

    /// Checks an inode that is in use.
    pub(crate) fn parse(self, number: InodeNumber, at: Offset, fs: &Geometry) -> Outcome<Inode> {
        ensure(self.links() != 0, Damage::DeletedInode)?;
        let file_type = self.file_type()?;
        let flags = InodeFlags::from_bits_retain(self.flags());
        // Old directories keep an ACL where the high half of the size is.
        let has_high_half = file_type == FileType::File || fs.has(incompat::LARGE_DIR);
        let size_high = if has_high_half { self.size_high() } else { 0 };
        // Files count their blocks in 32 bits.
        ensure(size_high < fs.block.bytes(), Damage::InodeSize)?;
        let size = join(size_high, self.size_low());
        let is_short_link = file_type == FileType::Symlink && size < MAP_ROOT_SIZE.into();
        let mapping = if is_short_link || flags.contains(InodeFlags::INLINE_DATA) {
            Mapping::Inline
        } else if flags.contains(InodeFlags::EXTENTS) {
            Mapping::Extents
        } else {
            Mapping::Pointers
        };
        let inline_allowed = is_short_link || INLINE_DATA && fs.has(incompat::INLINE_DATA);
        ensure(mapping != Mapping::Inline || inline_allowed, Damage::InodeType)?;
        Ok(Inode { at, size, number, seed: self.seed(number, fs), flags, file_type, mapping })
    }
}

impl Inode {
    pub(crate) fn map_root(&self) -> Offset {
        self.at + MAP_ROOT
    }

    pub(crate) fn ensure_plain(&self) -> Outcome<()> {
        ensure(!self.flags.contains(InodeFlags::ENCRYPTED), ErrorKind::Encrypted)
    }
}

/// A time as stored: signed seconds, and a word of two epoch bits and nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Time(u32, u32);

impl Time {
    pub(crate) fn decode(self) -> Timestamp {
        let Self(seconds, extra) = self;
        let seconds = i64::from(seconds.cast_signed()).wrapping_add(i64::from(extra & 3) << 32);
        Timestamp::new(seconds, (extra >> 2).min(999_999_999), None)
    }
}

/// What `stat` shows of an inode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Status {
    pub(crate) number: InodeNumber,
    pub(crate) flags: InodeFlags,
    pub(crate) mode: u16,
    pub(crate) links: u16,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) accessed: Time,
    pub(crate) changed: Time,
    pub(crate) modified: Time,
    pub(crate) created: Option<Time>,
    device: u32,
}

impl Status {
    /// `extra` is zero past its own size.
    pub(crate) fn new(inode: &Inode, raw: RawInode<'_>, extra: RawExtra<'_>) -> Self {
        Self {
            number: inode.number,
            flags: inode.flags,
            mode: raw.mode() & 0o7777,
            links: raw.links(),
            uid: join_halves(raw.uid_high(), raw.uid_low()),
            gid: join_halves(raw.gid_high(), raw.gid_low()),
            accessed: Time(raw.accessed(), extra.accessed()),
            changed: Time(raw.changed(), extra.changed()),
            modified: Time(raw.modified(), extra.modified()),
            created: (extra.size() >= 0x14).then(|| Time(extra.created_seconds(), extra.created())),
            // The old encoding is the low half of the new one.
            device: match raw.old_device() {
                0 => raw.new_device(),
                old => old & 0xFFFF,
            },
        }
    }

    /// The major and minor number of a device node.
    pub(crate) fn device(&self) -> (u32, u32) {
        (self.device >> 8 & 0xFFF, self.device & 0xFF | self.device >> 12 & 0xF_FF00)
    }
}
