//! The sets of slots in which exFAT describes files.

use super::directory::{self, AnySlot, BENIGN, FILE, FileSlot, NAME, NO_CHAIN, STREAM, StreamSlot};
use crate::base::num::{head, tail};
use crate::error::{Outcome, ensure};
use crate::format::crc::{agree, rotating_sum16};
use crate::format::fat::entry::{Allocation, Entry};
use crate::format::fat::scan::{END, Visitor};
use crate::format::fat::time::Times;
use crate::format::fat::{Cluster, SLOT_SIZE, Slot};
use crate::format::text::utf16::Writer;
use crate::format::units::Within;
use crate::{Attributes, Damage, ErrorKind, Unsupported};

/// Reads the next file's set, and fills in its entry.
#[repr(C)]
pub(crate) struct SetReader<'a, 'e> {
    set: Set,
    pub(crate) name: Writer<'a>,
    entry: &'e mut Entry,
    /// No set starts here or later.
    end: Within,
    /// Where the set starts.
    pub(crate) position: Within,
}

#[derive(Default)]
struct Set {
    checksum: u16,
    stored_checksum: u16,
    missing_slots: u8,
    missing_units: u8,
    previous_type: u8,
    has_begun: bool,
    has_stream: bool,
    is_malformed: bool,
    has_unknown_slot: bool,
}

impl<'a, 'e> SetReader<'a, 'e> {
    pub(crate) fn new(buffer: &'a mut [u8], entry: &'e mut Entry, end: Within) -> Self {
        Self { name: Writer::new(buffer), entry, end, position: Within(0), set: Set::default() }
    }

    /// Takes a slot that is outside any set, and begins one if it can.
    #[inline(never)]
    fn take_primary(&mut self, slot: &Slot) {
        let (file, set, slot_type) = (FileSlot(slot), &mut self.set, AnySlot(slot).slot_type());
        // What is left of a deleted set is passed over, as on Linux. But behind a type that no
        // slot in use has, a stream shows a file whose first slot is damaged.
        let previous_type = core::mem::replace(&mut set.previous_type, slot_type);
        set.has_begun =
            slot_type == FILE || slot_type == STREAM && matches!(previous_type, 0x80 | 0x84..0xA0);
        if slot_type == FILE {
            set.checksum = rotating_sum16(rotating_sum16(0, head(slot, 2)), tail(slot, 4));
            (set.stored_checksum, set.missing_slots) = (file.set_checksum(), file.secondaries());
            self.entry.times = Times {
                created: file.created(),
                modified: file.modified(),
                accessed: file.accessed(),
                increments: file.increments(),
                offsets: file.offsets(),
                present: true,
            };
            self.entry.body.attributes = Attributes::from_bits_truncate(file.attributes());
        }
    }

    #[inline(never)]
    fn take_secondary(&mut self, slot: &Slot) {
        let set = &mut self.set;
        set.missing_slots = set.missing_slots.wrapping_sub(1);
        set.checksum = rotating_sum16(set.checksum, slot);
        match AnySlot(slot).slot_type() {
            STREAM if !set.has_stream => {
                let (stream, body) = (StreamSlot(slot), &mut self.entry.body);
                (set.has_stream, set.missing_units) = (true, stream.name_units());
                body.size = stream.size();
                body.valid_size = stream.valid_size().min(stream.size());
                body.first = Cluster(stream.first_cluster());
                body.allocation = match stream.flags() & NO_CHAIN {
                    _ if stream.size() == 0 => Allocation::None,
                    0 => Allocation::Chain,
                    _ => Allocation::Contiguous,
                };
            }
            NAME if set.has_stream => {
                self.name.push_padded(directory::units(slot), set.missing_units.into());
                set.missing_units = set.missing_units.saturating_sub(15);
            }
            _ if !set.has_stream || set.missing_units != 0 => set.is_malformed = true,
            other => set.has_unknown_slot |= other & BENIGN == 0,
        }
    }

    /// Checks the set once its slots have ended. If there is none, that is `NotFound`.
    pub(crate) fn check(&self, ignores_checksum: bool) -> Outcome<()> {
        let set = &self.set;
        ensure(set.has_begun, ErrorKind::NotFound)?;
        ensure(set.missing_slots == 0, Damage::EntrySet)?;
        let has_checksum = agree(set.checksum.into(), set.stored_checksum.into());
        ensure(has_checksum || ignores_checksum, Damage::EntrySetChecksum)?;
        let has_name = set.missing_units == 0 && !self.name.is_empty();
        ensure(has_name && !set.is_malformed, Damage::EntrySet)?;
        ensure(!set.has_unknown_slot, Unsupported::ExfatEntry)
    }
}

impl Visitor for SetReader<'_, '_> {
    fn visit(&mut self, mut slots: &[Slot], position: &mut Within) -> bool {
        while !self.set.has_begun {
            let Some(slot) = slots.split_off_first() else { return true };
            if AnySlot(slot).slot_type() == END || *position >= self.end {
                return false;
            }
            self.position = *position;
            self.take_primary(slot);
            *position += SLOT_SIZE;
        }
        while self.set.missing_slots != 0 {
            let Some(slot) = slots.split_off_first() else { return true };
            if !directory::is_secondary(slot) {
                return false;
            }
            self.take_secondary(slot);
            *position += SLOT_SIZE;
        }
        false
    }
}

/// Values that Windows wrote, from M. Ludha's thesis on exFAT (Comenius University, 2009).
#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::fat::entry::Body;

    fn slot(hex: &str) -> Slot {
        let mut pairs = hex.as_bytes().chunks(2).map(|pair| str::from_utf8(pair).unwrap());
        core::array::from_fn(|_| u8::from_str_radix(pairs.next().unwrap(), 16).unwrap())
    }

    #[test]
    fn a_set_from_windows_decodes() {
        let file = slot("85023f432000000001354438254f293702354438810000000000000000000000");
        let stream = slot("c00300095a490000001402000000000000000000070000000014020000000000");
        let text = slot("c100650078006600610074002e00730079007300000000000000000000000000");
        let mut buffer = [0; 16];
        let mut entry = Entry::BLANK;
        let mut reader = SetReader::new(&mut buffer, &mut entry, Within(1));
        reader.visit(&[file, stream, text], &mut Within(0));

        assert_eq!((reader.check(false), reader.set.checksum), (Ok(()), 0x433F));
        assert_eq!(reader.name.finish(), Some(&b"exfat.sys"[..]));
        let Entry { body: Body { size, first, allocation, .. }, times } = entry;
        assert_eq!((size, first, allocation), (136_192, Cluster(7), Allocation::Contiguous));
        // 2008-02-04 06:40:03.29
        assert_eq!(times.created(), Some(crate::Timestamp::new(1_202_107_203, 290_000_000, None)));
        assert_eq!(times.created().and_then(|time| time.utc_offset_minutes()), None);
    }
}
