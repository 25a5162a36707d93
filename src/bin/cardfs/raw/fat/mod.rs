//! The cluster heap of FAT and exFAT, and how it is allocated.

mod entries;

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use cardfs::inspect::{Layout, Structure};
use cardfs::{FileSystem, Location};

pub use entries::{Entry, SLOT_SIZE, Slot, entries};

use super::{Bitmap, View};
use crate::card::{Card, Family};

pub const BITMAP_SLOT: u8 = 0x81;
pub const UPCASE_SLOT: u8 = 0x82;
const FIRST_CLUSTER: u64 = 2;
const ACTIVE_FAT: u64 = 0x1;

/// A cluster's number, or a range of them, is a `u64` here, as in bitmaps and claims.
pub type Clusters = Range<u64>;

pub struct Heap {
    pub file_system: FileSystem,
    pub cluster_size: u64,
    pub clusters: Clusters,
    start: u64,
}

impl Heap {
    pub fn read(card: &mut Card) -> Result<Self> {
        ensure!(card.family() != Family::Ext, "the volume is not FAT or exFAT");
        let info = card.volume.info()?;
        let cluster_size = u64::from(info.block_size());
        Ok(Self {
            file_system: info.file_system(),
            cluster_size,
            clusters: FIRST_CLUSTER..FIRST_CLUSTER + info.total_bytes() / cluster_size,
            start: card.volume.inspect().locate(Structure::Cluster(FIRST_CLUSTER as u32))?.start,
        })
    }

    pub fn is_exfat(&self) -> bool {
        self.file_system == FileSystem::Exfat
    }

    /// The offsets of clusters that are in the heap.
    pub fn bytes_of(&self, clusters: &Clusters) -> Range<u64> {
        let offset = |cluster| self.start + (cluster - FIRST_CLUSTER) * self.cluster_size;
        offset(clusters.start)..offset(clusters.end)
    }

    /// The clusters that `size` bytes take in a row from `first`, if the heap has them.
    pub fn run(&self, first: u64, size: u64) -> Option<Clusters> {
        let end = first + size.div_ceil(self.cluster_size);
        (self.clusters.contains(&first) && end <= self.clusters.end).then_some(first..end)
    }

    /// The cluster after one of the heap, or `None` at the end of its chain.
    pub fn next(&self, card: &mut Card, cluster: u64) -> Result<Option<u64>> {
        let end_marks = match self.file_system {
            FileSystem::Fat12 => 0xFF8,
            FileSystem::Fat16 => 0xFFF8,
            FileSystem::Fat32 => 0x0FFF_FFF8,
            _ => 0xFFFF_FFF8,
        };
        match u64::from(card.volume.inspect().table_entry(cluster as u32)?) {
            next if self.clusters.contains(&next) => Ok(Some(next)),
            mark if mark >= end_marks => Ok(None),
            0 => bail!("damaged: its chain leads to the free cluster {cluster}"),
            other => bail!("damaged: cluster {cluster} links to {other:#x}, which is no cluster"),
        }
    }

    /// The runs of a chain, which must be just long enough for `size` bytes.
    pub fn chain(&self, card: &mut Card, first: u64, size: u64) -> Result<Vec<Clusters>> {
        let possible = self.clusters.contains(&first) && size <= card.device_len()?;
        ensure!(possible, "damaged: its first cluster or its size is impossible");
        let (mut runs, mut next) = (Vec::new(), Some(first));
        // Brent's test, so that a loop with an absurd size ends early.
        let mut mark = 0;
        for step in 1..=size.div_ceil(self.cluster_size) {
            let cluster = next.context("damaged: its chain ends before its size")?;
            ensure!(cluster != mark, "damaged: its chain loops");
            mark = if step.is_power_of_two() { cluster } else { mark };
            Bitmap::append(&mut runs, cluster);
            next = self.next(card, cluster)?;
        }
        ensure!(next.is_none(), "damaged: its chain is longer than its size");
        Ok(runs)
    }

    /// Which clusters are in use, by their numbers: exFAT's active bitmap, or FAT's table.
    pub fn allocation(&self, card: &mut Card) -> Result<Allocation> {
        let len = self.clusters.end - FIRST_CLUSTER;
        ensure!(len / 8 <= card.device_len()?, "damaged: it has more clusters than the card holds");
        if self.is_exfat() {
            let bytes = self.read_bitmap(card, len.div_ceil(8)).context("the allocation bitmap")?;
            return Ok(Allocation(Bitmap { bytes, len }));
        }
        let mut bitmap = Bitmap { bytes: vec![0; len.div_ceil(8) as usize], len };
        for cluster in self.clusters.clone() {
            if card.volume.inspect().table_entry(cluster as u32)? != 0 {
                bitmap.mark_used(cluster - FIRST_CLUSTER);
            }
        }
        Ok(Allocation(bitmap))
    }

    fn read_bitmap(&self, card: &mut Card, size: u64) -> Result<Vec<u8>> {
        // Only the main boot sector keeps the flags up.
        let flags = View::new(Layout::EXFAT_BOOT_SECTOR, card.read_range(0..512)?);
        let boot = View::new(Layout::EXFAT_BOOT_SECTOR, card.read_structure(Structure::Header)?);
        let second = flags.has("volume_flags", ACTIVE_FAT) && boot.number("number_of_fats") == 2;
        let slot = table_slots(card, BITMAP_SLOT)?.into_iter().find(|slot| {
            slot.has("bitmap_flags", ACTIVE_FAT) == second && slot.number("data_length") >= size
        });
        self.read_chain(card, &slot.context("damaged: it is missing or too short")?, size)
    }

    /// The first `size` bytes of the table that a slot of exFAT's root describes.
    pub fn read_chain(&self, card: &mut Card, slot: &View, size: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for run in self.chain(card, slot.number("first_cluster"), slot.number("data_length"))? {
            let Range { start, end } = self.bytes_of(&run);
            bytes.extend(card.read_range(start..end.min(start + size - bytes.len() as u64))?);
        }
        Ok(bytes)
    }
}

pub struct Allocation(Bitmap);

impl Allocation {
    pub fn is_used(&self, cluster: u64) -> bool {
        self.0.is_used(cluster.wrapping_sub(FIRST_CLUSTER))
    }

    pub fn free_ranges(&self) -> impl Iterator<Item = Clusters> {
        let ranges = self.0.free_ranges().into_iter();
        ranges.map(|range| range.start + FIRST_CLUSTER..range.end + FIRST_CLUSTER)
    }
}

/// A directory's slots, up to the one that marks its end.
pub fn read_slots(card: &mut Card, dir: Location<'_>) -> Result<Vec<Slot>> {
    let mut file = card.volume.inspect().open_dir_bytes(dir)?;
    let (mut slots, mut batch) = (Vec::new(), [[0; SLOT_SIZE]; 128]);
    loop {
        let len = card.volume.read(&mut file, batch.as_flattened_mut())? / SLOT_SIZE;
        let used = batch[..len].iter().take_while(|slot| slot[0] != 0).count();
        slots.extend(&batch[..used]);
        if used < len || len == 0 {
            return Ok(slots);
        }
    }
}

/// The slots of exFAT's root that describe a bitmap, or the up-case table.
pub fn table_slots(card: &mut Card, slot_type: u8) -> Result<Vec<View>> {
    let slots = read_slots(card, "/".into())?.into_iter().filter(|slot| slot[0] == slot_type);
    Ok(slots.map(|slot| View::new(Layout::EXFAT_TABLE_SLOT, slot)).collect())
}
