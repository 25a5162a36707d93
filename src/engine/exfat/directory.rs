//! Finding a name among the entry sets of exFAT.

use super::{BlockDevice, Fat, maybe_async};
use crate::error::{Outcome, fail};
use crate::format::exfat::directory::{self, UNITS_PER_SLOT};
use crate::format::exfat::search::Search;
use crate::format::exfat::set::SetReader;
use crate::format::exfat::upcase::Batch;
use crate::format::fat::SLOT_SIZE;
use crate::format::fat::entry::Entry;
use crate::format::fat::scan::FirstSlot;
use crate::format::text::Likeness;
use crate::format::text::utf16::Units;
use crate::format::units::Within;
use crate::state::fat::DirCursor;
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Finds the set with exactly this name, of `units` UTF-16 units, or else the first that has
    /// it in another case. Fills in `entry`, and returns where the set starts.
    pub(in super::super) async fn find_set(
        &mut self,
        cursor: &mut DirCursor,
        name: &[u8],
        units: u8,
        entry: &mut Entry,
    ) -> Outcome<Within> {
        let mut search =
            Search::new(name, units, self.name_hash(name).await?, cursor.end_of_sets());
        // Damage matters only if the name is not found, since it may then have been the one.
        let mut outcome = fail(ErrorKind::NotFound);
        loop {
            if let Err(fault) = self.scan(cursor, &mut search).await {
                return outcome.or(Err(fault.unless_device()?));
            }
            if !core::mem::take(&mut search.has_candidate) {
                return outcome;
            }
            let (resume, start) = (cursor.position, search.stream - SLOT_SIZE);
            let mut candidate = Entry::default();
            cursor.position = start;
            let mut reader = SetReader::new(&mut [], &mut candidate, search.stream + 1);
            let scanned = self.scan(cursor, &mut reader).await;
            match scanned.and_then(|()| self.fs.judge_set(&reader, cursor)) {
                Ok(true) => {
                    cursor.position = search.stream + SLOT_SIZE;
                    let likeness = self.compare_name(cursor, name, search.stored_units).await?;
                    if likeness == Likeness::Same
                        || likeness == Likeness::Folded && outcome.is_err()
                    {
                        (*entry, outcome) = (candidate, Ok(start));
                    }
                    if likeness == Likeness::Same {
                        return outcome;
                    }
                }
                Ok(false) => {}
                Err(fault) => outcome = outcome.or(Err(fault.unless_device()?)),
            }
            cursor.position = resume;
        }
    }

    /// Compares with the name slots at the cursor, which hold up to `stored_units` units.
    async fn compare_name(
        &mut self,
        cursor: &mut DirCursor,
        name: &[u8],
        mut stored_units: u8,
    ) -> Outcome<Likeness> {
        let (mut units, mut likeness) = (Units::new(name), Likeness::Same);
        let differs = |batch: &Batch| {
            batch.iter().zip(batch.iter().skip(UNITS_PER_SLOT)).any(|(a, b)| a != b)
        };
        while stored_units != 0 {
            let mut next = FirstSlot::new(directory::any_slot());
            self.scan(cursor, &mut next).await?;
            let mut batch: Batch = [0; _];
            let (wanted, stored) = batch.split_at_mut_checked(UNITS_PER_SLOT).unwrap_or_default();
            units.fill(wanted);
            stored_units = directory::copy_units(&next.slot, stored_units, stored);
            if differs(&batch) {
                self.upcase(&mut batch).await?;
                if differs(&batch) {
                    return Ok(Likeness::Different);
                }
                likeness = Likeness::Folded;
            }
        }
        Ok(if units.next().is_none() { likeness } else { Likeness::Different })
    }
}
