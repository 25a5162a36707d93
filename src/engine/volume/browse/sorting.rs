//! One pass over a directory, which fills a listing's buffer.

use super::{Answer, BlockDevice, Medium, View, Volume, maybe_async, passable};
use crate::base::features::enabled;
use crate::base::num::{head, tail};
use crate::error::{Outcome, optional};
use crate::format::units::Offset;
use crate::state::Node;
use crate::state::browse::key::{Key, Order, Traits};
use crate::state::browse::place::{Place, next_address};
use crate::state::browse::shortlist::{self, Search, Shortlist};
use crate::values::listing::State;
use crate::{Buffer, Dir, DirEntry, MAX_NAME_LEN, Name, SortBy, Timestamp};

/// The bytes that hold most entries, and never more than two sectors.
const USUAL_ENTRY: u32 = 256;

/// An entry with all that it is sorted by.
pub(super) struct Item {
    pub(super) place: Place,
    traits: Traits,
    /// Where the name lies in `text`.
    start: usize,
    len: usize,
    text: [u8; MAX_NAME_LEN],
}

impl Item {
    pub(super) const BLANK: Self = Self {
        place: Place { number: u32::MAX, storage: 0 },
        traits: Traits { size_or_time: 0, place: 0, is_dir: false },
        start: 0,
        len: 0,
        text: [0; _],
    };

    pub(super) fn name(&self) -> &[u8] {
        head(tail(&self.text, self.start), self.len)
    }

    pub(super) fn key(&self, order: Order, is_backward: bool) -> Key<'_> {
        Key::new(self.name(), self.traits, order, is_backward)
    }
}

/// Every format's seconds span at most 34 bits from 1901, which leaves 30 for the nanoseconds.
fn packed(time: Timestamp) -> u64 {
    time.unix_seconds().wrapping_add(1 << 31).cast_unsigned() << 30 | u64::from(time.nanoseconds())
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Moves the listing's stretch towards its position. If this fails or is dropped, the stretch
    /// is the entry that it started from, whose record stays first.
    pub(super) async fn sort(&mut self, state: &mut State<'_>, buffer: &mut [u8]) -> Answer<(), D> {
        let start =
            state.stretch.start_towards(state.position, state.len, shortlist::capacity(buffer));
        let anchor = state.stretch.index_of(start.first).filter(|_| start.len != 0);
        let anchor = anchor.map(|index| shortlist::place_at(buffer, index));
        let (mut list, order) = (Shortlist::new(buffer, anchor), state.order);
        state.stretch = start;

        let (mut dir, mut len, mut items) = (state.dir.clone(), 0usize, [Item::BLANK; 2]);
        let [item, other] = &mut items;
        let (mut item, mut other) = (item, other);
        while self.next_item(&mut dir, state, item).await?.is_some() {
            len = len.saturating_add(1);
            let key = item.key(order, start.is_backward);
            if anchor.is_some_and(|anchor| anchor.number == item.place.number)
                || list.rules_out(key.clone())
            {
                continue;
            }
            let mut search = Search::new(key);
            while let Some(place) = list.search(&mut search) {
                if other.place.number != place.number {
                    let mut there = self.return_to(&state.dir, place).await?;
                    self.next_item(&mut there, state, other).await?;
                }
                list.settle(&mut search, other.key(order, start.is_backward));
            }
            // Names that are alike tend to be stored together, so this one may soon be needed.
            if list.insert(search, item.place) {
                core::mem::swap(&mut item, &mut other);
            }
        }
        (state.stretch.len, state.len) = (list.len(), Some(len));
        Ok(())
    }

    /// Fills in the next entry that the listing has, and takes note of damage on the way.
    pub(super) async fn next_item(
        &mut self,
        dir: &mut Dir,
        state: &mut State<'_>,
        item: &mut Item,
    ) -> Answer<Option<Node>, D> {
        let text = item.text.as_ptr().addr();
        loop {
            item.place = Place::of(&dir.cursor, &self.mounted);
            let entry = match self.next_entry(dir, &mut item.text).await {
                Ok(Some(entry)) if state.filter.admits(&entry) => entry,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(None),
                Err(error) => {
                    state.damage.get_or_insert(passable(error)?);
                    continue;
                }
            };
            item.traits = self.traits_of(&entry, state).await?;
            item.traits.place = item.place.number;
            item.start = entry.name.0.as_ptr().addr().wrapping_sub(text);
            item.len = entry.name.0.len();
            return Ok(Some(entry.node));
        }
    }

    /// An entry whose inode is damaged counts as the oldest and smallest.
    pub(super) async fn traits_of(
        &mut self,
        entry: &DirEntry<Name<'_>>,
        state: &mut State<'_>,
    ) -> Answer<Traits, D> {
        let mut traits = Traits { is_dir: entry.file_type.is_dir(), ..Traits::default() };
        if let by @ (SortBy::Size | SortBy::Time) = state.order.by {
            match self.symlink_metadata(entry).await {
                Ok(metadata) if by == SortBy::Size => traits.size_or_time = metadata.len(),
                Ok(metadata) => traits.size_or_time = metadata.modified().map_or(0, packed),
                Err(error) => state.damage = state.damage.or(Some(passable(error)?)),
            }
        }
        Ok(traits)
    }

    /// A copy of `start` that is at `place`.
    pub(super) async fn return_to(&mut self, start: &Dir, place: Place) -> Answer<Dir, D> {
        let mut dir = start.clone();
        place.approach(&mut dir.cursor, &self.mounted);
        if self.disk.can_read_ahead()
            && let Some(at) = next_address(&dir.cursor, &self.mounted)
        {
            let fetched = optional(self.fetch_entry(at).await);
            self.finish(fetched)?;
        }
        while Place::of(&dir.cursor, &self.mounted).number < place.number {
            match self.next_entry(&mut dir, &mut []).await {
                Ok(_) => break,
                // With no room for its name, an entry that is passed is an error too.
                Err(error) => passable(error)?,
            };
        }
        Ok(dir)
    }

    /// Reading a directory fetches far ahead, unless what it wants is in the cache already.
    async fn fetch_entry(&mut self, at: Offset) -> Outcome<()> {
        self.disk.expect(USUAL_ENTRY);
        match self.view()? {
            View::Ext(mut ext) if enabled!(EXT) => ext.sector(at).await.map(drop),
            _ => self.disk.sector(at).await.map(drop),
        }
    }
}
