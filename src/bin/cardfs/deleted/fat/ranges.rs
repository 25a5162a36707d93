//! Telling whether a place is among many.

use std::ops::Range;

/// A set of numbers, as ranges that are in order and apart.
pub struct Ranges(Vec<Range<u64>>);

impl Ranges {
    pub fn of(ranges: impl Iterator<Item = Range<u64>>) -> Self {
        let mut ranges: Vec<_> = ranges.filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        Self(ranges)
    }

    pub fn overlaps(&self, range: &Range<u64>) -> bool {
        let next = self.0.get(self.0.partition_point(|own| own.end <= range.start));
        next.is_some_and(|own| own.start < range.end)
    }

    pub fn contains(&self, number: u64) -> bool {
        self.overlaps(&(number..number + 1))
    }
}
