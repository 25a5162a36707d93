//! Inodes.

use super::directory;
use super::geometry::Geometry;
use super::superblock::{compat, incompat};
use super::{Block, InodeNumber};
use crate::base::features::{CASEFOLD, INLINE_DATA};
use crate::base::num::{head, join, join_halves, tail, tail_mut, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::Checksum;
use crate::format::units::Offset;
use crate::format::{Field, crc, layout};
use crate::{Damage, ErrorKind, FileType, InodeFlags, Timestamp};

/// The part that every inode has.
pub(crate) const BASE_SIZE: u32 = 128;
/// `i_block`: the root of the block map, or the start of inline data.
pub(crate) const MAP_ROOT: u32 = 0x28;
pub(crate) const MAP_ROOT_SIZE: u32 = 60;
pub(crate) const GENERATION: u32 = 0x64;
pub(crate) const CHECKSUM_LOW: u32 = 0x7C;
pub(crate) const CHECKSUM_HIGH: u32 = 0x82;
const EXTRA_CHECKSUM: usize = to_usize(CHECKSUM_HIGH - BASE_SIZE);

layout! {
    RawInode: [u8; 128], little_endian {
        mode: u16 = 0x00,
        uid_low: u16 = 0x02 => named("uid"),
        size_low: u32 = 0x04 => named("size"),
        accessed: u32 = 0x08 => named("atime"),
        changed: u32 = 0x0C => named("ctime"),
        modified: u32 = 0x10 => named("mtime"),
        dtime: u32 = 0x14,
        gid_low: u16 = 0x18 => named("gid"),
        links: u16 = 0x1A => named("links_count"),
        sectors_low: u32 = 0x1C => named("blocks"),
        flags: u32 = 0x20,
        version_low: u32 = 0x24 => named("version"),
        map_root: [u8; 60] = to_usize(MAP_ROOT) => bytes("block"),
        old_device: u32 = 0x28 => hidden(),
        new_device: u32 = 0x2C => hidden(),
        generation: [u8; 4] = to_usize(GENERATION),
        xattr_block_low: u32 = 0x68 => named("file_acl"),
        size_high: u32 = 0x6C => high_half_of("size"),
        faddr: u32 = 0x70,
        sectors_high: u16 = 0x74 => high_half_of("blocks"),
        xattr_block_high: u16 = 0x76 => high_half_of("file_acl"),
        uid_high: u16 = 0x78 => high_half_of("uid"),
        gid_high: u16 = 0x7A => high_half_of("gid"),
        checksum_low: u16 = to_usize(CHECKSUM_LOW) => named("checksum"),
    }
}

layout! {
    /// What follows in larger inodes. Fields past `size` do not exist.
    RawExtra: [u8; 24], little_endian {
        size: u16 = 0x00 => named("extra_isize"),
        checksum_high: u16 = EXTRA_CHECKSUM => high_half_of("checksum"),
        changed: u32 = 0x04 => named("ctime_extra"),
        modified: u32 = 0x08 => named("mtime_extra"),
        accessed: u32 = 0x0C => named("atime_extra"),
        created_seconds: u32 = 0x10 => named("crtime"),
        created: u32 = 0x14 => named("crtime_extra"),
    } beyond {
        version_high: u32 = 0x18 => high_half_of("version"),
        projid: u32 = 0x1C,
    }
}

/// How an inode says where its bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mapping {
    /// A file that only fast commits have given blocks.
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

    /// Whether a link that would fit the inode has a block all the same, as Linux tells by their
    /// count. A block of attributes counts too, and under `ea_inode` so do large values.
    fn link_has_block(self, fs: &Geometry) -> bool {
        let clusters = if self.xattr_block_low() == 0 { 0 } else { 1 };
        let is_count_of_use =
            !fs.has(incompat::EA_INODE) || self.flags() & InodeFlags::EXTENTS.bits() != 0;
        is_count_of_use && self.sectors_low() == (fs.cluster.bytes() / 512) << clusters
    }
}

impl Inode {
    pub(crate) const BLANK: Self = Self {
        at: Offset(0),
        size: 0,
        number: InodeNumber::NONE,
        seed: 0,
        flags: InodeFlags::empty(),
        file_type: FileType::File,
        mapping: Mapping::Empty,
    };

    /// Checks an inode that is in use, and takes all from it but its number and address.
    pub(crate) fn fill_in(&mut self, raw: RawInode<'_>, fs: &Geometry) -> Outcome<()> {
        self.seed = raw.seed(self.number, fs);
        ensure(raw.links() != 0, Damage::DeletedInode)?;
        self.file_type =
            directory::file_type(directory::type_code(raw.mode())).ok_or(Damage::InodeType)?;
        self.flags = InodeFlags::from_bits_retain(raw.flags());
        // Old directories keep an ACL where the high half of the size is.
        let has_high_half = self.file_type == FileType::File || fs.has(incompat::LARGE_DIR);
        let size_high = if has_high_half { raw.size_high() } else { 0 };
        // Files count their blocks in 32 bits.
        ensure(size_high < fs.block.bytes(), Damage::InodeSize)?;
        self.size = join(size_high, raw.size_low());
        self.mapping = self.choose_mapping(raw, fs)?;
        Ok(())
    }

    /// Needs the type, flags and size filled in.
    #[inline(always)]
    pub(crate) fn choose_mapping(&self, raw: RawInode<'_>, fs: &Geometry) -> Outcome<Mapping> {
        let is_short_link = self.file_type == FileType::Symlink && self.size < MAP_ROOT_SIZE.into();
        Ok(if self.flags.contains(InodeFlags::INLINE_DATA) {
            ensure(
                is_short_link || INLINE_DATA && fs.has(incompat::INLINE_DATA),
                Damage::InodeType,
            )?;
            Mapping::Inline
        } else if is_short_link && !raw.link_has_block(fs) {
            Mapping::Inline
        } else if self.flags.contains(InodeFlags::EXTENTS) {
            Mapping::Extents
        } else {
            Mapping::Pointers
        })
    }

    pub(crate) fn map_root(&self) -> Offset {
        self.at + MAP_ROOT
    }

    pub(crate) fn ensure_plain(&self) -> Outcome<()> {
        ensure(!self.flags.contains(InodeFlags::ENCRYPTED), ErrorKind::Encrypted)
    }

    pub(crate) fn is_indexed(&self, fs: &Geometry) -> bool {
        self.flags.contains(InodeFlags::INDEXED) && fs.compat & compat::DIR_INDEX != 0
    }

    pub(crate) fn ignores_case(&self, fs: &Geometry) -> bool {
        CASEFOLD && self.flags.contains(InodeFlags::CASEFOLD) && fs.has(incompat::CASEFOLD)
    }
}

/// The checksum of an inode, whose two halves count as zeros. Small inodes lack the high one.
pub(crate) struct InodeChecksum {
    pub(crate) sum: u32,
    stored: u32,
    mask: u32,
}

impl InodeChecksum {
    /// Takes the inode, or its first sector.
    pub(crate) fn start(seed: u32, bytes: &[u8]) -> Self {
        const LOW: usize = to_usize(CHECKSUM_LOW);
        const HIGH: usize = EXTRA_CHECKSUM;
        let (base, extra) = (head(bytes, to_usize(BASE_SIZE)), tail(bytes, to_usize(BASE_SIZE)));
        let has_high = u16::little_endian(extra) >= 4;
        let sum = Checksum::Crc32c.step_around(seed, base, LOW..const { LOW + 2 });
        let sum = Checksum::Crc32c.step_around(
            sum,
            extra,
            if has_high { HIGH..const { HIGH + 2 } } else { 0..0 },
        );
        let stored = join_halves(
            Field::little_endian(tail(extra, HIGH)),
            Field::little_endian(tail(base, LOW)),
        );
        Self { sum, stored, mask: if has_high { !0 } else { 0xFFFF } }
    }

    pub(crate) fn agrees_with(&self, whole_sum: u32) -> bool {
        crc::agree(whole_sum & self.mask, self.stored & self.mask)
    }
}

/// The start of an inode, as far as it has fields that are of use. What it lacks is zeros.
pub(crate) struct Fields(pub(crate) [u8; 128 + 24]);

impl Fields {
    pub(crate) const BLANK: Self = Self([0; _]);

    pub(crate) fn base(&self) -> RawInode<'_> {
        RawInode(self.0.first_chunk().unwrap_or(&[0; _]))
    }

    fn extra(&self) -> RawExtra<'_> {
        RawExtra(self.0.last_chunk().unwrap_or(&[0; _]))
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
    pub(crate) fn new(inode: &Inode, fields: &mut Fields) -> Self {
        let size = fields.extra().size().max(2);
        tail_mut(tail_mut(&mut fields.0, to_usize(BASE_SIZE)), size.into()).fill(0);
        let (raw, extra) = (fields.base(), fields.extra());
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
