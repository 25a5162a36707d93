//! A directory in sorted order.

use crate::state::browse::key::Order;
use crate::state::browse::stretch::Stretch;
use crate::{Dir, ErrorKind, Filter};

/// What a [`Listing`] is sorted by. Each order is total.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SortBy {
    /// The bytes of the name, so `Z` comes before `a`.
    Name,
    /// The name, ignoring case, with each run of the digits 0 to 9 taken as a number: `track 2`
    /// comes before `Track 10`. Ties go by [`Name`](Self::Name).
    #[default]
    Natural,
    /// The time of modification, oldest first. Ties go by [`Natural`](Self::Natural).
    Time,
    /// The [size](crate::Metadata::len), smallest first. Ties go by [`Natural`](Self::Natural).
    Size,
    /// The order in which the entries are stored.
    Stored,
}

/// A directory's entries in order, and a position among them. Read it with
/// [`Volume::next_listed`](crate::Volume::next_listed).
///
/// It sorts in the buffer `B`, which is an array or a `&mut [u8]` of at least 64 bytes. One pass
/// over the directory finds an entry for every 32 bytes or more, whatever the names are. Passes are
/// made as the position leaves those entries, in either direction.
#[must_use]
pub struct Listing<'a, B> {
    pub(crate) state: State<'a>,
    pub(crate) buffer: B,
}

/// All that does not depend on the type of the buffer.
pub(crate) struct State<'a> {
    /// At its start.
    pub(crate) dir: Dir,
    pub(crate) order: Order,
    pub(crate) filter: Filter<'a>,
    pub(crate) position: usize,
    /// Known after the first pass.
    pub(crate) len: Option<usize>,
    /// The entries that the buffer has.
    pub(crate) stretch: Stretch,
    /// The first that a pass has met.
    pub(crate) damage: Option<ErrorKind>,
    pub(crate) has_reported_damage: bool,
}

impl<'a, B: AsMut<[u8]>> Listing<'a, B> {
    /// All entries of `dir`, in [natural](SortBy::Natural) order. Nothing is read yet.
    pub fn new(mut dir: Dir, buffer: B) -> Self {
        dir.rewind();
        let state = State {
            dir,
            order: Order::default(),
            filter: Filter::new(),
            position: 0,
            len: None,
            stretch: Stretch::default(),
            damage: None,
            has_reported_damage: false,
        };
        Self { state, buffer }
    }

    /// Sorts by something else. Like the next three, this goes back to the first entry.
    pub fn sort_by(self, by: SortBy) -> Self {
        self.changed(|state| state.order.by = by)
    }

    /// Turns the order round. Directories that are to come first still do.
    pub fn reverse(self, is_reversed: bool) -> Self {
        self.changed(|state| state.order.is_reversed = is_reversed)
    }

    /// Puts directories before all else. A link to one does not count.
    pub fn dirs_first(self, has_dirs_first: bool) -> Self {
        self.changed(|state| state.order.has_dirs_first = has_dirs_first)
    }

    /// Leaves out what the filter does not let pass.
    pub fn filter(self, filter: Filter<'a>) -> Self {
        self.changed(|state| state.filter = filter)
    }

    /// The number of the entry that comes next, from 0.
    pub fn position(&self) -> usize {
        self.state.position
    }

    /// Makes the entry of that number the next. That touches no device, and may lead past the end.
    pub fn seek(&mut self, position: usize) {
        (self.state.position, self.state.has_reported_damage) = (position, false);
    }

    /// Gives the buffer back, for the next directory.
    pub fn into_buffer(self) -> B {
        self.buffer
    }

    fn changed(mut self, change: impl FnOnce(&mut State<'a>)) -> Self {
        change(&mut self.state);
        (self.state.len, self.state.stretch, self.state.damage) = Default::default();
        self.seek(0);
        self
    }
}

crate::base::features::opaque_debug!([B] Listing<'_, B>, "Listing");
