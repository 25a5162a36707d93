//! The part of the up-case table that bears on one pattern, so that names need no more of it.

use super::upcase::SKIP;
use crate::base::num::{head, short_len, to_usize};
use crate::format::fat::Slot;
use crate::format::fat::scan::Visitor;
use crate::format::text::utf16::Units;
use crate::format::units::Within;

/// Units and their capitals, in the order of the units. Any other unit is its own capital.
#[derive(Clone, Default)]
pub(crate) struct Capitals(heapless::Vec<(u16, u16), 64>);

impl Capitals {
    pub(crate) const NONE: Self = Self(heapless::Vec::new());

    pub(crate) fn of(&self, unit: u16) -> u16 {
        let row = self.0.iter().find(|(small, _)| *small >= unit);
        row.filter(|(small, _)| *small == unit).map_or(unit, |(_, capital)| *capital)
    }
}

/// One pass over the table. It keeps the rows of the pattern's units, and those that lead to or
/// from what `known` makes of them. A second pass, which knows the first's rows, therefore has
/// every unit that is like one of the pattern's.
pub(crate) struct Gathering<'a> {
    pattern: &'a [u8],
    known: &'a Capitals,
    /// `None` if they are too many.
    pub(crate) found: Option<Capitals>,
    /// The unit whose mapping comes next.
    next: u32,
    count_follows: bool,
    end: Within,
}

impl<'a> Gathering<'a> {
    pub(crate) fn new(pattern: &'a [u8], known: &'a Capitals, table_size: u32) -> Self {
        let (found, end) = (Some(Capitals::NONE), Within(table_size));
        Self { pattern, known, found, next: 0, count_follows: false, end }
    }

    fn take_row(&mut self, unit: u16, capital: u16) {
        let bears = |own| own == unit || [unit, capital].contains(&self.known.of(own));
        if unit != capital
            && Units::new(self.pattern).any(bears)
            && self.found.as_mut().is_some_and(|found| found.0.push((unit, capital)).is_err())
        {
            self.found = None;
        }
    }
}

impl Visitor for Gathering<'_> {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let table = head(slots.as_flattened(), to_usize(self.end - *position));
        *position += short_len(table);
        for value in table.as_chunks().0.iter().map(|value| u16::from_le_bytes(*value)) {
            let Ok(unit) = u16::try_from(self.next) else { return false };
            if core::mem::take(&mut self.count_follows) {
                self.next = self.next.saturating_add(value.into());
            } else if value == SKIP {
                self.count_follows = true;
            } else {
                self.take_row(unit, value);
                self.next = self.next.saturating_add(1);
            }
        }
        true
    }
}
