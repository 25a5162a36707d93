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
        if checked.is_err() && (1..=reader.position.0.into()).contains(&cursor.map.body.size) {
            cursor.position = DirCursor::PAST_ALL;
            return fail(ErrorKind::NotFound);
        }
        checked
    }

    /// Finds the set with exactly this name, or else the first that has it in another case. Fills
    /// in `entry`, and returns where the set starts. If there is none, `entry` may hold anything.
    pub(in super::super) async fn find_set(
        &mut self,
        cursor: &mut DirCursor,
        search: &mut Search,
        name: &[u8],
        entry: &mut Entry,
    ) -> Outcome<Within> {
        self.profile_name(search, name).await?;
        search.end = cursor.end_of_sets();
        let (mut found, mut failure) = (None, Fault::from(ErrorKind::NotFound));
        let mut last_read = Within(0);
        while cursor.position != DirCursor::PAST_ALL {
            match self.read_candidate(cursor, search, name, entry, found.is_some()).await {
                Ok(()) if search.is_exact => return Ok(search.start()),
                Ok(()) => found = Some(search.start()),
                Err(fault) if fault.is(ErrorKind::NotFound) => {}
                // Damage matters only if the name is not found, since it may then have been the one.
                Err(fault) => failure = fault.unless_device()?,
            }
            if search.has_candidate {
                last_read = search.start();
            }
            cursor.position = cursor.position.max(search.stream + SLOT_SIZE);
        }
        let start = found.ok_or(failure)?;
        // Each candidate is read into `entry`, which saves room for a second.
        if start != last_read {
            self.read_set_at(cursor, start, entry).await?;
        }
        Ok(start)
    }

    async fn read_set_at(
        &mut self,
        cursor: &mut DirCursor,
        start: Within,
        entry: &mut Entry,
    ) -> Outcome<()> {
        cursor.position = start;
        self.read_set(cursor, &mut SetReader::new(&mut [], entry, start + 2 * SLOT_SIZE)).await
    }

    /// Moves past the next set that `search` picks out, and fills in `entry` from it; or moves to
    /// the end. Fails with `NotFound` unless it has the name.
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
        self.read_set_at(cursor, search.start(), entry).await?;
        cursor.position = search.stream + SLOT_SIZE;
        let (mut units, mut stored_units) = (Units::new(name), search.stored_units);
        search.is_exact = true;
        while stored_units != 0 {
            let slot = self.slots_at(cursor).await?.first().ok_or(ErrorKind::NotFound)?;
            cursor.position += SLOT_SIZE;
            search.batch = [0; _];
            let (wanted, stored) =
                search.batch.split_at_mut_checked(UNITS_PER_SLOT).unwrap_or_default();
            units.fill(wanted);
            stored_units = directory::copy_units(slot, stored_units, stored);
            let mut is_last_chance = must_be_exact;
            while halves_differ(&search.batch) {
                ensure(!is_last_chance, ErrorKind::NotFound)?;
                self.upcase(&mut search.batch).await?;
                (search.is_exact, is_last_chance) = (false, true);
            }
        }
        ensure(units.next().is_none(), ErrorKind::NotFound)
    }
}

fn halves_differ(batch: &Batch) -> bool {
    batch.iter().zip(tail(batch, UNITS_PER_SLOT)).any(|(wanted, stored)| wanted != stored)
}
