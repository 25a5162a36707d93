//! The up-case table, applied to a few units as it streams past.

/// The checksum of the table that the specification recommends and most formatters write.
pub(crate) const RECOMMENDED_CHECKSUM: u32 = 0xE619_D30D;
/// An uncompressed table has one unit for each there is.
pub(crate) const MAX_SIZE: u32 = 0x2_0000;
/// The most units that one pass converts.
pub(crate) const BATCH: usize = 32;

/// Followed by a count of units that map to themselves.
const SKIP: u16 = 0xFFFF;

/// One pass over the table.
pub(crate) struct Pass<'a> {
    units: &'a mut [u16],
    /// A bit for each unit that was replaced, so that it is not replaced again.
    replaced: u32,
    highest: u16,
    /// The unit whose mapping comes next.
    next: u32,
    count_follows: bool,
}

impl<'a> Pass<'a> {
    /// Up-cases at most [`BATCH`] units in place.
    pub(crate) fn new(units: &'a mut [u16]) -> Self {
        let highest = units.iter().fold(0, |highest, &unit| unit.max(highest));
        Self { units, replaced: 0, highest, next: 0, count_follows: false }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.next > self.highest.into()
    }

    /// Takes the next bytes of the table.
    pub(crate) fn take(&mut self, table: &[u8]) {
        for value in table.as_chunks().0.iter().map(|value| u16::from_le_bytes(*value)) {
            let mut covered = 1;
            if core::mem::take(&mut self.count_follows) {
                covered = value;
            } else if value == SKIP {
                (self.count_follows, covered) = (true, 0);
            } else if u32::from(value) != self.next {
                self.replace(value);
            }
            self.next = self.next.saturating_add(covered.into());
        }
    }

    fn replace(&mut self, capital: u16) {
        let mut bit = 1u32;
        for unit in self.units.iter_mut() {
            if u32::from(*unit) == self.next && self.replaced & bit == 0 {
                *unit = capital;
                self.replaced |= bit;
            }
            bit <<= 1;
        }
    }
}
