//! Finding a name among the entry sets of exFAT.

use super::{BlockDevice, Fat, maybe_async};
use crate::base::num::tail;
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::exfat::directory::{self, UNITS_PER_SLOT};
use crate::format::exfat::search::Search;
use crate::format::exfat::set::SetReader;
use crate::format::exfat::upcase::Batch;
use crate::format::fat::SLOT_SIZE;
use crate::format::fat::entry::Entry;
use crate::format::fat::scan::FirstSlot;
use crate::format::text::utf16::Units;
use crate::format::units::Within;
use crate::state::fat::DirCursor;
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Reads the next set. If there is none, that is `NotFound`.
    pub(in super::super) async fn read_set(
        &mut self,
        cursor: &mut DirCursor,
        reader: &mut SetReader<'_, '_>,
    ) -> Outcome<()> {
        self.scan(cursor, reader).await?;
        let checked = reader.check(self.fs.exfat.ignores_checksums);
        // Linux reads a chained directory to the end of its last cluster. Past the recorded
        // length, what is not a valid set is only old data.
        if checked.is_err() && (1..=reader.position.0.into()).contains(&cursor.map.entry.size) {
            cursor.position = DirCursor::PAST_ALL;
            return fail(ErrorKind::NotFound);
        }
        checked
    }

    /// Finds the set with exactly this name, or else the first that has it in another case. Fills
    /// in `entry`, and returns where the set starts.
    pub(in super::super) async fn find_set(
        &mut self,
        cursor: &mut DirCursor,
        name: &[u8],
        entry: &mut Entry,
    ) -> Outcome<Within> {
        let mut search = Search::new(cursor.end_of_sets());
        self.profile_name(&mut search.wanted, name).await?;
        let (mut found, mut failure) = (None, Fault::from(ErrorKind::NotFound));
        while cursor.position != DirCursor::PAST_ALL {
            match self.read_candidate(cursor, &mut search, name, entry, found.is_some()).await {
                Ok(()) if search.is_exact => return Ok(search.start()),
                Ok(()) => found = Some(search.start()),
                Err(fault) if fault.is(ErrorKind::NotFound) => {}
                // Damage matters only if the name is not found, since it may then have been the one.
                Err(fault) => failure = fault.unless_device()?,
            }
            cursor.position = cursor.position.max(search.stream + SLOT_SIZE);
        }
        found.ok_or(failure)
    }

    /// Moves past the next set that `search` picks out, or to the end. Fills in `entry` if it has
    /// the name, and otherwise fails with `NotFound`.
    async fn read_candidate(
        &mut self,
        cursor: &mut DirCursor,
        search: &mut Search,
        name: &[u8],
        entry: &mut Entry,
        must_be_exact: bool,
    ) -> Outcome<()> {
        search.has_candidate = false;
        self.scan(cursor, search).await?;
        if !search.has_candidate {
            cursor.position = DirCursor::PAST_ALL;
            return fail(ErrorKind::NotFound);
        }
        let (mut candidate, first_name) = (Entry::BLANK, search.stream + SLOT_SIZE);
        cursor.position = search.start();
        self.read_set(cursor, &mut SetReader::new(&mut [], &mut candidate, first_name)).await?;
        cursor.position = first_name;
        let (mut units, mut stored_units) = (Units::new(name), search.stored_units);
        search.is_exact = true;
        while stored_units != 0 {
            let mut next = FirstSlot::new(directory::any_slot());
            self.scan(cursor, &mut next).await?;
            let mut batch: Batch = [0; _];
            let (wanted, stored) = batch.split_at_mut_checked(UNITS_PER_SLOT).unwrap_or_default();
            units.fill(wanted);
            stored_units = directory::copy_units(&next.slot, stored_units, stored);
            let mut is_last_chance = must_be_exact;
            while halves_differ(&batch) {
                ensure(!is_last_chance, ErrorKind::NotFound)?;
                self.upcase(&mut batch).await?;
                (search.is_exact, is_last_chance) = (false, true);
            }
        }
        ensure(units.next().is_none(), ErrorKind::NotFound)?;
        *entry = candidate;
        Ok(())
    }
}

fn halves_differ(batch: &Batch) -> bool {
    batch.iter().zip(tail(batch, UNITS_PER_SLOT)).any(|(wanted, stored)| wanted != stored)
}
