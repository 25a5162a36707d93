//! The up-case table, applied to a few units as it streams past.

use crate::base::num::{head, short_len, to_usize};
use crate::format::crc::{agree, rotating_sum32};
use crate::format::fat::Slot;
use crate::format::fat::scan::Visitor;
use crate::format::units::Within;

/// The checksum of the table that the specification recommends and most formatters write.
pub(crate) const RECOMMENDED_CHECKSUM: u32 = 0xE619_D30D;
/// An uncompressed table has one unit for each there is.
pub(crate) const MAX_SIZE: u32 = 0x2_0000;

/// The units that one pass converts: those of two name slots. Unused ones are 0.
pub(crate) type Batch = [u16; 30];

/// Followed by a count of units that map to themselves.
pub(super) const SKIP: u16 = 0xFFFF;

/// One pass over the table.
#[repr(C)]
pub(crate) struct Pass<'a> {
    units: &'a mut Batch,
    /// A bit for each unit that is a capital by now, and must not be mapped again.
    mapped: u32,
    /// The pass ends after this unit.
    highest: u32,
    /// The unit whose mapping comes next.
    next: u32,
    count_follows: bool,
    end: Within,
    checksum: u32,
}

impl<'a> Pass<'a> {
    /// A table of `size` bytes that has not been verified is read to its end.
    pub(crate) fn new(units: &'a mut Batch, size: u32, is_verified: bool) -> Self {
        let highest = units.iter().fold(0, |highest, &unit| u32::from(unit).max(highest));
        let highest = if is_verified { highest } else { u32::MAX };
        let end = Within(size);
        Self { units, mapped: 0, highest, next: 0, count_follows: false, end, checksum: 0 }
    }

    /// Whether the whole table is one that Linux accepts: it covers every unit, and has this sum.
    pub(crate) fn verifies(&self, checksum: u32) -> bool {
        self.next >= 0xFFFF && agree(self.checksum, checksum)
    }
}

impl Visitor for Pass<'_> {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let table = head(slots.as_flattened(), to_usize(self.end - *position));
        *position += short_len(table);
        self.checksum = rotating_sum32(self.checksum, table);
        for value in table.as_chunks().0.iter().map(|value| u16::from_le_bytes(*value)) {
            let mut covered = 1;
            if core::mem::take(&mut self.count_follows) {
                covered = value;
            } else if value == SKIP {
                (self.count_follows, covered) = (true, 0);
            } else if u32::from(value) != self.next {
                let mut bit = 1;
                for unit in &mut *self.units {
                    if u32::from(*unit) == self.next && self.mapped & bit == 0 {
                        (*unit, self.mapped) = (value, self.mapped | bit);
                    }
                    bit <<= 1;
                }
            }
            self.next = self.next.saturating_add(covered.into());
        }
        self.next <= self.highest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capital_is_not_mapped_again() {
        let table: [_; 16] = core::array::from_fn(|unit| if unit == 7 { [9, 0] } else { [7, 0] });
        let mut units: Batch = core::array::from_fn(|place| if place % 2 == 0 { 3 } else { 7 });
        Pass::new(&mut units, 32, true).visit(table.as_flattened().as_chunks().0, &mut Within(0));
        assert_eq!(units.as_chunks().0, [[7, 9]; 15]);
    }
}
