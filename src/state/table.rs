//! A position in a partition table.

use crate::Damage;
use crate::base::features::{GPT, PROBE};
use crate::base::num::low8;
use crate::error::{Outcome, ensure};
use crate::format::gpt;
use crate::format::mbr::{self, BootRecord};
use crate::format::units::{Lba, Offset, Unit};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// The card is one volume.
    #[default]
    None,
    Mbr,
    Gpt,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TableCursor {
    pub(crate) scheme: Scheme,
    /// Whether the table counts sectors of 4096 bytes.
    pub(crate) has_large_sectors: bool,
    pub(crate) gpt: gpt::Array,
    /// Whether the GPT's first copy is damaged.
    pub(crate) uses_backup: bool,
    place: Place,
    /// The partition that was reached last.
    pub(crate) row: Row,
}

#[derive(Clone, Copy, Debug, Default)]
struct Place {
    /// How many slots of the table have been passed. An MBR's four are passed twice: for the
    /// primary partitions, then for the containers.
    slot: u32,
    logical_partitions: u32,
    /// The container whose chain of extended boot records is being followed; none if it is empty.
    container: Lba,
    container_sectors: u32,
    /// From the start of the container.
    record: u32,
    record_slot: u8,
    records_passed: u8,
    has_led_back: bool,
}

/// A partition as its table describes it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Row {
    /// 0 for the whole card.
    pub(crate) number: u32,
    pub(crate) start: Lba,
    pub(crate) sectors: u64,
    pub(crate) bootable: bool,
    pub(crate) efi_system: bool,
    pub(crate) mbr_type: u8,
}

impl TableCursor {
    pub(crate) fn rewind(&mut self) {
        self.place = Place::default();
    }

    /// Whether a link has led back, so that the chain may be a loop.
    pub(crate) fn has_led_back(&self) -> bool {
        self.place.has_led_back
    }

    pub(crate) fn has_ended(&self) -> bool {
        match self.scheme {
            Scheme::Mbr => self.place.slot >= 8 && self.place.container_sectors == 0,
            Scheme::Gpt if GPT => self.place.slot >= self.gpt.count,
            _ => true,
        }
    }

    /// In sectors of 512 bytes.
    fn scale(&self, sectors: u64) -> u64 {
        if (PROBE || GPT) && self.has_large_sectors { sectors << 3 } else { sectors }
    }

    /// Where the boot record lies that [`Self::take_record`] wants next.
    pub(crate) fn record_address(&self) -> Offset {
        Offset(Unit::SECTOR * self.scale(self.record_sector().0))
    }

    fn record_sector(&self) -> Lba {
        let Place { container, container_sectors, record, .. } = self.place;
        if container_sectors == 0 { Lba(0) } else { container + u64::from(record) }
    }

    /// Gives up the chain that is being followed, if any.
    #[inline(never)]
    pub(crate) fn leave_chain(&mut self) {
        let Place { slot, logical_partitions, .. } = self.place;
        self.place = Place { slot, logical_partitions, ..Place::default() };
    }

    /// Looks at one slot, or follows a link. Returns whether that has reached a partition.
    /// Primary ones come first, then the logical ones of each container, as Linux numbers them.
    pub(crate) fn take_record(&mut self, record: BootRecord<'_>) -> Outcome<bool> {
        let (base, place) = (self.record_sector(), &mut self.place);
        let (entry, number) = if place.container_sectors == 0 {
            let entry = record.entry(low8(place.slot));
            place.slot = place.slot.wrapping_add(1);
            if place.slot > 4 {
                if entry.is_container() {
                    place.container = Lba(entry.start().into());
                    place.container_sectors = entry.sectors();
                }
                return Ok(false);
            }
            (entry, place.slot)
        } else if place.record_slot < 4 && record.is_signed() {
            let entry = record.entry(place.record_slot);
            place.record_slot = place.record_slot.wrapping_add(1);
            // The last two slots sometimes hold garbage.
            let end = place.record.saturating_add(entry.start()).saturating_add(entry.sectors());
            if place.record_slot > 2 && end > place.container_sectors || !entry.is_partition() {
                return Ok(false);
            }
            let number = place.logical_partitions.wrapping_add(mbr::FIRST_LOGICAL_NUMBER);
            place.logical_partitions = place.logical_partitions.wrapping_add(1);
            (entry, number)
        } else {
            return self.follow_link(record).map(|()| false);
        };
        self.row = Row {
            number,
            start: Lba(self.scale((base + u64::from(entry.start())).0)),
            sectors: self.scale(entry.sectors().into()),
            bootable: entry.is_bootable(),
            efi_system: entry.type_byte() == mbr::EFI_SYSTEM,
            mbr_type: entry.type_byte(),
        };
        Ok(entry.is_partition())
    }

    fn follow_link(&mut self, record: BootRecord<'_>) -> Outcome<()> {
        let place = &mut self.place;
        // A container with no partitions may never have been written to.
        ensure(record.is_signed() || place.record == 0, Damage::ExtendedBootRecord)?;
        match record.link().filter(|_| record.is_signed()) {
            Some(link) => {
                // Linux stops at 255 partitions, so a longer chain is a loop.
                let passed = place.records_passed.checked_add(1);
                place.records_passed = passed.ok_or(Damage::ExtendedBootRecordCycle)?;
                place.has_led_back |= link <= place.record;
                (place.record, place.record_slot) = (link, 0);
            }
            None => self.leave_chain(),
        }
        Ok(())
    }

    /// Where the GPT entry of the current row lies.
    pub(crate) fn row_entry_address(&self) -> Offset {
        self.gpt.entry_address(self.row.number.wrapping_sub(1))
    }

    /// Where the entry lies that [`Self::take_gpt_entry`] wants next, and how far to read ahead.
    pub(crate) fn next_gpt_entry(&self) -> (Offset, u32) {
        // The first entries are nearly always used, and a long scan is for the empty rest.
        (self.gpt.entry_address(self.place.slot), if self.place.slot < 8 { 0 } else { 16 << 10 })
    }

    /// Returns whether the entry is a partition.
    pub(crate) fn take_gpt_entry(&mut self, entry: gpt::Entry<'_>) -> bool {
        self.place.slot = self.place.slot.wrapping_add(1);
        self.row = Row {
            number: self.place.slot,
            start: Lba(self.scale(entry.first())),
            sectors: self.scale(entry.sectors()),
            bootable: entry.is_bootable(),
            efi_system: entry.is_efi_system(),
            mbr_type: 0,
        };
        entry.is_used()
    }

    /// Makes the row the whole card.
    pub(crate) fn take_whole_card(&mut self, device_end: Lba) {
        self.row = Row { sectors: device_end.0, ..Row::default() };
    }

    /// Which table the current row is from.
    pub(crate) fn row_scheme(&self) -> Scheme {
        if self.row.number == 0 { Scheme::None } else { self.scheme }
    }
}
