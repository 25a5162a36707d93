//! A position in a partition table.

use crate::format::gpt;
use crate::format::units::{Lba, Offset, Unit};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Table {
    /// The card is one volume.
    None,
    /// Its numbers count sectors of this size.
    Mbr(Unit),
    Gpt(gpt::Array, Unit),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TableCursor {
    pub(crate) table: Table,
    pub(crate) device_sectors: u64,
    /// The next slot of the table. An MBR's four are passed twice: for the primary partitions,
    /// then for the containers.
    pub(crate) slot: u32,
    pub(crate) chain: Option<Chain>,
    pub(crate) logical_partitions: u32,
}

/// A position in a chain of extended boot records.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chain {
    pub(crate) container: u32,
    pub(crate) container_sectors: u32,
    /// From the start of the container.
    pub(crate) record: u32,
    pub(crate) slot: u8,
}

impl TableCursor {
    pub(crate) fn new(table: Table, device_sectors: u64) -> Self {
        Self { table, device_sectors, slot: 0, chain: None, logical_partitions: 0 }
    }
}

/// A partition as its table describes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) number: u32,
    pub(crate) start: Lba,
    pub(crate) sectors: u64,
    pub(crate) bootable: bool,
    pub(crate) efi_system: bool,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Origin {
    WholeCard,
    Mbr { type_byte: u8 },
    Gpt { entry: Offset },
}

impl Chain {
    /// Where the current record lies, in the table's sectors.
    pub(crate) fn sector(&self) -> u64 {
        u64::from(self.container).wrapping_add(self.record.into())
    }
}
