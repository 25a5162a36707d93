//! Deleted entries of FAT and exFAT.

use std::collections::HashSet;

use anyhow::Result;
use cardfs::{FileSystem, Metadata};
use filetime::FileTime;

use super::{Deleted, Piece, Search, State};
use crate::card::{Card, Node};
use crate::describe::type_names;
use crate::path::CardPath;
use crate::raw::fat::{Clusters, Entry, Heap, SLOT_SIZE, Slot, entries, read_slots};

/// The largest directory that exFAT allows.
const MAX_DIR_SIZE: u64 = 256 << 20;
/// The clusters that the low half of a FAT32 cluster number reaches.
const LOW_CLUSTERS: u64 = 1 << 16;

struct FatSearch {
    heap: Heap,
    free: Vec<Clusters>,
    found: Vec<Deleted>,
    /// The clusters of the deleted directories that have been read.
    entered: HashSet<u64>,
}

/// Where an entry's data is, or is thought to be.
struct Placement {
    runs: Vec<Clusters>,
    /// The part of `runs` that there is evidence for.
    claimed: Vec<Clusters>,
    state: State,
    assumes: Option<&'static str>,
}

pub fn start(card: &mut Card) -> Result<Box<dyn Search>> {
    let heap = Heap::read(card)?;
    let free = heap.allocation(card)?.free_ranges().collect();
    Ok(Box::new(FatSearch { heap, free, found: Vec::new(), entered: HashSet::new() }))
}

impl Search for FatSearch {
    fn search(&mut self, card: &mut Card, dir: &Node) -> Result<()> {
        let mut pending = vec![(dir.path.clone(), read_slots(card, dir.location)?, true)];
        while let Some((dir, slots, dir_is_live)) = pending.pop() {
            // Some drivers leave the entries of a deleted directory unmarked.
            let gone = entries(&self.heap, &slots).filter(|entry| entry.is_deleted || !dir_is_live);
            for entry in gone.collect::<Vec<_>>() {
                let Ok((name, metadata)) = entry.decode(card) else { continue };
                let mut placement = self.place(card, &entry, &metadata);
                let path = dir.join(&name);
                if metadata.is_dir() {
                    match self.slots_of(card, &placement) {
                        Some(slots) => pending.push((path.clone(), slots, false)),
                        None => placement = Placement::lost("its entries have been written over"),
                    }
                }
                self.found.push(self.describe(path, &entry, &metadata, placement));
            }
        }
        Ok(())
    }

    fn finish(self: Box<Self>, _: &mut Card) -> Result<Vec<Deleted>> {
        Ok(self.found)
    }
}

fn count(runs: &[Clusters]) -> u64 {
    runs.iter().map(|run| run.end - run.start).sum()
}

impl Placement {
    fn lost(reason: &'static str) -> Self {
        Self {
            runs: Vec::new(),
            claimed: Vec::new(),
            state: State::NameOnly(reason),
            assumes: None,
        }
    }
}

impl FatSearch {
    /// The free clusters from `first` on.
    fn free_from(&self, first: u64) -> impl Iterator<Item = Clusters> {
        let after = &self.free[self.free.partition_point(|run| run.end <= first)..];
        after.iter().map(move |run| run.start.max(first)..run.end)
    }

    fn recorded(&self, runs: Vec<Clusters>) -> Placement {
        let free_in = |run: &Clusters| -> u64 {
            let inside = self.free_from(run.start).take_while(|free| free.start < run.end);
            inside.map(|free| free.end.min(run.end) - free.start).sum()
        };
        let state = State::of_space(runs.iter().map(free_in).sum(), count(&runs));
        // The entry that a rename leaves behind says nothing about free space.
        let claimed = if matches!(state, State::NameOnly(_)) { Vec::new() } else { runs.clone() };
        Placement { runs, claimed, state, assumes: None }
    }

    fn place(&self, card: &mut Card, entry: &Entry, metadata: &Metadata) -> Placement {
        let (first, is_exfat) = (entry.first_cluster(), self.heap.is_exfat());
        let size =
            if metadata.is_dir() && !is_exfat { self.heap.cluster_size } else { metadata.len() };
        if size == 0 {
            return self.recorded(Vec::new());
        }
        // exFAT frees clusters in its bitmap, and may leave their chain.
        if is_exfat
            && !entry.is_contiguous()
            && let Ok(runs) = self.heap.chain(card, first, size)
        {
            return self.recorded(runs);
        }
        let Some(run) = self.heap.run(first, size) else {
            return Placement::lost("its clusters would lie outside the volume");
        };
        let mut placement = self.recorded(vec![run.clone()]);
        let is_in_a_row = entry.is_contiguous() || run.end - run.start == 1;
        // Windows clears the high half of the first cluster as it deletes.
        let may_be_higher = self.heap.file_system == FileSystem::Fat32
            && first < LOW_CLUSTERS
            && first + LOW_CLUSTERS < self.heap.clusters.end;
        placement.assumes = match (is_in_a_row, may_be_higher) {
            (true, false) => None,
            (true, true) => Some("deletion kept its whole cluster number"),
            (false, false) => Some("it was in one piece"),
            (false, true) => {
                Some("it was in one piece, and deletion kept its whole cluster number")
            }
        };
        // exFAT marks a file in one piece as such, so without the mark it was probably not.
        if !is_in_a_row && (placement.state != State::Intact || is_exfat) {
            self.guess_pieces(run, &mut placement);
        }
        placement
    }

    /// With the chain gone, the likeliest place is the free clusters from the first on.
    fn guess_pieces(&self, run: Clusters, placement: &mut Placement) {
        let (mut missing, mut runs) = (run.end - run.start, Vec::new());
        for free in self.free_from(run.start) {
            let len = missing.min(free.end - free.start);
            if len == 0 {
                break;
            }
            runs.push(free.start..free.start + len);
            missing -= len;
        }
        placement.claimed.clear();
        if runs.first().is_some_and(|first| first.start == run.start) {
            placement.claimed.push(if self.heap.is_exfat() {
                run.start..run.start + 1
            } else {
                runs[0].clone()
            });
            placement.state = State::PartlyReused("its chain is gone, so its pieces are a guess");
            (placement.runs, placement.assumes) = (runs, None);
        }
    }

    /// The slots of a deleted directory, if its clusters still hold them.
    fn slots_of(&mut self, card: &mut Card, placement: &Placement) -> Option<Vec<Slot>> {
        let fits = count(&placement.runs) * self.heap.cluster_size <= MAX_DIR_SIZE;
        if !fits || matches!(placement.state, State::NameOnly(_)) {
            return None;
        }
        let mut slots = Vec::new();
        // No cluster is read twice, which ends cycles and bounds the work.
        let clusters = placement.runs.iter().cloned().flatten();
        for cluster in clusters.take_while(|&cluster| self.entered.insert(cluster)) {
            let bytes = card.read_range(self.heap.bytes_of(&(cluster..cluster + 1))).ok()?;
            if !self.heap.is_exfat() && !bytes.starts_with(b".          ") {
                return None;
            }
            slots.extend(bytes.as_chunks::<SLOT_SIZE>().0.iter().take_while(|slot| slot[0] != 0));
        }
        Some(slots)
    }

    fn describe(
        &self,
        path: CardPath,
        entry: &Entry,
        metadata: &Metadata,
        placement: Placement,
    ) -> Deleted {
        let size = metadata.len();
        let written =
            entry.stream().map_or(size, |stream| stream.number("valid_data_length").min(size));
        let (mut offset, mut pieces) = (0, Vec::new());
        for bytes in placement.runs.iter().map(|run| self.heap.bytes_of(run)) {
            let len = (bytes.end - bytes.start).min(written - offset);
            pieces.push(Piece::OnVolume { offset, bytes: bytes.start..bytes.start + len });
            offset += len;
        }
        let modified = metadata
            .modified()
            .map(|time| FileTime::from_unix_time(time.unix_seconds(), time.nanoseconds()));
        Deleted {
            path,
            file_type: type_names(metadata.file_type()).0,
            size: Some(size),
            modified,
            state: placement.state,
            assumes: placement.assumes,
            pieces,
            first_character_lost: entry.name_is_partial,
            inode: None,
            claims: placement.claimed.iter().map(|run| self.heap.bytes_of(run)).collect(),
            identity: [
                entry.first_cluster(),
                size,
                modified.map_or(0, |time| time.unix_seconds() as u64),
            ],
        }
    }
}
