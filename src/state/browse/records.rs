//! Records of varying length, one after another in the caller's buffer.

use super::place::Place;
use crate::base::num::{copy_prefix, head, head_mut, tail, tail_mut};
use crate::format::Field;

pub(super) const HEADER: usize = 12;

/// The header of a record. `known` bytes of its key follow, from the byte `shared` on.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub(super) place: Place,
    /// How many bytes its key has in common with that of the record before.
    pub(super) shared: usize,
    pub(super) known: usize,
}

impl Record {
    pub(super) fn size(&self) -> usize {
        self.known.wrapping_add(HEADER)
    }
}

pub(super) struct Records<'a> {
    pub(super) bytes: &'a mut [u8],
    pub(super) used: usize,
}

impl Records<'_> {
    pub(super) fn free(&self) -> usize {
        self.bytes.len().saturating_sub(self.used)
    }

    #[inline]
    pub(super) fn get(&self, at: usize) -> Record {
        let header: [u8; HEADER] = Field::little_endian(tail(self.bytes, at));
        let [a, b, c, d, e, f, g, h, i, j, k, l] = header;
        Record {
            place: Place {
                number: u32::from_le_bytes([a, b, c, d]),
                storage: u32::from_le_bytes([e, f, g, h]),
            },
            shared: u16::from_le_bytes([i, j]).into(),
            known: u16::from_le_bytes([k, l]).into(),
        }
    }

    /// No key has even 4,096 bytes, so the lengths fit.
    pub(super) fn set(&mut self, at: usize, record: &Record) {
        let half = |len| u32::from(u16::try_from(len).unwrap_or(u16::MAX));
        let lengths = half(record.shared) | half(record.known) << 16;
        let words = [record.place.number, record.place.storage, lengths].map(u32::to_le_bytes);
        copy_prefix(tail_mut(self.bytes, at), words.as_flattened());
    }

    /// The bytes of the key that the record at `at` has.
    pub(super) fn known(&mut self, at: usize, record: &Record) -> &mut [u8] {
        head_mut(tail_mut(self.bytes, at.wrapping_add(HEADER)), record.known)
    }

    /// Where the record of that number starts.
    pub(super) fn start_of(&self, index: usize) -> usize {
        (0..index).fold(0, |at: usize, _| at.wrapping_add(self.get(at).size()))
    }

    /// Makes the `old` bytes at `at` into `new` bytes, which hold anything, and moves what follows.
    pub(super) fn resize(&mut self, at: usize, old: usize, new: usize) {
        let (from, to) = (at.wrapping_add(old), at.wrapping_add(new));
        let len = self.used.saturating_sub(from);
        slide(self.bytes, from, to, len);
        self.used = to.wrapping_add(len);
    }

    /// Shortens each record to what `keep` says, which also sees the one after it. Returns whether
    /// that made room.
    pub(super) fn trim(&mut self, keep: &dyn Fn(&Record, &Record) -> usize) -> bool {
        let (mut from, mut to) = (0, 0);
        while from < self.used {
            let mut record = self.get(from);
            let end = from.saturating_add(record.size());
            let next = if end < self.used { self.get(end) } else { Record::default() };
            record.known = record.known.min(keep(&record, &next));
            slide(self.bytes, from, to, record.size());
            self.set(to, &record);
            (from, to) = (end, to.wrapping_add(record.size()));
        }
        core::mem::replace(&mut self.used, to) > to
    }
}

/// `copy_within`, which cannot panic.
pub(crate) fn slide(bytes: &mut [u8], from: usize, to: usize, len: usize) {
    let (mut piece, mut left) = ([0; 64], if from == to { 0 } else { len });
    while left != 0 {
        let count = left.min(piece.len());
        let start = if to < from { len.wrapping_sub(left) } else { left.wrapping_sub(count) };
        copy_prefix(&mut piece, head(tail(bytes, from.wrapping_add(start)), count));
        copy_prefix(tail_mut(bytes, to.wrapping_add(start)), head(&piece, count));
        left = left.wrapping_sub(count);
    }
}
