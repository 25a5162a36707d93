//! Telling whether a first sector holds a partition table. Reading one is left to the firmware.

use cardfs::Sector;

const ENTRIES: usize = 0x1BE;
const SIGNATURE: [u8; 2] = [0x55, 0xAA];
const ACTIVE: u8 = 0x80;
const GPT_PROTECTIVE: u8 = 0xEE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Table {
    /// No table, though perhaps boot code in its place.
    None,
    /// A table whose partitions lie on the device, so that the firmware makes devices of them.
    Fitting,
    /// A table that was made for a larger device.
    Oversized,
}

impl Table {
    pub(crate) fn of(sector: &Sector, blocks: u64) -> Self {
        let (mut used, mut fitting, mut well_formed, mut protective) = (false, true, true, false);
        for entry in sector[ENTRIES..].as_chunks::<16>().0 {
            let [status, _, _, _, type_byte, _, _, _, extent @ ..] = *entry;
            let extent = u64::from_le_bytes(extent);
            let (start, len) = (extent & 0xFFFF_FFFF, extent >> 32);
            well_formed &= status & !ACTIVE == 0;
            // Formatters add an entry that starts at 0 to describe the volume itself.
            if start != 0 && len != 0 {
                used = true;
                fitting &= start + len <= blocks;
                protective |= type_byte == GPT_PROTECTIVE;
            }
        }
        match used && sector.ends_with(&SIGNATURE) {
            true if fitting => Self::Fitting,
            true if well_formed || protective => Self::Oversized,
            _ => Self::None,
        }
    }
}
