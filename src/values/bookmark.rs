//! An entry or a place in a directory, as bytes that outlast a mount.
//!
//! `docs/browsing.md` specifies the bytes. They are stored by users, so any change to them or to
//! what the digest covers needs a new version.

use crate::base::num::{copy_prefix, head, low16, short_len, tail, tail_mut};
use crate::format::Field;
use crate::state::browse::place::Spot;
use crate::{Metadata, Timestamp};

const VERSION: u8 = 1;
const SPOT: usize = 4;
const WAY: usize = 8;
const DIGEST: usize = 40;

/// An entry, or a place in a directory, that can be kept across a restart.
///
/// [`Volume::bookmark`](crate::Volume::bookmark) makes one, and
/// [`Volume::bookmarked_entry`](crate::Volume::bookmarked_entry) opens it again with no scan, or
/// fails if the card no longer has the very same thing there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Bookmark {
    pub(crate) target: Target,
    /// Tells most other volumes apart, for the sake of the error.
    pub(crate) volume: u16,
    pub(crate) spot: Spot,
    /// To the entry's directory. On ext, its inode and then the entry's. On FAT and exFAT, a slot
    /// in each directory from the root on. What is left over has all bits set.
    pub(crate) way: Way,
    pub(crate) digest: u64,
}

pub(crate) type Way = [u8; 32];
pub(crate) const NO_WAY: Way = [0xFF; _];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Entry,
    /// The entry is a directory, and one of its ends is meant.
    Start,
    End,
}

impl Bookmark {
    /// The length of its bytes.
    pub const LEN: usize = 48;

    /// The bytes to store. They are the same on every machine, and start with their version.
    pub fn to_bytes(&self) -> [u8; Self::LEN] {
        let target = match self.target {
            Target::Entry => 0,
            Target::Start => 1,
            Target::End => 2,
        };
        let ([low, high], mut bytes) = (self.volume.to_le_bytes(), [0; _]);
        copy_prefix(&mut bytes, &[VERSION, target, low, high]);
        copy_prefix(tail_mut(&mut bytes, SPOT), &self.spot.0.to_le_bytes());
        copy_prefix(tail_mut(&mut bytes, WAY), &self.way);
        copy_prefix(tail_mut(&mut bytes, DIGEST), &self.digest.to_le_bytes());
        bytes
    }

    /// Takes stored bytes. `None` if their length or version is another, as in erased flash.
    /// Bytes that are damaged in any other way make a bookmark that opens nothing.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let &[VERSION, target, low, high, ..] = <&[u8; Self::LEN]>::try_from(bytes).ok()? else {
            return None;
        };
        Some(Self {
            target: *[Target::Entry, Target::Start, Target::End].get(usize::from(target))?,
            volume: u16::from_le_bytes([low, high]),
            spot: Spot(Field::little_endian(tail(bytes, SPOT))),
            way: Field::little_endian(tail(bytes, WAY)),
            digest: Field::little_endian(tail(bytes, DIGEST)),
        })
    }

    /// The digest that it must have, given that of what it leads to.
    pub(crate) fn seal(&self, digest: Digest) -> u64 {
        digest.with(head(&self.to_bytes(), DIGEST)).0
    }
}

crate::base::features::opaque_debug!([] Bookmark, "Bookmark");

/// 64-bit FNV-1a.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Digest(pub(crate) u64);

impl Digest {
    pub(crate) const EMPTY: Self = Self(0xCBF2_9CE4_8422_2325);

    pub(crate) fn with(self, bytes: &[u8]) -> Self {
        let step = |sum: u64, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        Self(bytes.iter().fold(self.0, step))
    }

    /// The top 16 bits.
    pub(crate) fn tag(self) -> u16 {
        let [.., low, high] = self.0.to_le_bytes();
        u16::from_le_bytes([low, high])
    }

    pub(crate) fn with_name(self, name: &[u8]) -> Self {
        self.with(&low16(short_len(name)).to_le_bytes()).with(name)
    }

    /// `origin` is an inode's generation, or a first cluster. Neither is sure to change when a
    /// file takes another's place, so one that has been written to counts as another.
    pub(crate) fn with_file(self, origin: u32, metadata: &Metadata) -> Self {
        let digest = self.with(&origin.to_le_bytes()).with_time(metadata.created());
        if metadata.is_dir() {
            return digest;
        }
        digest.with(&metadata.len().to_le_bytes()).with_time(metadata.modified())
    }

    fn with_time(self, time: Option<Timestamp>) -> Self {
        let time = time.unwrap_or(Timestamp::new(0, 0, None));
        self.with(&time.unix_seconds().to_le_bytes()).with(&time.nanoseconds().to_le_bytes())
    }
}
