//! The slots of an exFAT directory, and the sets in which they describe files.

use crate::base::num::{head, tail};
use crate::error::{Outcome, ensure, fail};
use crate::format::crc::{agree, rotating_sum16};
use crate::format::fat::entry::{Allocation, Entry};
use crate::format::fat::time::Times;
use crate::format::fat::{Cluster, Slot};
use crate::format::layout;
use crate::format::text::utf16::Writer;
use crate::{Attributes, Damage, Unsupported};

pub(crate) const END: u8 = 0x00;
pub(crate) const BITMAP: u8 = 0x81;
pub(crate) const UPCASE_TABLE: u8 = 0x82;
pub(crate) const LABEL: u8 = 0x83;
pub(crate) const FILE: u8 = 0x85;
pub(crate) const STREAM: u8 = 0xC0;
pub(crate) const NAME: u8 = 0xC1;

const IN_USE_SECONDARY: u8 = 0xC0;
const BENIGN: u8 = 0x20;
pub(crate) const UNITS_PER_SLOT: usize = 15;
pub(crate) const NO_CHAIN: u8 = 2;

layout! {
    /// The fields that many types of slot have in one place.
    AnySlot: [u8; 32], little_endian {
        slot_type: u8 = 0x00,
        first_bytes: u64 = 0x00,
        label_units: u8 = 0x01,
        table_checksum: u32 = 0x04,
        first_cluster: u32 = 0x14,
        size: u64 = 0x18,
    } write_only {
        units: [u8; 30] = 0x02,
    }
}

layout! {
    FileSlot: [u8; 32], little_endian {
        secondaries: u8 = 0x01,
        set_checksum: u16 = 0x02,
        attributes: u16 = 0x04,
        created: u32 = 0x08,
        modified: u32 = 0x0C,
        accessed: u32 = 0x10,
        increments: [u8; 2] = 0x14,
        offsets: [u8; 3] = 0x16,
    } write_only {
        slot_type: u8 = 0x00,
    }
}

layout! {
    StreamSlot: [u8; 32], little_endian {
        flags: u8 = 0x01,
        name_units: u8 = 0x03,
        valid_size: u64 = 0x08,
        first_cluster: u32 = 0x14,
        size: u64 = 0x18,
    } write_only {
        slot_type: u8 = 0x00,
        name_hash: u16 = 0x04,
    }
}

/// The slots whose first eight bytes have certain bits.
pub(crate) struct Pattern {
    mask: u64,
    value: u64,
}

impl Pattern {
    pub(crate) fn of_type(slot_type: u8) -> Self {
        Self { mask: 0xFF, value: slot_type.into() }
    }

    pub(crate) fn bitmap(number: u8) -> Self {
        Self { mask: 0x1FF, value: u16::from_le_bytes([BITMAP, number]).into() }
    }

    /// The stream slots of the names that have this length and hash.
    pub(crate) fn name(units: u8, hash: u16) -> Self {
        let [low, high] = hash.to_le_bytes();
        let value = u64::from_le_bytes([STREAM, 0, 0, units, low, high, 0, 0]);
        Self { mask: 0xFFFF_FF00_00FF, value }
    }

    #[inline]
    pub(crate) fn matches(&self, slot: &Slot) -> bool {
        AnySlot(slot).first_bytes() & self.mask == self.value
    }
}

/// The UTF-16 of a name slot or a label.
pub(crate) fn units(slot: &Slot) -> &[[u8; 2]] {
    tail(slot, 2).as_chunks().0
}

/// Windows Vista and old formatters wrote up to 15 units. The specification has room for 11, and
/// those are what Linux shows.
pub(crate) fn label(slot: AnySlot<'_>) -> &[[u8; 2]] {
    head(units(slot.0), slot.label_units().min(11).into())
}

/// Adds up-cased `units` to a name hash, which starts at 0.
pub(crate) fn hash_units(hash: u16, units: &[u16]) -> u16 {
    units.iter().fold(hash, |hash, unit| rotating_sum16(hash, &unit.to_le_bytes()))
}

pub(crate) fn is_secondary(slot: &Slot) -> bool {
    AnySlot(slot).slot_type() & IN_USE_SECONDARY == IN_USE_SECONDARY
}

/// Checks a file's set, and fills in its entry, a slot at a time.
pub(crate) struct Set {
    checksum: u16,
    stored_checksum: u16,
    missing_slots: u8,
    missing_units: u8,
    has_stream: bool,
    malformed: bool,
    has_unknown_slot: bool,
}

impl Set {
    /// Starts with a slot of type [`FILE`].
    #[inline]
    pub(crate) fn begin(slot: &Slot, entry: &mut Entry) -> Self {
        let file = FileSlot(slot);
        entry.times = Times {
            created: file.created(),
            modified: file.modified(),
            accessed: file.accessed(),
            increments: file.increments(),
            offsets: file.offsets(),
            present: true,
        };
        entry.attributes = Attributes::from_bits_truncate(file.attributes());
        Self {
            checksum: rotating_sum16(rotating_sum16(0, head(slot, 2)), tail(slot, 4)),
            stored_checksum: file.set_checksum(),
            missing_slots: file.secondaries(),
            missing_units: 0,
            has_stream: false,
            malformed: false,
            has_unknown_slot: false,
        }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.missing_slots == 0
    }

    /// Takes the next secondary slot.
    #[inline(always)]
    pub(crate) fn take(&mut self, slot: &Slot, entry: &mut Entry, name: &mut Writer<'_>) {
        self.missing_slots = self.missing_slots.wrapping_sub(1);
        match AnySlot(slot).slot_type() {
            STREAM if !self.has_stream => self.take_stream(StreamSlot(slot), entry),
            NAME if self.has_stream => {
                name.push_units(head(units(slot), self.missing_units.into()));
                self.missing_units = self.missing_units.saturating_sub(15);
            }
            _ if !self.has_stream || self.missing_units != 0 => self.malformed = true,
            other => self.has_unknown_slot |= other & BENIGN == 0,
        }
        self.checksum = rotating_sum16(self.checksum, slot);
    }

    #[inline]
    fn take_stream(&mut self, stream: StreamSlot<'_>, entry: &mut Entry) {
        self.has_stream = true;
        self.missing_units = stream.name_units();
        self.malformed |= stream.name_units() == 0;
        entry.size = stream.size();
        entry.valid_size = stream.valid_size().min(stream.size());
        entry.first = Cluster(stream.first_cluster());
        entry.allocation = match stream.flags() & NO_CHAIN {
            _ if stream.size() == 0 => Allocation::None,
            0 => Allocation::Chain,
            _ => Allocation::Contiguous,
        };
    }

    /// Checks the set once its slots have ended.
    #[inline]
    pub(crate) fn check(&self) -> Outcome<()> {
        ensure(self.is_whole(), Damage::EntrySet)?;
        ensure(agree(self.checksum.into(), self.stored_checksum.into()), Damage::EntrySetChecksum)?;
        if self.malformed || !self.has_stream || self.missing_units != 0 {
            return fail(Damage::EntrySet);
        }
        ensure(!self.has_unknown_slot, Unsupported::ExfatEntry)
    }
}

/// Values that Windows wrote, from M. Ludha's thesis on exFAT (Comenius University, 2009).
#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;

    #[test]
    fn name_hashes_are_those_of_windows() {
        for (name, hash) in [
            ("B", 0x0021),
            ("C", 0x8021),
            ("0@", 0x0026),
            ("DA", 0x0029),
            ("CCCBBB", 0x800B),
            ("ĽŠ", 0xE038),
            ("Α + Β = Γ", 0x7A36),
            ("EXFAT.SYS", 0x495A),
            ("FMIFS.DLL", 0x3177),
            ("IFSUTIL.DLL", 0xB6D0),
        ] {
            assert_eq!(hash_units(0, &name.encode_utf16().collect::<Vec<_>>()), hash, "{name}");
        }
    }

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
        let mut name = Writer::new(&mut buffer);
        let mut entry = Entry::default();
        let mut set = Set::begin(&file, &mut entry);
        set.take(&stream, &mut entry, &mut name);
        set.take(&text, &mut entry, &mut name);

        assert_eq!((set.check(), set.checksum), (Ok(()), 0x433F));
        assert_eq!(name.finish(), Some(&b"exfat.sys"[..]));
        let Entry { size, first, allocation, times, .. } = entry;
        assert_eq!((size, first, allocation), (136_192, Cluster(7), Allocation::Contiguous));
        // 2008-02-04 06:40:03.29
        assert_eq!(times.created(), Some(crate::Timestamp::new(1_202_107_203, 290_000_000, None)));
        assert_eq!(times.created().and_then(|time| time.utc_offset_minutes()), None);
    }
}
