//! Finding the partition table and walking it.

mod gpt;
mod mbr;

use super::probe::FIRST_READ;
use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::{GPT, PROBE};
use crate::error::{Outcome, ensure};
use crate::format::mbr::BootRecord;
use crate::format::units::{Lba, Offset, Unit};
use crate::format::{exfat, fat};
use crate::state::Window;
use crate::state::table::{Origin, Row, Table, TableCursor};
use crate::{Buffer, Feature, Uuid};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Starts afresh on whichever card is in the device.
    pub(super) async fn read_table(&mut self) -> Outcome<TableCursor> {
        let mut cursor = TableCursor::new(Table::None, self.reset().await?);
        self.leave_partition(&cursor);
        let sector = self.sector(Offset(0), FIRST_READ).await?;
        let Some(record) = BootRecord::signed(sector) else { return Ok(cursor) };
        // Boot code may pass for a table, and a table's boot code for a volume. When the sector
        // could be either, the table must at least point into the card.
        let is_volume =
            exfat::boot::BootSector(sector).is_exfat() || fat::boot::BootSector(sector).is_fat();
        let end = if is_volume { cursor.device_sectors } else { u64::MAX };
        if let Some(protective) =
            record.protective_entry().filter(|entry| !is_volume || entry.start() == 1)
        {
            ensure(GPT, Feature::Gpt)?;
            let last_protected = protective.sectors();
            cursor.table = self.read_gpt(cursor.device_sectors, last_protected).await?;
        } else if record.has_partition_before(end) {
            let is_large = PROBE
                && !self.mbr_fits(&cursor, Unit::SECTOR).await?
                && self.mbr_fits(&cursor, Unit::LARGE_SECTOR).await?;
            cursor.table = Table::Mbr(if is_large { Unit::LARGE_SECTOR } else { Unit::SECTOR });
        }
        Ok(cursor)
    }

    /// The next partition. After damage, the cursor has moved past it.
    pub(super) async fn next_row(&mut self, cursor: &mut TableCursor) -> Outcome<Option<Row>> {
        self.leave_partition(cursor);
        match cursor.table {
            Table::Mbr(unit) => {
                self.next_mbr_row(cursor, if PROBE { unit } else { Unit::SECTOR }).await
            }
            Table::Gpt(array, unit) if GPT => self.next_gpt_row(cursor, array, unit).await,
            _ => Ok((core::mem::replace(&mut cursor.slot, 1) == 0).then_some(Row {
                number: 0,
                start: Lba(0),
                sectors: cursor.device_sectors,
                bootable: false,
                efi_system: false,
                origin: Origin::WholeCard,
            })),
        }
    }

    /// What Linux calls the partition's `PARTUUID`. Call it before entering the partition.
    pub(super) async fn partition_uuid(&mut self, row: &Row) -> Outcome<Option<Uuid>> {
        Ok(match row.origin {
            Origin::Mbr { .. } => {
                let disk_id = BootRecord(self.sector(Offset(0), 0).await?).disk_id();
                u8::try_from(row.number).ok().map(|number| Uuid::from_mbr(disk_id, number))
            }
            _ => self.gpt_uuids(row).await?.map(|(_, own)| own),
        })
    }

    pub(super) fn enter_partition(&mut self, row: &Row, cursor: &TableCursor) {
        self.window = Window::new(row.start, row.sectors, cursor.device_sectors);
    }

    fn leave_partition(&mut self, cursor: &TableCursor) {
        self.window = Window::new(Lba(0), cursor.device_sectors, cursor.device_sectors);
    }
}
