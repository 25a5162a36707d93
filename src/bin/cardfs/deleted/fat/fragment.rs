//! Telling a cluster of a directory from one of a file.

use anyhow::Result;
use cardfs::SECTOR_SIZE;
use cardfs::inspect::{SlotData, SlotKind};

use crate::card::Card;
use crate::raw::fat::{Clusters, Entry, Heap, SLOT_SIZE, Slot};

/// The most slots that a file's entry takes, on FAT or exFAT.
pub const MAX_ENTRY_SLOTS: usize = 21;
/// One slot that makes no sense is put up with for so many entries that do.
const ENTRIES_PER_FLAW: usize = 8;
/// No smaller file is taken for the image of a disk.
const LARGE_FILE: u64 = 64 << 10;
const MAX_SAMPLES: usize = 8;
/// The bytes of a last sector that leave enough zeros behind them to mean something.
const TELLING_ENDS: std::ops::Range<u64> = 1..500;
const UNUSED_ATTRIBUTES: u64 = 0xC0;

/// One cluster of a directory, and what it says of the others.
#[derive(Clone, Default)]
pub struct Fragment {
    /// What FAT's `.` and `..` say, which only a directory's first cluster has.
    pub own_number: Option<u64>,
    pub parent: Option<u64>,
    /// False if it holds no more than the rest of an entry, which data can look like by chance.
    pub is_certain: bool,
    /// Whether it starts in the middle of an entry.
    pub has_head: bool,
    /// If the directory may go on: the slots of any entry that it ends in the middle of.
    pub tail: Option<Vec<Slot>>,
    /// From the start of its first entry's data to the end of its last entry's.
    pub data: Option<Clusters>,
    pub subdirs: Vec<SlotData>,
    pub large_files: Vec<Clusters>,
    pub samples: Vec<Sample>,
}

/// An entry that tells, by what is where it leads, whether a layout is right.
#[derive(Clone, Copy)]
pub enum Sample {
    Dir { first: u64 },
    File { first: u64, size: u64 },
}

pub fn read_slots(card: &mut Card, heap: &Heap, cluster: u64) -> Result<Vec<Slot>> {
    let bytes = card.read_range(heap.bytes_of(&(cluster..cluster + 1)))?;
    Ok(bytes.as_chunks::<SLOT_SIZE>().0.to_vec())
}

/// A quick test of a cluster's first sector, which nearly all data fails at its first slots.
pub fn could_start_cluster(card: &mut Card, heap: &Heap, sector: &mut [Slot]) -> bool {
    // A root starts with up to four slots that say too little.
    let says_much = |kind| matches!(kind, SlotKind::Entry | SlotKind::Part | SlotKind::ThisDir);
    let is_blank = sector[0][0] == 0;
    let mut first = heap.entries(sector).take(if heap.is_exfat() { 5 } else { 2 });
    !is_blank && first.any(|entry| says_much(entry.kind) && is_plausible(card, heap, &entry))
}

/// Whether a driver could have written these slots.
pub fn is_plausible(card: &mut Card, heap: &Heap, entry: &Entry) -> bool {
    match entry.kind {
        // On exFAT the second byte is a count of slots or two flags, and seldom so low in text.
        SlotKind::Part => !heap.is_exfat() || usize::from(entry.slots[0][1]) < MAX_ENTRY_SLOTS,
        SlotKind::Invalid => false,
        // The checksum has sixteen bits, and covers all.
        SlotKind::Entry if heap.is_exfat() => entry.decode(card).is_ok(),
        SlotKind::Entry => entry.has_legal_short_name() && has_plausible_fields(heap, entry),
        SlotKind::Label if !heap.is_exfat() => entry.data == SlotData::default(),
        SlotKind::ThisDir | SlotKind::ParentDir => {
            entry.short().slice("name").ends_with(&[b' '; 9])
        }
        _ => heap.is_exfat(),
    }
}

fn has_plausible_fields(heap: &Heap, entry: &Entry) -> bool {
    let (short, first, size) = (entry.short(), entry.first_cluster(), entry.data.size);
    // Windows clears the high half as it deletes, which may leave 0 or 1.
    let may_be_cut = entry.is_deleted && heap.is_fat32() && first < heap.clusters.start;
    let room = (heap.clusters.end - heap.clusters.start) * heap.cluster_size;
    let has_place = heap.clusters.contains(&first) || may_be_cut || (first, size) == (0, 0);
    // The date is the high half. Firmware with no clock may leave it 0.
    let date = short.number("last_modified_timestamp") >> 16;
    let is_date = date == 0 || (1..=12).contains(&(date >> 5 & 0xF)) && date & 0x1F != 0;
    let is_blank = date == 0 && first == 0 && entry.slots.len() == 1;
    has_place
        && size <= room
        && short.number("file_size") == size
        && (heap.is_fat32() || short.number("first_cluster_high") == 0)
        && !short.has("attributes", UNUSED_ATTRIBUTES)
        && is_date
        && !is_blank
}

impl Fragment {
    /// `None` unless the slots of a cluster look like a directory's.
    pub fn of(card: &mut Card, heap: &Heap, mut slots: Vec<Slot>) -> Option<Self> {
        let is_full = slots.iter().all(|slot| slot[0] != 0);
        let entries: Vec<_> = heap.entries(&mut slots).collect();
        let (mut fragment, mut files, mut flaws) = (Self::default(), 0, 0);
        for (index, entry) in entries.iter().enumerate() {
            match entry.kind {
                _ if !is_plausible(card, heap, entry) => flaws += 1,
                SlotKind::ThisDir if index == 0 => {
                    fragment.own_number = Some(entry.first_cluster())
                }
                SlotKind::ParentDir if index == 1 => fragment.parent = Some(entry.first_cluster()),
                SlotKind::Entry => {
                    files += 1;
                    fragment.add(card, heap, entry);
                }
                _ => {}
            }
        }
        fragment.own_number = fragment.own_number.filter(|_| fragment.parent.is_some());
        fragment.has_head = entries.first()?.kind == SlotKind::Part;
        let parts = entries
            .iter()
            .rev()
            .take(MAX_ENTRY_SLOTS)
            .take_while(|entry| entry.kind == SlotKind::Part);
        let parts = parts.count();
        fragment.tail = is_full.then(|| slots[slots.len() - parts..].to_vec());
        // exFAT's last cluster may hold no more than the rest of a set.
        let is_only_head = heap.is_exfat() && !is_full && parts == entries.len();
        let is_sound = files > 0 && flaws * ENTRIES_PER_FLAW <= files;
        // Old data behind the end is no matter where checksums vouch for the rest.
        let is_vouched_for = heap.is_exfat() && files > 0;
        fragment.is_certain = fragment.is_first() || is_sound || is_vouched_for;
        (fragment.is_certain || is_only_head).then_some(fragment)
    }

    fn add(&mut self, card: &mut Card, heap: &Heap, entry: &Entry) {
        let (first, size) = (entry.first_cluster(), entry.data.size);
        if first < heap.clusters.start {
            return;
        }
        let run = first..first + size.div_ceil(heap.cluster_size).max(1);
        self.data = Some(self.data.as_ref().map_or(first, |data| data.start)..run.end);
        if entry.decode(card).is_ok_and(|(_, metadata)| metadata.is_dir()) {
            self.subdirs.push(entry.data);
            // FAT's directories speak for themselves, with their `.`
            self.samples.extend(heap.is_exfat().then_some(Sample::Dir { first }));
        } else {
            self.large_files.extend(heap.run(first, size).filter(|_| size >= LARGE_FILE));
            let is_telling = TELLING_ENDS.contains(&(size % SECTOR_SIZE as u64));
            self.samples.extend(is_telling.then_some(Sample::File { first, size }));
        }
        self.samples.truncate(MAX_SAMPLES);
    }

    pub fn is_first(&self) -> bool {
        self.own_number.is_some()
    }
}
