//! Finding the partition table and walking it.

mod gpt;

use super::probe::{FIRST_READ, Probe};
use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, fail, optional};
use crate::format::mbr::BootRecord;
use crate::format::signature::{self, Families};
use crate::format::units::Offset;
use crate::state::table::{Scheme, TableCursor};
use crate::{Buffer, Feature, Uuid};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Fills in a blank cursor for a card that has just been [reset](Self::reset).
    pub(super) async fn read_table(
        &mut self,
        cursor: &mut TableCursor,
        ignore_checksums: bool,
    ) -> Outcome<()> {
        let device_end = u32::try_from(self.window.device_end.0).unwrap_or(u32::MAX);
        self.expect(FIRST_READ);
        let record = BootRecord(self.sector(Offset(0)).await?);
        if !record.is_signed() {
            return Ok(());
        }
        // Boot code may pass for a table, and a table's boot code for a volume. When the sector
        // could be either, the table must at least point into the card.
        let is_volume = signature::boot_sector(record.0).is_some();
        if let Some(protective) = record.protective_entry()
            && (!is_volume || protective.start() == 1)
        {
            if enabled!(GPT) {
                let last_protected = protective.sectors();
                return self.read_gpt(cursor, last_protected, ignore_checksums).await;
            }
            return fail(Feature::Gpt);
        }
        if record.has_partition_before(if is_volume { device_end } else { u32::MAX }) {
            cursor.scheme = Scheme::Mbr;
            if enabled!(PROBE) {
                self.find_mbr_sector_size(cursor).await?;
            }
        }
        Ok(())
    }

    /// An MBR does not say which sector size it was written for. This takes the first with which
    /// an entry leads to something known.
    async fn find_mbr_sector_size(&mut self, cursor: &mut TableCursor) -> Outcome<()> {
        loop {
            if optional(self.next_row(cursor).await)? == Some(true) {
                self.enter_row(cursor);
                match self.probe(&mut Probe::new(Families::ALL)).await {
                    Err(fault) if fault.unless_device()?.found_nothing() => continue,
                    _ => break,
                }
            }
            cursor.has_large_sectors ^= true;
            if !cursor.has_large_sectors {
                break;
            }
            cursor.rewind();
        }
        cursor.rewind();
        Ok(())
    }

    /// Moves to the next partition, and returns whether there is one. After damage, the cursor has
    /// moved past it.
    pub(super) async fn next_row(&mut self, cursor: &mut TableCursor) -> Outcome<bool> {
        self.window.leave();
        while !cursor.has_ended() {
            let is_partition = if enabled!(GPT) && cursor.scheme == Scheme::Gpt {
                let ((at, ahead), mut entry) = (cursor.next_gpt_entry(), [0; _]);
                self.expect(ahead);
                self.copy(&mut entry, at).await?;
                cursor.take_gpt_entry(crate::format::gpt::Entry(&entry))
            } else {
                let sector = self.sector(cursor.record_address()).await;
                let step = sector.and_then(|sector| cursor.take_record(BootRecord(sector)));
                step.inspect_err(|_| cursor.leave_chain())?
            };
            if is_partition {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn enter_row(&mut self, cursor: &TableCursor) {
        self.window.enter(cursor.row.start, cursor.row.sectors);
    }

    /// What Linux calls the partition's `PARTUUID`. Call it before entering the partition.
    pub(super) async fn partition_uuid(&mut self, cursor: &TableCursor) -> Outcome<Option<Uuid>> {
        if cursor.row_scheme() == Scheme::Mbr {
            let disk_id = BootRecord(self.sector(Offset(0)).await?).disk_id();
            let number = u8::try_from(cursor.row.number).ok();
            return Ok(number.map(|number| Uuid::from_mbr(disk_id, number)));
        }
        Ok(self.gpt_uuids(cursor).await?.map(|(_, own)| own))
    }

    /// Whether the MBR's entry `number` describes the volume that the MBR is the boot sector of.
    pub(super) async fn has_entry_at_zero(&mut self, number: u32) -> Outcome<bool> {
        let record = BootRecord(self.sector(Offset(0)).await?);
        let entry = (1..).zip(record.entries()).find(|(own, _)| *own == number);
        Ok(record.is_signed()
            && entry.is_some_and(|(_, entry)| entry.is_partition() && entry.start() == 0))
    }
}
