//! Up-casing through the volume's own table, which is streamed and never held in RAM.

use super::{BlockDevice, Fat, maybe_async};
use crate::Buffer;
use crate::base::num::head;
use crate::error::{Outcome, optional};
use crate::format::exfat::directory::hash_units;
use crate::format::exfat::search::Profile;
use crate::format::exfat::upcase::{Batch, Pass, RECOMMENDED_CHECKSUM};
use crate::format::fat::entry::Allocation;
use crate::format::text::case;
use crate::format::text::utf16::Units;
use crate::state::fat::DirCursor;

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Linux reads the table's clusters in a row, chained or not, and assumes the usual table if
    /// it finds none that is whole. This does so too, once the chain has failed.
    pub(super) async fn upcase(&mut self, units: &mut Batch) -> Outcome<()> {
        // What the usual table does to ASCII is known, so most look-ups never read it.
        let is_known = self.fs.exfat.upcase.checksum == RECOMMENDED_CHECKSUM
            && units.iter().all(|&unit| unit < 0x80);
        while !is_known && self.fs.exfat.upcase.allocation != Allocation::None {
            let table = &self.fs.exfat.upcase;
            let mut cursor = DirCursor::table(table.first, table.allocation, table.size);
            let mut pass = Pass::new(units, table.size, table.is_verified);
            let is_read = optional(self.scan(&mut cursor, &mut pass).await)?.is_some();
            let table = &mut self.fs.exfat.upcase;
            table.is_verified = is_read && (table.is_verified || pass.verifies(table.checksum));
            if table.is_verified {
                *units = pass.capitals;
                return Ok(());
            }
            table.allocation = match table.allocation {
                Allocation::Chain => Allocation::Contiguous,
                _ => Allocation::None,
            };
        }
        units.iter_mut().for_each(|unit| *unit = case::to_uppercase(*unit));
        Ok(())
    }

    /// Fills in a blank profile.
    pub(in super::super) async fn profile_name(
        &mut self,
        profile: &mut Profile,
        name: &[u8],
    ) -> Outcome<()> {
        let mut units = Units::new(name);
        loop {
            let mut batch = [0; _];
            let len @ 1.. = units.fill(&mut batch) else { return Ok(()) };
            head(&batch, len).iter().for_each(|unit| profile.take(*unit));
            self.upcase(&mut batch).await?;
            profile.hash = hash_units(profile.hash, head(&batch, len));
        }
    }
}
