//! Reading a sorted listing.

use super::sorting::Item;
use super::{Answer, BlockDevice, Volume, borrowed, example, is_same, maybe_async, passable};
use crate::state::DirCursor;
use crate::state::browse::key::Key;
use crate::state::browse::place::LONGEST_EXT_DIRECTORY;
use crate::state::browse::shortlist::{self, SMALLEST_BUFFER, Shortlist};
use crate::state::browse::stretch::Stretch;
use crate::values::listing::State;
use crate::{Buffer, Damage, DirEntry, Error, ErrorKind, Listing, Name};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The listing's next entry, with its name in `name`; `None` after the last.
    #[doc = example!(r#"
let mut listing = Listing::new(volume.open_dir("/boot")?, [0; 512]).sort_by(SortBy::Size).reverse(true);
let mut name = [0; MAX_NAME_LEN];
assert_eq!(volume.next_listed(&mut listing, &mut name)?.unwrap().name(), "vmlinuz-1.0");
"#)]
    ///
    /// # Errors
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall) if the name does not fit, which moves the
    /// listing on, or if the listing's own buffer has less than 64 bytes. What
    /// [damage](ErrorKind::Damaged) hides has no place in the order, so the first such error comes
    /// once, after the last entry. After [`Device`](ErrorKind::Device) the listing has not moved.
    /// Otherwise as [`matches`](Self::matches).
    pub fn next_listed<'n>(
        &mut self,
        listing: &mut Listing<'_, impl AsMut<[u8]>>,
        name: &'n mut [u8],
    ) -> impl Future<Output = Result<Option<DirEntry<Name<'n>>>, Error<D::Error>>> {
        self.next_in_order(&mut listing.state, listing.buffer.as_mut(), name)
    }

    /// How many entries the listing has. The first pass counts them, so this costs nothing beside
    /// the first page.
    ///
    /// # Errors
    /// As [`next_listed`](Self::next_listed), but damage is left for that to report.
    pub async fn count_listed(
        &mut self,
        listing: &mut Listing<'_, impl AsMut<[u8]>>,
    ) -> Result<usize, Error<D::Error>> {
        let (state, buffer) = (&mut listing.state, listing.buffer.as_mut());
        self.prepare(state, buffer).await?;
        if state.len.is_none() {
            self.sort(state, buffer).await?;
        }
        Ok(state.len.unwrap_or(0))
    }

    /// Makes `entry` the next of the listing, and returns its position. That takes one pass,
    /// wherever it lies, so a menu can open at a [bookmarked](Self::bookmarked_entry) entry.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the listing does not have it, or as
    /// [`count_listed`](Self::count_listed).
    pub fn seek_listed(
        &mut self,
        listing: &mut Listing<'_, impl AsMut<[u8]>>,
        entry: &DirEntry<impl AsRef<[u8]>>,
    ) -> impl Future<Output = Result<usize, Error<D::Error>>> {
        self.rank(&mut listing.state, listing.buffer.as_mut(), borrowed(entry))
    }

    async fn prepare(&mut self, state: &mut State<'_>, buffer: &[u8]) -> Answer<(), D> {
        if buffer.len() < SMALLEST_BUFFER {
            return Err(ErrorKind::BufferTooSmall.into());
        }
        if let DirCursor::Ext(cursor) = &state.dir.cursor
            && cursor.map.inode.size > LONGEST_EXT_DIRECTORY
        {
            return Err(ErrorKind::Damaged(Damage::InodeSize).into());
        }
        self.learn_case(&mut state.filter, state.dir.volume, state.dir.cursor.node()).await
    }

    async fn next_in_order<'n>(
        &mut self,
        state: &mut State<'_>,
        buffer: &mut [u8],
        name: &'n mut [u8],
    ) -> Answer<Option<DirEntry<Name<'n>>>, D> {
        self.prepare(state, buffer).await?;
        let mut last_distance = None;
        let index = loop {
            if let Some(index) = state.stretch.index_of(state.position) {
                break index;
            }
            if state.len.is_some_and(|len| state.position >= len) {
                let is_due = !core::mem::replace(&mut state.has_reported_damage, true);
                return state.damage.filter(|_| is_due).map_or(Ok(None), |kind| Err(kind.into()));
            }
            // Each pass comes nearer, unless the card changes under the volume.
            let distance = state.stretch.distance_to(state.position);
            if last_distance.replace(distance).is_some_and(|last| last <= distance) {
                state.position = state.position.saturating_add(1);
                return Err(ErrorKind::NotFound.into());
            }
            self.sort(state, buffer).await?;
        };
        let mut dir = self.return_to(&state.dir, shortlist::place_at(buffer, index)).await?;
        let entry = match self.next_entry(&mut dir, name).await {
            Ok(entry) => entry.ok_or(ErrorKind::NotFound),
            Err(error) => Err(passable(error)?),
        };
        state.position = state.position.saturating_add(1);
        Ok(Some(entry?))
    }

    /// Counts the entries that come before `wanted`, and makes it the only one in the buffer.
    async fn rank(
        &mut self,
        state: &mut State<'_>,
        buffer: &mut [u8],
        wanted: DirEntry<Name<'_>>,
    ) -> Answer<usize, D> {
        self.prepare(state, buffer).await?;
        self.check_own(wanted.volume)?;
        let mut traits = self.traits_of(&wanted, state).await?;
        // Until it is met, it lies behind all that have been.
        traits.place = u32::MAX;
        let (mut dir, mut item) = (state.dir.clone(), Item::BLANK);
        let (mut place, mut lower, mut len) = (None, 0usize, 0usize);
        while let Some(node) = self.next_item(&mut dir, state, &mut item).await? {
            len = len.saturating_add(1);
            if place.is_none() && wanted.name == item.name() && is_same(&node, &wanted.node) {
                (place, traits.place) = (Some(item.place), item.place.number);
            }
            let key = Key::new(wanted.name.0, traits, state.order, false);
            lower = lower.saturating_add(item.key(state.order, false).lt(key).into());
        }
        let kept = Shortlist::new(buffer, Some(place.ok_or(ErrorKind::NotFound)?)).len();
        state.stretch = Stretch { first: lower, len: kept, is_backward: false };
        (state.position, state.len, state.has_reported_damage) = (lower, Some(len), false);
        Ok(lower)
    }
}
