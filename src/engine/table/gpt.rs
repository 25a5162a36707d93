//! Finding a valid GPT, and reading its entries.

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, ensure, optional};
use crate::format::crc::{Checksum, agree};
use crate::format::gpt::{self, Entry, Header};
use crate::format::text::utf16::Writer;
use crate::format::units::{Lba, Offset, Unit};
use crate::state::table::{Scheme, TableCursor};
use crate::values::partition::MAX_GPT_NAME_LEN;
use crate::{Buffer, Damage, NameBuf, Uuid};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// `last_protected` is where the protective MBR says that the disk ends.
    pub(super) async fn read_gpt(
        &mut self,
        cursor: &mut TableCursor,
        last_protected: u32,
        ignore_checksums: bool,
    ) -> Outcome<()> {
        let mut named_backup = 0;
        for attempt in 0..8u8 {
            let has_large_sectors = attempt >= 4;
            let unit = if has_large_sectors { Unit::LARGE_SECTOR } else { Unit::SECTOR };
            // On a card larger than its image, the backup is not at the end. The primary header
            // knows where it is, and failing that the protective MBR.
            let sector = match attempt % 4 {
                0 => 1,
                1 => named_backup,
                2 => last_protected.into(),
                _ => (Lba(self.window.device_end.0 >> if has_large_sectors { 3 } else { 0 }) - 1).0,
            };
            let bytes = optional(self.sector(Offset(unit * sector)).await)?;
            let Some(header) = bytes.and_then(|bytes| Header::parse(bytes, sector, unit)) else {
                continue;
            };
            named_backup = header.other_sector;
            let is_intact = header.has_its_crc
                && optional(
                    self.checksum(!0, header.array.at, header.array_bytes, Checksum::Crc32).await,
                )?
                .is_some_and(|crc| agree(!crc, header.array_crc));
            if is_intact || ignore_checksums && cursor.scheme == Scheme::None {
                (cursor.scheme, cursor.gpt) = (Scheme::Gpt, header.array);
                (cursor.has_large_sectors, cursor.uses_backup) = (has_large_sectors, sector != 1);
            }
            if is_intact {
                break;
            }
        }
        ensure(cursor.scheme == Scheme::Gpt, Damage::Gpt)
    }

    /// The UUID of the partition's type, and its own. Call it before entering the partition.
    pub(in super::super) async fn gpt_uuids(
        &mut self,
        cursor: &TableCursor,
    ) -> Outcome<Option<(Uuid, Uuid)>> {
        if enabled!(GPT) && cursor.row_scheme() == Scheme::Gpt {
            let mut bytes = [0; _];
            self.copy(&mut bytes, cursor.row_entry_address()).await?;
            let entry = Entry(&bytes);
            return Ok(Some((gpt::uuid(entry.type_guid()), gpt::uuid(entry.guid()))));
        }
        Ok(None)
    }

    /// Call it before entering the partition.
    pub(in super::super) async fn gpt_name(
        &mut self,
        cursor: &TableCursor,
    ) -> Outcome<Option<NameBuf<MAX_GPT_NAME_LEN>>> {
        if enabled!(GPT) && cursor.row_scheme() == Scheme::Gpt {
            let mut units = [[0; 2]; gpt::NAME_UNITS];
            let at = cursor.row_entry_address() + gpt::NAME_OFFSET;
            self.copy(units.as_flattened_mut(), at).await?;
            let mut buffer = [0; MAX_GPT_NAME_LEN];
            let mut name = Writer::new(&mut buffer);
            name.push_units(&units);
            return Ok(Some(NameBuf::fitting(name.finish())));
        }
        Ok(None)
    }
}
