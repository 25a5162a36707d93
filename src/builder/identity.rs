//! UUIDs and serial numbers: as given, or else derived from the description.

use std::string::ToString;

use super::CardBuilder;
use super::error::{Result, error};
use crate::Uuid;
use crate::format::crc::crc32c;

/// A digest of the things that an identifier should differ by.
#[derive(Clone, Copy)]
pub(super) struct Seed(u32);

impl Seed {
    pub(super) const NEW: Self = Self(!0);

    /// Of the volume that starts at the sector `start`.
    pub(super) fn of(volume: &CardBuilder, start: u64) -> Self {
        let seed = Self::NEW
            .with(volume.file_system.to_string().as_bytes())
            .with(volume.label.as_bytes())
            .with(&start.to_le_bytes());
        let nodes = volume.tree.nodes.iter();
        nodes.fold(seed, |seed, node| {
            seed.with(&node.name).with(&node.entry.content.len.to_le_bytes())
        })
    }

    pub(super) fn with(self, bytes: &[u8]) -> Self {
        Self(crc32c(self.0, bytes))
    }

    pub(super) fn with_seed(self, other: Self) -> Self {
        self.with(&other.0.rotate_left(7).to_be_bytes())
    }

    pub(super) fn serial(self, given: Option<Uuid>) -> Result<u32> {
        let Some(given) = given else { return Ok(self.0.max(1)) };
        let bytes = given.as_bytes().try_into();
        bytes.map(u32::from_be_bytes).map_err(|_| error!(Invalid, "{given} is not like 1234-ABCD"))
    }

    pub(super) fn uuid(self, given: Option<Uuid>) -> Result<[u8; 16]> {
        if let Some(given) = given {
            return full(given);
        }
        let word = |number| self.with(&[number; 5]).0.wrapping_mul(0x9E37_79B1);
        let value = (0..4).fold(0, |value: u128, number| value << 32 | u128::from(word(number)));
        // Version 4, variant 1.
        Ok((value & !(0xF << 76 | 3 << 62) | 4 << 76 | 2 << 62).to_be_bytes())
    }
}

pub(super) fn full(uuid: Uuid) -> Result<[u8; 16]> {
    uuid.as_bytes().try_into().map_err(|_| error!(Invalid, "{uuid} is not a UUID of 16 bytes"))
}
