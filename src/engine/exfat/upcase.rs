//! Up-casing through the volume's own table, which is streamed and never held in RAM.

use super::{BlockDevice, Fat, maybe_async};
use crate::base::num::head_mut;
use crate::error::{Outcome, ensure};
use crate::format::crc::{agree, rotating_sum32};
use crate::format::exfat::directory::hash_units;
use crate::format::exfat::upcase::{BATCH, Pass, RECOMMENDED_CHECKSUM};
use crate::format::fat::entry::Entry;
use crate::format::text::utf16::Units;
use crate::state::fat::ClusterMap;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Up-cases at most [`BATCH`] units in place.
    pub(super) async fn upcase(&mut self, units: &mut [u16]) -> Outcome<()> {
        let table = self.fs.exfat.upcase;
        // What the usual table does to ASCII is known, so most look-ups never read it.
        if table.checksum == RECOMMENDED_CHECKSUM && units.iter().all(|&unit| unit < 0x80) {
            units
                .iter_mut()
                .filter(|unit| (0x61..=0x7A).contains(*unit))
                .for_each(|unit| *unit ^= 0x20);
            return Ok(());
        }
        let mut map = ClusterMap::new(Entry::chain(table.first, table.size.into()));
        let (mut pass, mut offset, mut sum) = (Pass::new(units), 0, 0);
        while offset < table.size && !(table.verified && pass.is_done()) {
            let bytes = self.table_bytes(&mut map, &mut offset).await?;
            sum = rotating_sum32(sum, bytes);
            pass.take(bytes);
        }
        ensure(table.verified || agree(sum, table.checksum), Damage::UpcaseTable)?;
        self.fs.exfat.upcase.verified = true;
        Ok(())
    }

    pub(in super::super) async fn name_hash(&mut self, name: &[u8]) -> Outcome<u16> {
        let (mut units, mut buffer, mut hash) = (Units::new(name), [0; BATCH], 0);
        while let len @ 1.. = units.fill(&mut buffer) {
            let batch = head_mut(&mut buffer, len);
            self.upcase(batch).await?;
            hash = hash_units(hash, batch);
        }
        Ok(hash)
    }
}
