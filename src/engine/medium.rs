//! Reading structures of any size, a sector at a time.

use super::maybe_async;
use crate::base::num::{copy_prefix, head, short_len, tail_mut, to_usize};
use crate::error::Outcome;
use crate::format::crc::{Checksum, agree, crc32c};
use crate::format::units::Offset;
use crate::{Damage, Sector};

/// A small structure, copied out. Being aligned, it moves in words and not byte by byte.
#[derive(Clone, Copy)]
#[repr(align(4))]
pub(super) struct Bytes<const N: usize>([u8; N]);

impl<const N: usize> core::ops::Deref for Bytes<N> {
    type Target = [u8; N];

    fn deref(&self) -> &[u8; N] {
        &self.0
    }
}

/// A volume's bytes: as they lie on the card, or as its journal has them.
#[maybe_async]
pub(super) trait Medium {
    /// At least one byte from `at` on, and none past its sector. `ahead` is how many the caller
    /// expects to use, so that a cache miss can fetch them in one command.
    async fn bytes(&mut self, at: Offset, ahead: u32) -> Outcome<&[u8]>;

    /// The sector that starts at `at`.
    async fn sector(&mut self, at: Offset, ahead: u32) -> Outcome<&Sector> {
        self.bytes(at, ahead).await?.first_chunk().ok_or(Damage::Superblock.into())
    }

    async fn copy(&mut self, mut at: Offset, mut to: &mut [u8]) -> Outcome<()> {
        while !to.is_empty() {
            let from = self.bytes(at, short_len(to)).await?;
            at += short_len(from);
            let len = copy_prefix(to, from);
            to = tail_mut(to, len);
        }
        Ok(())
    }

    #[inline(always)]
    async fn array<const N: usize>(&mut self, at: Offset) -> Outcome<Bytes<N>> {
        let mut bytes = Bytes([0; N]);
        self.copy(at, &mut bytes.0).await?;
        Ok(bytes)
    }

    /// A little-endian word.
    async fn word(&mut self, at: Offset) -> Outcome<u32> {
        self.array(at).await.map(|bytes| u32::from_le_bytes(*bytes))
    }

    /// Runs `len` bytes through a checksum.
    async fn checksum(&mut self, step: Checksum, seed: u32, at: Offset, len: u32) -> Outcome<u32> {
        let (mut state, mut done) = (seed, 0);
        while let left @ 1.. = len.wrapping_sub(done) {
            let bytes = head(self.bytes(at + done, left).await?, to_usize(left));
            state = step(state, bytes);
            done = done.wrapping_add(short_len(bytes));
        }
        Ok(state)
    }

    /// The CRC-32C of a structure whose own checksum, the word at `field`, counts as zero.
    async fn crc_around(&mut self, seed: u32, at: Offset, len: u32, field: u32) -> Outcome<u32> {
        let before = crc32c(self.checksum(crc32c, seed, at, field).await?, &[0; 4]);
        let after = field.wrapping_add(4);
        self.checksum(crc32c, before, at + after, len.saturating_sub(after)).await
    }

    /// Whether `len` bytes are followed by their CRC-32C, `gap` bytes further on.
    async fn has_crc(&mut self, seed: u32, at: Offset, len: u32, gap: u32) -> Outcome<bool> {
        // The checksum is fetched by the same command as what it covers.
        self.bytes(at, len.wrapping_add(gap).wrapping_add(4)).await?;
        let computed = self.checksum(crc32c, seed, at, len).await?;
        Ok(agree(computed, self.word(at + len + gap).await?))
    }
}
