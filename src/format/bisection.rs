//! A binary search of rows that are read one at a time.

/// Finds the last row whose key is not above the wanted one, among rows in ascending order.
///
/// It first tries a few rows from a guess on, so that reading a file in order stays within one
/// sector of its map.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bisection {
    low: u32,
    high: u32,
    probe: u32,
    guess: u32,
    /// The key of the first row that is above the wanted one; 0 if there is none.
    pub(crate) next_key: u32,
}

impl Bisection {
    /// `guess` is one of the rows, if there are any.
    pub(crate) fn new(rows: u32, guess: u32) -> Self {
        Self { low: 0, high: rows, probe: guess, guess, next_key: 0 }
    }

    /// How far from the first row the one lies that is wanted next.
    pub(crate) fn offset(&self, row_size: u32) -> u32 {
        self.probe.wrapping_mul(row_size)
    }

    pub(crate) fn is_at_first(&self) -> bool {
        self.probe == 0
    }

    /// Takes that row's key, and returns whether another row is wanted.
    pub(crate) fn take(&mut self, key: u32, wanted: u32) -> bool {
        let next = self.probe.wrapping_add(1);
        if key <= wanted {
            self.low = next;
        } else {
            (self.high, self.next_key) = (self.probe, key);
        }
        let stays_near = self.low == next && next.wrapping_sub(self.guess) <= 2;
        self.probe = if stays_near { next } else { self.low.midpoint(self.high) };
        self.low < self.high
    }

    /// The answer, once no more rows are wanted.
    pub(crate) fn last_not_above(&self) -> Option<u32> {
        self.low.checked_sub(1)
    }
}
