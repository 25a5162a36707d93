//! Searching the clusters that nothing leads to for those of directories.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use anyhow::{Result, anyhow};
use cardfs::{ErrorKind, SECTOR_SIZE};
use indicatif::ProgressBar;

use super::fragment::{Fragment, could_start_cluster, read_slots};
use super::ranges::Ranges;
use crate::card::{Card, CardError};
use crate::console::{Console, bytes_bar};
use crate::deleted::Deleted;
use crate::raw::fat::{Clusters, Heap, Reach};
use crate::text;

/// Of a cluster only the first sector is wanted. Up to this size, reading all of it is no slower.
const SMALL_CLUSTER: u64 = 4096;
const BATCH_BYTES: u64 = 128 << 10;
/// Ends the first sector of a disk or a FAT volume.
const BOOT_SIGNATURE: [u8; 2] = [0x55, 0xAA];

/// Clusters of directories, by their numbers.
pub struct Fragments {
    pub all: BTreeMap<u64, Fragment>,
    /// Whether the `.` entries show that the clusters had the numbers that they are taken to have.
    pub prove_layout: bool,
}

impl Fragments {
    /// The bytes of those that are sure to be directories.
    pub fn places(&self, heap: &Heap) -> impl Iterator<Item = Range<u64>> {
        let certain = self.all.iter().filter(|(_, fragment)| fragment.is_certain);
        certain.map(|(&cluster, _)| heap.bytes_of(&(cluster..cluster + 1)))
    }

    /// A `.` with another number than its cluster's is from a layout that could not be worked out.
    /// Returns whether most are.
    pub fn drop_misplaced(&mut self) -> bool {
        let before = self.all.len();
        self.all.retain(|&cluster, it| it.own_number.is_none_or(|own| own == cluster));
        let misplaced = before - self.all.len();
        let placed = self.all.values().filter(|fragment| fragment.is_first()).count();
        if misplaced > 0 && placed == 0 {
            self.all.clear();
        }
        self.prove_layout = placed > 0 && misplaced == 0;
        misplaced > placed
    }
}

struct Scan<'h> {
    heap: &'h Heap,
    found: BTreeMap<u64, Fragment>,
    /// The offsets of the clusters that start as a disk image does.
    image_starts: HashSet<u64>,
}

/// Reads the start of each free or lost cluster, once and in order.
pub fn scan(
    card: &mut Card,
    console: &mut Console,
    reach: &Reach,
    known: &[Deleted],
) -> Result<Fragments> {
    let heap = &reach.heap;
    let mut scan = Scan { heap, found: BTreeMap::new(), image_starts: HashSet::new() };
    let runs: Vec<_> = reach.unreached().collect();
    let total = crate::raw::fat::count(&runs) * heap.cluster_size;
    console.progress = bytes_bar(total).with_message("searching free space");
    let step = if heap.cluster_size <= SMALL_CLUSTER { BATCH_BYTES / heap.cluster_size } else { 1 };
    let batches = runs.into_iter().flat_map(|Range { start, end }| {
        (start..end).step_by(step as usize).map(move |first| first..end.min(first + step))
    });
    let (mut unreadable, mut is_cut_short) = (0, false);
    for batch in batches {
        console.progress.inc((batch.end - batch.start) * heap.cluster_size);
        if scan.read(card, batch.clone()).is_ok() {
            continue;
        }
        for error in batch.filter_map(|cluster| scan.read(card, cluster..cluster + 1).err()) {
            match error.downcast_ref().map(CardError::kind) {
                Some(ErrorKind::Device) => unreadable += 1,
                _ => is_cut_short = true,
            }
        }
        if is_cut_short {
            console.note("cardfs: the volume is cut short, so not all of its free space is there");
            break;
        }
    }
    std::mem::replace(&mut console.progress, ProgressBar::hidden()).finish_and_clear();
    if unreadable != 0 {
        let clusters = text::count(unreadable, "cluster", "clusters");
        console.problem("free space", anyhow!("the device failed to read {clusters}"))?;
    }
    scan.drop_those_in_images(known);
    Ok(Fragments { all: scan.found, prove_layout: false })
}

impl Scan<'_> {
    fn read(&mut self, card: &mut Card, clusters: Clusters) -> Result<()> {
        let Range { start, end } = self.heap.bytes_of(&clusters);
        let mut bytes =
            card.read_range(start..end - self.heap.cluster_size + SECTOR_SIZE as u64)?;
        for (cluster, bytes) in clusters.zip(bytes.chunks_mut(self.heap.cluster_size as usize)) {
            let sector = &mut bytes[..SECTOR_SIZE];
            if sector.ends_with(&BOOT_SIGNATURE) {
                self.image_starts.insert(self.heap.bytes_of(&(cluster..cluster)).start);
            }
            if could_start_cluster(card, self.heap, sector.as_chunks_mut().0) {
                let slots = read_slots(card, self.heap, cluster)?;
                self.found.extend(Fragment::of(card, self.heap, slots).map(|it| (cluster, it)));
            }
        }
        Ok(())
    }

    /// A file that is the image of a disk has directories in it, whose numbers mean nothing here.
    fn drop_those_in_images(&mut self, known: &[Deleted]) {
        let heap = self.heap;
        let deleted = known.iter().filter_map(|file| file.claims.first().cloned());
        let lost = self.found.values().flat_map(|fragment| &fragment.large_files);
        let files = deleted.chain(lost.map(|run| heap.bytes_of(run)));
        let images = Ranges::of(files.filter(|file| self.image_starts.contains(&file.start)));
        self.found.retain(|&cluster, fragment| {
            fragment.own_number == Some(cluster)
                || !images.overlaps(&heap.bytes_of(&(cluster..cluster + 1)))
        });
    }
}
