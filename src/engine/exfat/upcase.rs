//! Up-casing through the volume's own table, which is streamed and never held in RAM.

use super::{BlockDevice, Fat, maybe_async};
use crate::base::num::head;
use crate::error::{Fault, Outcome, ensure, optional};
use crate::format::exfat::directory::hash_units;
use crate::format::exfat::search::Search;
use crate::format::exfat::upcase::{Batch, Pass, RECOMMENDED_CHECKSUM};
use crate::format::fat::entry::Allocation;
use crate::format::text::case;
use crate::format::text::utf16::Units;
use crate::state::fat::DirCursor;
use crate::{Buffer, Damage};

/// Whether a call failed only because [`Fat::upcase`] has given up one way to the table. That
/// happens at most twice in a mount.
pub(in super::super) fn must_start_again(fault: Fault) -> bool {
    fault == Fault::from(Damage::UpcaseTable)
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Linux reads the table's clusters in a row, chained or not, and assumes the usual table if
    /// it finds none that is whole. This does so too, once the chain has failed.
    ///
    /// The pass that verifies the table also applies it. So when one of those ways fails, `units`
    /// are spoilt, and the caller [must start again](must_start_again).
    pub(super) async fn upcase(&mut self, units: &mut Batch) -> Outcome<()> {
        // What the usual table does to ASCII is known, so most look-ups never read it.
        let is_known = self.fs.exfat.upcase.checksum == RECOMMENDED_CHECKSUM
            && units.iter().all(|&unit| unit < 0x80);
        let table = &self.fs.exfat.upcase;
        if is_known || table.allocation == Allocation::None {
            units.iter_mut().for_each(|unit| *unit = case::to_uppercase(*unit));
            return Ok(());
        }
        let mut cursor = DirCursor::table(table.first, table.allocation, table.size);
        let mut pass = Pass::new(units, table.size, table.is_verified);
        let is_read = optional(self.scan(&mut cursor, &mut pass).await)?.is_some();
        let table = &mut self.fs.exfat.upcase;
        table.is_verified = is_read && (table.is_verified || pass.verifies(table.checksum));
        if !table.is_verified {
            table.allocation = match table.allocation {
                Allocation::Chain => Allocation::Contiguous,
                _ => Allocation::None,
            };
        }
        ensure(table.is_verified, Damage::UpcaseTable)
    }

    pub(in super::super) async fn name_hash(&mut self, name: &[u8]) -> Outcome<u16> {
        let mut search = Search::BLANK;
        loop {
            let outcome = self.profile_name(&mut search, name).await;
            if !outcome.is_err_and(must_start_again) {
                return outcome.map(|()| search.wanted.hash);
            }
        }
    }

    /// Makes `search` one for `name`.
    pub(super) async fn profile_name(&mut self, search: &mut Search, name: &[u8]) -> Outcome<()> {
        *search = Search::BLANK;
        let (mut units, Search { wanted: profile, batch, .. }) = (Units::new(name), search);
        loop {
            *batch = [0; _];
            let len @ 1.. = units.fill(batch) else { return Ok(()) };
            head(batch, len).iter().for_each(|unit| profile.take(*unit));
            self.upcase(batch).await?;
            profile.hash = hash_units(profile.hash, head(batch, len));
        }
    }
}
