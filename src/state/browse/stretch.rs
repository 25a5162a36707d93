//! Which entries of the whole order a listing's buffer has, and where its next pass starts.

/// The first record is the entry of number `first`. The others follow it, or lead up to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stretch {
    pub(crate) first: usize,
    pub(crate) len: usize,
    pub(crate) is_backward: bool,
}

impl Stretch {
    /// The record that has the entry of this number.
    pub(crate) fn index_of(&self, position: usize) -> Option<usize> {
        let (from, to) =
            if self.is_backward { (position, self.first) } else { (self.first, position) };
        to.checked_sub(from).filter(|index| *index < self.len)
    }

    /// The number of its entry that is nearest to `position`.
    fn nearest(&self, position: usize) -> Option<usize> {
        let reach = self.len.checked_sub(1)?;
        Some(if self.is_backward {
            position.max(self.first.saturating_sub(reach)).min(self.first)
        } else {
            position.max(self.first).min(self.first.saturating_add(reach))
        })
    }

    pub(crate) fn distance_to(&self, position: usize) -> usize {
        self.nearest(position).map_or(usize::MAX, |nearest| nearest.abs_diff(position))
    }

    /// What a pass towards `position` starts from, in a listing of `total` entries: one entry of
    /// this stretch, or none at either end of the listing.
    pub(crate) fn start_towards(
        &self,
        position: usize,
        total: Option<usize>,
        capacity: usize,
    ) -> Self {
        let last = total.map(|total| total.saturating_sub(1));
        let from_end = last.map_or(usize::MAX, |last| last.saturating_sub(position));
        let is_backward = self.nearest(position) > Some(position);
        // A page is read forwards, so a pass backwards starts behind where it is likely to end.
        let aim = if is_backward { position.saturating_add(capacity / 2) } else { position };
        match (self.nearest(aim), last) {
            (Some(first), _) if self.distance_to(position) <= position.min(from_end) => {
                Self { first, len: 1, is_backward }
            }
            (_, Some(first)) if from_end < position => Self { first, len: 0, is_backward: true },
            _ => Self::default(),
        }
    }
}
