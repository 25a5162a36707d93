//! The library's groups of slots, as values that outlive the directory's bytes.

use anyhow::Result;
use cardfs::inspect::{Layout, SlotData, SlotKind};
use cardfs::{Location, MAX_NAME_LEN, Metadata};

use super::Heap;
use crate::card::Card;
use crate::raw::View;

pub const SLOT_SIZE: usize = size_of::<Slot>();
pub type Slot = [u8; 32];

/// All that FAT allows a directory. A damaged chain could lead on through a whole file.
const MAX_SLOTS_BEHIND_END: usize = 1 << 16;
/// With the control characters. The specification bars a few more, which drivers put up with.
const BARRED_FROM_SHORT_NAMES: &[u8] = b"\"*./:<>?\x7F";
/// Stands for a first byte of 0xE5.
const ESCAPED_DELETED: u8 = 0x05;

/// The slots of one file or directory, as they were before any deletion, or of something else.
#[derive(Clone)]
pub struct Entry {
    pub kind: SlotKind,
    pub slots: Vec<Slot>,
    pub is_deleted: bool,
    pub has_whole_name: bool,
    /// Whether a slot of zeros has ended the directory before it.
    pub is_behind_end: bool,
    pub data: SlotData,
    pub vendor_data: Vec<SlotData>,
    is_exfat: bool,
}

impl Heap {
    /// All that is in some slots, but for those of zeros.
    pub fn entries<'s>(&self, slots: &'s mut [Slot]) -> impl Iterator<Item = Entry> + use<'s> {
        let (mut is_behind_end, is_exfat) = (false, self.is_exfat());
        self.shape.slot_groups(slots).filter_map(move |group| {
            is_behind_end |= group.kind() == SlotKind::End;
            (group.kind() != SlotKind::End).then(|| Entry {
                kind: group.kind(),
                slots: group.slots().to_vec(),
                is_deleted: group.is_deleted(),
                has_whole_name: group.has_whole_name(),
                is_behind_end,
                data: group.data(),
                vendor_data: group.vendor_data().collect(),
                is_exfat,
            })
        })
    }

    pub fn read_dir(&self, card: &mut Card, dir: Location<'_>) -> Result<Vec<Entry>> {
        let mut file = card.volume.inspect().open_dir_bytes(dir)?;
        let (mut slots, mut batch) = (Vec::new(), [[0; SLOT_SIZE]; 128]);
        let mut end = None;
        while end.is_none_or(|end| slots.len() < end + MAX_SLOTS_BEHIND_END) {
            let len = match card.volume.read(&mut file, batch.as_flattened_mut()) {
                Ok(0) => break,
                // An image may have been cut short after the last byte that matters.
                Err(_) if end.is_some() => break,
                read => read? / SLOT_SIZE,
            };
            end = end.or(batch[..len].iter().any(|slot| slot[0] == 0).then_some(slots.len()));
            slots.extend(&batch[..len]);
        }
        Ok(self.entries(&mut slots).collect())
    }

    /// The slots of exFAT's root that describe a bitmap or the up-case table.
    pub fn tables_of_root(&self, card: &mut Card) -> Result<Vec<Entry>> {
        let mut entries = self.read_dir(card, "/".into())?;
        entries.retain(|entry| entry.is_live() && entry.is_table());
        Ok(entries)
    }
}

impl Entry {
    /// Whether a driver that lists the directory takes it into account.
    pub fn is_live(&self) -> bool {
        !self.is_deleted && !self.is_behind_end
    }

    /// Whether it is unmarked, and yet no driver gets as far as it.
    pub fn is_hidden(&self) -> bool {
        !self.is_deleted && self.is_behind_end
    }

    pub fn is_table(&self) -> bool {
        matches!(self.kind, SlotKind::Bitmap { .. } | SlotKind::UpcaseTable)
    }

    /// Fails if the slots are damaged, or name no file.
    pub fn decode(&self, card: &mut Card) -> Result<(Vec<u8>, Metadata)> {
        let mut name = [0; MAX_NAME_LEN];
        let entry = card.volume.inspect().decode_entry(&self.slots, &mut name)?;
        Ok((entry.name().as_bytes().to_vec(), card.volume.metadata(&entry)?))
    }

    /// The stream slot of a file or directory of exFAT.
    pub fn stream(&self) -> Option<View> {
        let slot = self.slots.get(1).filter(|_| self.is_exfat)?;
        Some(View::new(Layout::EXFAT_STREAM_SLOT, *slot))
    }

    /// FAT's slot with the 8.3 name.
    pub fn short(&self) -> View {
        View::new(Layout::FAT_SHORT_SLOT, self.slots[self.slots.len() - 1])
    }

    /// Whether FAT allows its 8.3 name. Some firmware writes lower case, which does no harm.
    pub fn has_legal_short_name(&self) -> bool {
        let name = self.short().slice("name");
        let is_legal = |(at, byte): (usize, &u8)| match *byte {
            ESCAPED_DELETED => at == 0,
            b' ' => at != 0,
            // The second byte of a double-byte character.
            b'\\' | b'|' => at != 0 && (name[at - 1] >= 0x80 || name[at - 1] == ESCAPED_DELETED),
            _ => *byte > b' ' && !BARRED_FROM_SHORT_NAMES.contains(byte),
        };
        name.iter().enumerate().all(is_legal)
    }

    pub fn first_cluster(&self) -> u64 {
        self.data.first_cluster.into()
    }
}
