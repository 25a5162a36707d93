//! Finding a valid GPT, and reading its entries.

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::GPT;
use crate::error::{Outcome, fail, optional};
use crate::format::crc::{agree, crc32};
use crate::format::gpt::{self, Array, Entry, Header};
use crate::format::text::utf16::{Writer, until_nul};
use crate::format::units::{Lba, Offset, Unit};
use crate::state::table::{Origin, Row, Table, TableCursor};
use crate::values::partition::MAX_GPT_NAME_LEN;
use crate::{Buffer, Damage, NameBuf, Uuid};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// `last_protected` is where the protective MBR says that the disk ends.
    #[inline(never)]
    pub(super) async fn read_gpt(&mut self, sectors: u64, last_protected: u32) -> Outcome<Table> {
        for unit in [Unit::SECTOR, Unit::LARGE_SECTOR] {
            // On a card larger than its image, the backup is not at the end. The primary header
            // knows where it is, and failing that the protective MBR.
            let last = unit.count(Unit::SECTOR.times(sectors)).wrapping_sub(1);
            let mut backup = last_protected.into();
            for attempt in 0..3 {
                let sector = match attempt {
                    0 => 1,
                    1 => backup,
                    _ => last,
                };
                let Some(header) = self.gpt_header(sector, unit).await? else { continue };
                let Header { array, array_bytes, .. } = header;
                let crc = optional(self.checksum(crc32, !0, array.at, array_bytes).await)?;
                if crc.is_some_and(|crc| agree(!crc, header.array_crc)) {
                    return Ok(Table::Gpt(array, unit));
                }
                backup = header.other_sector;
            }
        }
        fail(Damage::Gpt)
    }

    async fn gpt_header(&mut self, sector: u64, unit: Unit) -> Outcome<Option<Header>> {
        let bytes = optional(self.sector(Offset(unit.times(sector)), 0).await)?;
        Ok(bytes.and_then(|bytes| Header::parse(bytes, sector, unit)))
    }

    pub(super) async fn next_gpt_row(
        &mut self,
        cursor: &mut TableCursor,
        array: Array,
        unit: Unit,
    ) -> Outcome<Option<Row>> {
        while cursor.slot < array.count {
            let at = array.at + cursor.slot.wrapping_mul(array.entry_size);
            let ahead = array.count.wrapping_sub(cursor.slot).wrapping_mul(array.entry_size);
            // The first entries are nearly always used, and a long scan is for the empty rest.
            self.bytes(at, if cursor.slot < 8 { 0 } else { ahead }).await?;
            let bytes = self.array(at).await?;
            let entry = Entry(&bytes);
            cursor.slot = cursor.slot.wrapping_add(1);
            if entry.is_used() {
                let scale = |sectors: u64| Offset(unit.times(sectors)).sectors();
                return Ok(Some(Row {
                    number: cursor.slot,
                    start: Lba(scale(entry.first())),
                    sectors: scale(entry.last().wrapping_sub(entry.first()).wrapping_add(1)),
                    bootable: entry.is_bootable(),
                    efi_system: entry.is_efi_system(),
                    origin: Origin::Gpt { entry: at },
                }));
            }
        }
        Ok(None)
    }

    /// The UUID of the partition's type, and its own. Call it before entering the partition.
    pub(in super::super) async fn gpt_uuids(&mut self, row: &Row) -> Outcome<Option<(Uuid, Uuid)>> {
        let (Origin::Gpt { entry }, true) = (row.origin, GPT) else { return Ok(None) };
        let bytes = self.array(entry).await?;
        Ok(Some((gpt::uuid(Entry(&bytes).type_guid()), gpt::uuid(Entry(&bytes).guid()))))
    }

    /// Call it before entering the partition.
    pub(in super::super) async fn gpt_name(
        &mut self,
        row: &Row,
    ) -> Outcome<Option<NameBuf<MAX_GPT_NAME_LEN>>> {
        let (Origin::Gpt { entry }, true) = (row.origin, GPT) else { return Ok(None) };
        let mut units = [[0; 2]; gpt::NAME_UNITS];
        self.copy(entry + gpt::NAME_OFFSET, units.as_flattened_mut()).await?;
        let mut buffer = [0; MAX_GPT_NAME_LEN];
        let mut name = Writer::new(&mut buffer);
        name.push_units(until_nul(&units));
        Ok(Some(NameBuf::fitting(name.finish())))
    }
}
