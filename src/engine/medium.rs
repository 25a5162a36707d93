//! Reading structures of any size, a sector at a time.

use super::maybe_async;
use crate::Sector;
use crate::base::num::{copy_prefix, head, short_len, tail_mut, to_usize};
use crate::error::Outcome;
use crate::format::Field;
use crate::format::crc::Checksum;
use crate::format::units::{Offset, Within};

/// A volume's bytes: as they lie on the card, or as its journal has them.
#[maybe_async]
pub(super) trait Medium {
    /// Says how many bytes the next read will go on for, so that a cache miss can fetch them in
    /// one command.
    fn expect(&mut self, bytes: u32);

    /// The sector that holds `at`.
    async fn sector(&mut self, at: Offset) -> Outcome<&Sector>;

    async fn copy(&mut self, mut to: &mut [u8], mut at: Offset) -> Outcome<()> {
        while !to.is_empty() {
            self.expect(short_len(to));
            let len = copy_prefix(to, at.rest_of(self.sector(at).await?));
            (to, at) = (tail_mut(to, len), at + len);
        }
        Ok(())
    }

    /// The little-endian word at `at`, which is aligned.
    async fn word(&mut self, at: Offset) -> Outcome<u32> {
        Ok(Field::little_endian(at.rest_of(self.sector(at).await?)))
    }

    /// Runs `len` bytes through a checksum.
    async fn checksum(
        &mut self,
        mut sum: u32,
        mut at: Offset,
        len: u32,
        kind: Checksum,
    ) -> Outcome<u32> {
        let mut left = Within(len);
        while left.0 != 0 {
            self.expect(left.0);
            let bytes = head(at.rest_of(self.sector(at).await?), to_usize(left.0));
            (sum, at, left) = (kind.step(sum, bytes), at + bytes.len(), left - short_len(bytes));
        }
        Ok(sum)
    }
}
