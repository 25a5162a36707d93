//! The master boot record and extended boot records. CHS fields are ignored.

use super::layout;

pub(crate) const FIRST_LOGICAL_NUMBER: u32 = 5;
pub(crate) const EFI_SYSTEM: u8 = 0xEF;

const ENTRIES: usize = 0x1BE;

layout! {
    /// A sector that may hold a table.
    BootRecord: [u8; 512], little_endian {
        disk_id: u32 = 0x1B8,
        table: [u8; 64] = ENTRIES,
        signature: u16 = 0x1FE,
    }
}

layout! {
    Entry: [u8; 16], little_endian {
        status: u8 = 0x00 => named("boot_indicator"),
        first_chs: [u8; 3] = 0x01 => bytes("first_chs"),
        /// Only a hint at the contents.
        type_byte: u8 = 0x04 => named("type"),
        last_chs: [u8; 3] = 0x05 => bytes("last_chs"),
        start: u32 = 0x08 => named("first_lba"),
        sectors: u32 = 0x0C,
    }
}

impl<'a> BootRecord<'a> {
    pub(crate) fn is_signed(self) -> bool {
        self.signature() == 0xAA55
    }

    /// Slots count round: 4 is the first again.
    pub(crate) fn entry(self, slot: u8) -> Entry<'a> {
        Entry(self.slots().get(usize::from(slot % 4)).unwrap_or(&[0; _]))
    }

    pub(crate) fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        self.slots().iter().map(Entry)
    }

    fn slots(self) -> &'a [[u8; 16]] {
        crate::base::num::tail(self.0, ENTRIES).as_chunks().0
    }

    /// The entry that announces a GPT. It may be in any slot, beside others.
    pub(crate) fn protective_entry(self) -> Option<Entry<'a>> {
        self.entries().find(|entry| entry.type_byte() == 0xEE)
    }

    /// Whether the slots hold a table, and not the boot text or filler of a volume.
    ///
    /// An entry that starts at 0 does not count: formatters add one to describe the volume itself.
    pub(crate) fn has_partition_before(self, end: u32) -> bool {
        let mut found = false;
        for entry in self.entries() {
            if entry.status() & 0x7F != 0 {
                return false;
            }
            found |= entry.is_used() && entry.start() != 0 && entry.start() < end;
        }
        found
    }

    /// In an extended boot record: where the next one lies, from the start of the container.
    pub(crate) fn link(self) -> Option<u32> {
        self.entries().find(|entry| entry.is_container()).map(Entry::start)
    }
}

impl Entry<'_> {
    /// As on Linux, a length makes a partition, whatever the type byte.
    pub(crate) fn is_used(self) -> bool {
        self.sectors() != 0
    }

    pub(crate) fn is_container(self) -> bool {
        self.is_used() && matches!(self.type_byte(), 0x05 | 0x0F | 0x85)
    }

    pub(crate) fn is_partition(self) -> bool {
        self.is_used() && !self.is_container()
    }

    pub(crate) fn is_bootable(self) -> bool {
        self.status() == 0x80
    }
}
