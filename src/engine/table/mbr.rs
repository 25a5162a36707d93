//! Primary partitions, then the logical ones in each container, as Linux numbers them.

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::num::low8;
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::mbr::{self, BootRecord, Entry};
use crate::format::units::{Lba, Offset, Unit};
use crate::state::table::{Chain, Origin, Row, TableCursor};
use crate::{Buffer, Damage};

/// The partition of an entry in the record at the sector `base`.
fn row(entry: Entry<'_>, number: u32, base: u64, unit: Unit) -> Row {
    let scale = |sectors: u64| Offset(unit.times(sectors)).sectors();
    Row {
        number,
        start: Lba(scale(base.wrapping_add(entry.start().into()))),
        sectors: scale(entry.sectors().into()),
        bootable: entry.is_bootable(),
        efi_system: entry.type_byte() == mbr::EFI_SYSTEM,
        origin: Origin::Mbr { type_byte: entry.type_byte() },
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    async fn boot_record(&mut self, sector: u64, unit: Unit) -> Outcome<Option<BootRecord<'_>>> {
        self.sector(Offset(unit.times(sector)), 0).await.map(BootRecord::signed)
    }

    /// An MBR does not say which sector size it was written for. This tests a size by whether any
    /// entry then leads to something known.
    pub(super) async fn mbr_fits(&mut self, cursor: &TableCursor, unit: Unit) -> Outcome<bool> {
        let mut cursor = *cursor;
        loop {
            self.leave_partition(&cursor);
            let Some(Some(row)) = optional(self.next_mbr_row(&mut cursor, unit).await)? else {
                return Ok(false);
            };
            self.enter_partition(&row, &cursor);
            match self.probe().await {
                Err(fault) if !fault.unless_device()?.is_foreign() => {}
                _ => return Ok(true),
            }
        }
    }

    pub(super) async fn next_mbr_row(
        &mut self,
        cursor: &mut TableCursor,
        unit: Unit,
    ) -> Outcome<Option<Row>> {
        loop {
            if let Some(chain) = cursor.chain.take() {
                match self.step_along_chain(cursor, chain, unit).await? {
                    Some(row) => return Ok(Some(row)),
                    None => continue,
                }
            }
            let record = BootRecord(self.sector(Offset(0), 0).await?);
            let Some(entry) = record.entry(low8(cursor.slot) % 4).filter(|_| cursor.slot < 8)
            else {
                return Ok(None);
            };
            cursor.slot = cursor.slot.wrapping_add(1);
            if cursor.slot <= 4 && entry.is_used() && !entry.is_container() {
                return Ok(Some(row(entry, cursor.slot, 0, unit)));
            }
            if cursor.slot > 4 && entry.is_container() {
                let (container, container_sectors) = (entry.start(), entry.sectors());
                cursor.chain = Some(Chain { container, container_sectors, record: 0, slot: 0 });
            }
        }
    }

    /// Looks at one slot of an extended boot record, or follows its link. Puts the chain back in
    /// the cursor unless it has ended.
    async fn step_along_chain(
        &mut self,
        cursor: &mut TableCursor,
        chain: Chain,
        unit: Unit,
    ) -> Outcome<Option<Row>> {
        let Some(record) = self.boot_record(chain.sector(), unit).await? else {
            // A container with no partitions may never have been written to.
            return ensure(chain.record == 0, Damage::ExtendedBootRecord).map(|()| None);
        };
        if let Some(entry) = record.entry(chain.slot) {
            cursor.chain = Some(Chain { slot: chain.slot.wrapping_add(1), ..chain });
            // The last two slots sometimes hold garbage.
            let end = chain.record.saturating_add(entry.start()).saturating_add(entry.sectors());
            let is_garbage = chain.slot >= 2 && end > chain.container_sectors;
            if !entry.is_used() || entry.is_container() || is_garbage {
                return Ok(None);
            }
            let number = mbr::FIRST_LOGICAL_NUMBER.wrapping_add(cursor.logical_partitions);
            cursor.logical_partitions = cursor.logical_partitions.wrapping_add(1);
            return Ok(Some(row(entry, number, chain.sector(), unit)));
        }
        if let Some(link) = record.link() {
            let next = Chain { record: link, slot: 0, ..chain };
            // Only a link that leads back can close a loop.
            if link <= chain.record {
                self.ensure_chain_ends(next, unit).await?;
            }
            cursor.chain = Some(next);
        }
        Ok(None)
    }

    async fn ensure_chain_ends(&mut self, mut chain: Chain, unit: Unit) -> Outcome<()> {
        for _ in 0..mbr::MAX_CHAIN {
            match self.boot_record(chain.sector(), unit).await?.and_then(BootRecord::link) {
                Some(link) => chain.record = link,
                None => return Ok(()),
            }
        }
        fail(Damage::ExtendedBootRecordCycle)
    }
}
