//! Both copies of a GPT as they are stored, damaged or not.

use anyhow::Result;
use cardfs::SECTOR_SIZE;
use cardfs::inspect::Layout;
use crc::{CRC_32_ISO_HDLC, Crc};

use super::View;
use crate::card::Card;

const HEADER_CRC: std::ops::Range<usize> = 16..20;
const SMALLEST_HEADER: usize = 92;
/// Real tables take 16 KiB.
const MAX_ENTRY_BYTES: u64 = 1 << 24;
/// How many of the library's sectors make one of the table's.
const SECTOR_SCALES: [u64; 4] = [1, 2, 4, 8];

static CRC32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// A copy is `None` if no header is where it should be.
pub struct Gpt {
    pub sector_size: u64,
    pub primary: Option<GptCopy>,
    pub backup: Option<GptCopy>,
}

pub struct GptCopy {
    pub header: View,
    entries: Option<Vec<u8>>,
}

impl Gpt {
    /// One for each size of sector at which there is a header.
    pub fn find(card: &mut Card) -> Result<Vec<Self>> {
        let mbr = card.read_sectors(0, SECTOR_SIZE as u64)?;
        let mut entries =
            mbr[super::MBR_ENTRIES].chunks(16).map(|entry| View::new(Layout::MBR_ENTRY, entry));
        let protective = entries.find(|entry| entry.number("type") == super::MBR_GPT_TYPE);
        let mut found = Vec::new();
        for scale in SECTOR_SCALES {
            let primary = GptCopy::read(card, 1, scale);
            // On a card larger than its image, the backup is not at the end.
            let places = [
                primary.as_ref().map(|copy| copy.header.number("alternate_lba")),
                protective.as_ref().map(|entry| entry.number("sectors")),
                (card.device_len()? / SECTOR_SIZE as u64 / scale).checked_sub(1),
            ];
            let mut places = places.into_iter().flatten().filter(|&lba| lba > 1);
            let backup = places.find_map(|lba| GptCopy::read(card, lba, scale));
            if primary.is_some() || backup.is_some() {
                found.push(Self { sector_size: scale * SECTOR_SIZE as u64, primary, backup });
            }
        }
        Ok(found)
    }

    pub fn copies(&self) -> impl Iterator<Item = (&'static str, &GptCopy)> {
        let copies = [("primary", &self.primary), ("backup", &self.backup)];
        copies.into_iter().filter_map(|(name, copy)| Some((name, copy.as_ref()?)))
    }
}

impl GptCopy {
    fn read(card: &mut Card, lba: u64, scale: u64) -> Option<Self> {
        let bytes = card.read_sectors(lba.checked_mul(scale)?, scale * SECTOR_SIZE as u64).ok()?;
        let header = View::new(Layout::GPT_HEADER, bytes);
        if header.slice("signature") != b"EFI PART" || header.number("my_lba") != lba {
            return None;
        }
        let entry_size = header.number("entry_size");
        let (first, len) =
            (header.number("entries_lba"), header.number("entry_count") * entry_size);
        let entries = (entry_size >= 128 && len <= MAX_ENTRY_BYTES)
            .then(|| card.read_sectors(first.saturating_mul(scale), len).ok())
            .flatten();
        Some(Self { header, entries })
    }

    pub fn header_crc_matches(&self) -> bool {
        let (mut bytes, size) =
            (self.header.bytes.clone(), self.header.number("header_size") as usize);
        bytes[HEADER_CRC].fill(0);
        let covered = bytes.get(..size).filter(|_| size >= SMALLEST_HEADER);
        covered.is_some_and(|covered| self.matches(covered, "header_crc32"))
    }

    pub fn entries_crc_matches(&self) -> bool {
        self.entries.as_ref().is_some_and(|bytes| self.matches(bytes, "entries_crc32"))
    }

    fn matches(&self, bytes: &[u8], field: &str) -> bool {
        u64::from(CRC32.checksum(bytes)) == self.header.number(field)
    }

    /// Each with its slot, counted from 1.
    pub fn used_entries(&self) -> impl Iterator<Item = (u32, View)> {
        let size = self.header.number("entry_size") as usize;
        let slots = self.entries.iter().flat_map(move |bytes| bytes.chunks(size));
        let entries = (1..).zip(slots.map(|bytes| View::new(Layout::GPT_ENTRY, bytes)));
        entries.filter(|(_, entry)| entry.slice("type_guid") != [0; 16])
    }
}
