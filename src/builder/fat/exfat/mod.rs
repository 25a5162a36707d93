//! exFAT volumes.

mod slots;

use core::ops::RangeInclusive;
use std::vec;
use std::vec::Vec;

use self::slots::Stream;
use super::heap::{FIRST, Heap, Listing};
use super::{FIXED_DRIVE, HALT, SLOT, names, upcase};
use crate::builder::error::{Result, require};
use crate::builder::identity::Seed;
use crate::builder::image::{Image, Piece};
use crate::builder::runs::Run;
use crate::builder::sizing::Format;
use crate::builder::tree::ROOT;
use crate::builder::{BOOT_SIGNATURE, CardBuilder, Flaw, GIB, KIB, MIB, SECTOR};
use crate::format::crc::rotating_sum32;
use crate::format::exfat::boot::{BootSector, CHECKED_SECTORS, MAX_CLUSTER_SHIFT, REGION_SECTORS};
use crate::format::fat::geometry::Variant;

/// The sector after the two boot regions.
const TABLE_START: u64 = 2 * REGION_SECTORS as u64;
const EXTENDED_BOOT_SECTORS: usize = 8;
const LEAST_SIZE: u64 = MIB;
const MOST_DIRECTORY_BYTES: u64 = 256 * MIB;

pub(in crate::builder) struct Exfat<'a> {
    volume: &'a CardBuilder,
    start: u64,
    serial: u32,
    label: Vec<u16>,
    names: Vec<Vec<u16>>,
    listing: Listing,
    upcase: Vec<u8>,
}

fn most_clusters() -> u64 {
    Variant::Exfat.max_clusters().into()
}

fn table_sectors(clusters: u64) -> u64 {
    ((clusters.min(most_clusters()) + FIRST) * 4).div_ceil(SECTOR)
}

/// The byte at which the heap starts, behind a table for `clusters`.
fn heap_start(clusters: u64, unit: u64) -> u64 {
    ((TABLE_START + table_sectors(clusters)) * SECTOR).next_multiple_of(unit)
}

impl<'a> Exfat<'a> {
    pub(in crate::builder) fn new(volume: &'a CardBuilder, start: u64) -> Result<Self> {
        let (label, names) =
            (names::encode_text("label", &volume.label, 11)?, names::encode(volume)?);
        let entries = names.iter().map(|name| slots::set_bytes(name)).collect();
        let listing = Listing { entries, root_start: 3 * SLOT, start: 0 };
        listing.check(volume, |_| MOST_DIRECTORY_BYTES)?;
        let serial = Seed::of(volume, start).serial(volume.uuid)?;
        Ok(Self { volume, start, serial, label, names, listing, upcase: upcase::compressed() })
    }

    fn write_boot_regions(&self, image: &mut Image, heap: &Heap, heap_at: u64, root: u32) {
        const DIRTY: u16 = 2;
        let boot = BootSector::draft()
            .jump([0xEB, 0x76, 0x90])
            .name(*b"EXFAT   ")
            .partition_start(self.start)
            .sectors(image.size / SECTOR)
            .table_start(TABLE_START as u32)
            .table_sectors(table_sectors(heap.clusters) as u32)
            .heap_start((heap_at / SECTOR) as u32)
            .clusters(heap.clusters as u32)
            .root_cluster(root)
            .serial(self.serial)
            .major_revision(1)
            .sector_shift(SECTOR.ilog2() as u8)
            .cluster_shift((heap.unit / SECTOR).ilog2() as u8)
            .tables(1)
            .drive(FIXED_DRIVE)
            .percent_in_use((heap.used_clusters() * 100 / heap.clusters) as u8)
            .boot_code([HALT; _])
            .signature(BOOT_SIGNATURE);
        let mut rest = vec![BootSector::draft().signature(BOOT_SIGNATURE).0; EXTENDED_BOOT_SECTORS];
        rest.resize(CHECKED_SECTORS as usize - 1, [0; _]);
        let checksum = rotating_sum32(BootSector(&boot.0).checksum(), rest.as_flattened());
        let checksums = checksum.to_le_bytes().repeat(SECTOR as usize / 4);
        let main = boot.flags(if self.volume.dirty { DIRTY } else { 0 });
        for (sector, boot) in [(0, main), (u64::from(REGION_SECTORS), boot)] {
            image.write(sector * SECTOR, [&boot.0, rest.as_flattened(), &checksums].concat());
        }
    }
}

/// Gives clusters to the bitmap or the up-case table, which always have a chain.
fn allocate_table(heap: &mut Heap, size: u64) -> Result<(Vec<Run>, Stream)> {
    let mut chain = Vec::new();
    heap.grow(&mut chain, size)?;
    let first_cluster = heap.link(&chain, None);
    Ok((chain, Stream { first_cluster, size, has_no_chain: false }))
}

impl Format for Exfat<'_> {
    fn units(&self) -> RangeInclusive<u64> {
        SECTOR..=1 << MAX_CLUSTER_SHIFT
    }

    fn usual_unit(&self, size: u64) -> u64 {
        match size {
            _ if size <= 256 * MIB => 4 * KIB,
            _ if size <= 32 * GIB => 32 * KIB,
            _ => (size >> 24).next_power_of_two().clamp(128 * KIB, *self.units().end()),
        }
    }

    fn largest_size(&self, unit: u64) -> u64 {
        heap_start(most_clusters(), unit) + most_clusters() * unit
    }

    fn estimate(&self, unit: u64) -> u64 {
        let needed = self.listing.clusters_needed(self.volume, unit);
        let clusters = needed + needed / 8 / unit + (self.upcase.len() as u64).div_ceil(unit) + 1;
        (heap_start(clusters + clusters / 64, unit) + clusters * unit).max(LEAST_SIZE - 1)
    }

    fn write(&self, unit: u64, size: u64) -> Result<Image> {
        let (tree, heap_at) = (&self.volume.tree, heap_start(size / unit, unit));
        let least = LEAST_SIZE.max(heap_at + unit);
        require!(
            size >= least,
            NoSpace,
            "the volume is too small: exfat needs {least} bytes, not {size}"
        );
        let mut heap = Heap::new(heap_at, unit, (size - heap_at) / unit);
        let bitmap_size = heap.clusters.div_ceil(8);
        let (bitmap_chain, bitmap) = allocate_table(&mut heap, bitmap_size)?;
        let (upcase_chain, upcase) = allocate_table(&mut heap, self.upcase.len() as u64)?;
        let chains = heap.allocate(tree, &self.listing, true)?;
        let streams = tree.try_map(|id, node| {
            let (chain, entry) = (&chains[id], &node.entry);
            let has_no_chain = chain.len() == 1 && id != ROOT && entry.flaw != Some(Flaw::Map);
            let room = chain.last().map_or(0, |run| run.indices().end * unit);
            Ok(Stream {
                first_cluster: match has_no_chain {
                    true => chain[0].start as u32,
                    false => heap.link(chain, entry.flaw),
                },
                size: if entry.is_dir() { room } else { entry.content.len },
                has_no_chain,
            })
        })?;

        let mut image = Image::new(size);
        for (id, node) in tree.nodes.iter().enumerate() {
            let mut listed = Vec::new();
            if id == ROOT {
                listed.extend(slots::volume_slots(&self.label, bitmap, upcase, &self.upcase));
            }
            for &child in &node.children {
                listed.extend(slots::set(
                    &self.names[child],
                    &tree.nodes[child].entry,
                    streams[child],
                ));
            }
            let listed = [Piece::bytes(listed.into_flattened())];
            let pieces = if node.entry.is_dir() { &listed[..] } else { &node.entry.content.pieces };
            heap.store(&mut image, pieces, &chains[id]);
        }
        heap.store(&mut image, &[heap.bitmap()], &bitmap_chain);
        heap.store(&mut image, &[Piece::bytes(self.upcase.as_slice())], &upcase_chain);
        image.put(TABLE_START * SECTOR, &heap.table(Variant::Exfat, 0));
        self.write_boot_regions(&mut image, &heap, heap_at, streams[ROOT].first_cluster);
        Ok(image)
    }
}
