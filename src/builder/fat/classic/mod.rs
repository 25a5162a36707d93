//! FAT12, FAT16 and FAT32 volumes.

mod front;
mod short_name;
mod slots;

use core::ops::RangeInclusive;
use std::vec::Vec;

use self::short_name::ShortName;
use super::heap::{FIRST, Heap, Listing};
use super::{SLOT, names};
use crate::FileSystem;
use crate::builder::error::{Result, require};
use crate::builder::identity::Seed;
use crate::builder::image::{Image, Piece};
use crate::builder::sizing::Format;
use crate::builder::tree::{NodeId, ROOT};
use crate::builder::{CardBuilder, Flaw, GIB, KIB, MIB, SECTOR, padded};
use crate::format::fat::Slot;
use crate::format::fat::boot::MOST_FAT12_CLUSTERS;
use crate::format::fat::geometry::Variant;

const TABLES: u64 = 2;
const MOST_DIRECTORY_BYTES: u64 = 65_536 * SLOT;

pub(in crate::builder) struct Fat<'a> {
    volume: &'a CardBuilder,
    variant: Variant,
    start: u64,
    serial: u32,
    label: Option<[u8; 11]>,
    long_names: Vec<Vec<u16>>,
    short_names: Vec<ShortName>,
    listing: Listing,
}

/// The sectors in front of the heap.
struct Front {
    reserved: u64,
    table: u64,
    root: u64,
}

impl Front {
    fn sectors(&self) -> u64 {
        self.reserved + TABLES * self.table + self.root
    }
}

fn encode_label(label: &str) -> Result<Option<[u8; 11]>> {
    let is_valid = label.len() <= 11
        && label.trim_matches(' ') == label
        && label.bytes().all(|byte| byte == b' ' || short_name::is_allowed(byte));
    require!(
        is_valid,
        BadName,
        "the label {label:?} is not up to 11 ASCII characters of a short name, with spaces only inside"
    );
    Ok((!label.is_empty()).then(|| padded(label.as_bytes(), b' ')))
}

impl<'a> Fat<'a> {
    pub(in crate::builder) fn new(volume: &'a CardBuilder, start: u64) -> Result<Self> {
        let file_system = volume.file_system;
        let variant = match file_system {
            FileSystem::Fat12 => Variant::Fat12,
            FileSystem::Fat16 => Variant::Fat16,
            _ => Variant::Fat32,
        };
        volume.tree.try_map(|_, node| {
            let fits = u32::try_from(node.entry.content.len).is_ok();
            require!(fits, Unsupported, "a file on {file_system} must be smaller than 4 GiB");
            let fits = node.children.len() as u64 <= MOST_DIRECTORY_BYTES / SLOT;
            require!(fits, Unsupported, "a directory on {file_system} has at most 65536 entries");
            Ok(())
        })?;
        let (label, long_names) = (encode_label(&volume.label)?, names::encode(volume)?);
        let short_names = short_name::assign(&volume.tree, &long_names);
        let entries = long_names.iter().zip(&short_names);
        let listing = Listing {
            entries: entries.map(|(long, &short)| slots::entry_bytes(long, short)).collect(),
            root_start: if label.is_some() { SLOT } else { 0 },
            start: 2 * SLOT,
        };
        // A fixed root counts its slots in 16 bits, and fills whole sectors.
        let lost = |id| if id == ROOT && variant != Variant::Fat32 { SECTOR } else { 0 };
        listing.check(volume, |id| MOST_DIRECTORY_BYTES - lost(id))?;
        let serial = Seed::of(volume, start).serial(volume.uuid)?;
        Ok(Self { volume, variant, start, serial, label, long_names, short_names, listing })
    }

    fn is_fat32(&self) -> bool {
        self.variant == Variant::Fat32
    }

    /// The count decides the variant. Systems disagree about the two counts after FAT12's last.
    fn cluster_counts(&self) -> RangeInclusive<u64> {
        match self.variant {
            Variant::Fat12 => 1..=MOST_FAT12_CLUSTERS.into(),
            Variant::Fat16 => u64::from(MOST_FAT12_CLUSTERS) + 3..=65_524,
            _ => 65_525..=0x0FFF_FFF4,
        }
    }

    fn front(&self, clusters: u64, unit: u64) -> Front {
        let table = ((clusters + FIRST) * u64::from(self.variant.nibbles())).div_ceil(2 * SECTOR);
        let is_tiny = self.volume.size.is_some_and(|size| size < MIB);
        let usual_root = if is_tiny { 16 * SLOT } else { 512 * SLOT };
        let root = self.listing.bytes_of(&self.volume.tree, ROOT).max(usual_root).div_ceil(SECTOR);
        let (reserved, root) = if self.is_fat32() { (32, 0) } else { (1, root) };
        let unaligned = Front { reserved, table, root }.sectors();
        let padding = unaligned.next_multiple_of(unit / SECTOR) - unaligned;
        Front { reserved: reserved + padding, table, root }
    }

    fn size_for(&self, clusters: u64, unit: u64) -> u64 {
        self.front(clusters, unit).sectors() * SECTOR + clusters * unit
    }

    fn directory(&self, id: NodeId, first_clusters: &[u32]) -> Vec<Slot> {
        let (nodes, mut listed) = (&self.volume.tree.nodes, Vec::new());
        if id == ROOT {
            listed.extend(self.label.map(slots::label));
        } else {
            let parent =
                if nodes[id].parent == ROOT { 0 } else { first_clusters[nodes[id].parent] };
            listed.extend(slots::dots(&nodes[id].entry, first_clusters[id], parent));
        }
        for &child in &nodes[id].children {
            let (long, short) = (&self.long_names[child], self.short_names[child]);
            listed.extend(slots::entry(long, short, &nodes[child].entry, first_clusters[child]));
        }
        listed
    }
}

impl Format for Fat<'_> {
    fn units(&self) -> RangeInclusive<u64> {
        SECTOR..=64 * KIB
    }

    fn usual_unit(&self, size: u64) -> u64 {
        let least = match size {
            _ if !self.is_fat32() || size <= 260 * MIB => SECTOR,
            _ if size <= 8 * GIB => 4 * KIB,
            _ => 32 * KIB,
        };
        let mut units = (least.ilog2()..16).map(|shift| 1 << shift);
        units.find(|&unit| size <= self.largest_size(unit)).unwrap_or(64 * KIB)
    }

    fn largest_size(&self, unit: u64) -> u64 {
        self.size_for(*self.cluster_counts().end(), unit).min(SECTOR << 32)
    }

    fn estimate(&self, unit: u64) -> u64 {
        let needed = self.listing.clusters_needed(self.volume, unit);
        self.size_for(needed.max(*self.cluster_counts().start()), unit)
    }

    fn write(&self, unit: u64, size: u64) -> Result<Image> {
        let (least, most) = self.cluster_counts().into_inner();
        let (tree, sectors) = (&self.volume.tree, (size / SECTOR).min(u32::MAX.into()));
        // The table takes room from the clusters that it counts, so the count is found bit by bit.
        let fits = |count: &u64| *count <= most && self.size_for(*count, unit) <= sectors * SECTOR;
        let with_bit = |count, bit: u32| Some(count | 1 << bit).filter(fits).unwrap_or(count);
        let clusters = (0..=most.ilog2()).rev().fold(0, with_bit);
        require!(
            clusters >= least,
            NoSpace,
            "the volume is too small: {} with clusters of {unit} bytes needs {} bytes, not {size}",
            self.volume.file_system,
            self.size_for(least, unit)
        );
        let front = self.front(clusters, unit);
        let sectors = sectors.min(front.sectors() + (clusters + 1) * unit / SECTOR - 1);

        let mut heap = Heap::new(front.sectors() * SECTOR, unit, clusters);
        let chains = heap.allocate(tree, &self.listing, self.is_fat32())?;
        let first_clusters = tree.try_map(|id, node| {
            let first = heap.link(&chains[id], node.entry.flaw);
            Ok(if node.entry.flaw == Some(Flaw::Entry) { heap.outside() } else { first })
        })?;
        let mut image = Image::new(size);
        for (id, node) in tree.nodes.iter().enumerate() {
            if !node.entry.is_dir() {
                heap.store(&mut image, &node.entry.content.pieces, &chains[id]);
                continue;
            }
            let listed = Piece::bytes(self.directory(id, &first_clusters).into_flattened());
            if chains[id].is_empty() {
                image.put((front.sectors() - front.root) * SECTOR, &listed);
            } else {
                heap.store(&mut image, &[listed], &chains[id]);
            }
        }
        self.write_front(&mut image, &front, &heap, sectors);
        Ok(image)
    }
}
