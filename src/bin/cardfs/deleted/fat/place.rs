//! Where the data of an entry that is not in use lies, and how sure that is.

use filetime::FileTime;

use super::Named;
use crate::card::Card;
use crate::deleted::{Deleted, Piece, State};
use crate::describe::type_names;
use crate::raw::fat::{Clusters, Heap, Reach, count};

/// The clusters that the low half of a FAT32 cluster number reaches.
const LOW_CLUSTERS: u64 = 1 << 16;

/// Where an entry's data is, or is thought to be.
pub struct Placement {
    pub runs: Vec<Clusters>,
    pub state: State,
    /// Whether the runs after the first cluster are only the free space that follows it.
    pub is_pieced: bool,
    /// The part of `runs` that there is evidence for.
    claimed: Vec<Clusters>,
    assumes: Assumptions,
}

#[derive(Clone, Copy, Default)]
struct Assumptions {
    one_piece: bool,
    whole_number: bool,
    same_layout: bool,
}

impl Assumptions {
    fn text(self) -> Option<&'static str> {
        Some(match (self.one_piece, self.whole_number, self.same_layout) {
            (false, false, false) => return None,
            (true, false, false) => "it was in one piece",
            (false, true, false) => "deletion kept its whole cluster number",
            (true, true, false) => {
                "it was in one piece, and deletion kept its whole cluster number"
            }
            // With another layout, its cluster number would be wrong in any case.
            (false, _, true) => "the card's layout was guessed right",
            (true, _, true) => "it was in one piece, and the card's layout was guessed right",
        })
    }
}

impl Placement {
    fn new(runs: Vec<Clusters>, state: State) -> Self {
        // The entry that a rename leaves behind says nothing about free space.
        let claimed = if matches!(state, State::NameOnly(_)) { Vec::new() } else { runs.clone() };
        Self { runs, state, is_pieced: false, claimed, assumes: Assumptions::default() }
    }

    pub fn nowhere(reason: &'static str) -> Self {
        Self::new(Vec::new(), State::NameOnly(reason))
    }

    /// Takes an entry's clusters, if they are all still marked as in use and nothing else has them.
    pub fn in_lost(card: &mut Card, reach: &mut Reach, named: &Named) -> Option<Self> {
        let (first, data) = (named.entry.first_cluster(), named.entry.data);
        let runs = match () {
            () if !reach.is_lost(first) => return None,
            () if data.is_contiguous => vec![reach.heap.run(first, data.size)?],
            () if named.metadata.is_file() => reach.heap.chain(card, first, data.size).ok()?,
            () => return Some(Self::new(reach.take_chain(card, first, u64::MAX).0, State::Intact)),
        };
        runs.iter().cloned().flatten().all(|cluster| reach.is_lost(cluster)).then(|| {
            Self::new(runs.into_iter().map(|run| reach.take_run(run)).collect(), State::Intact)
        })
    }

    pub fn describe(mut self, heap: &Heap, named: Named) -> Deleted {
        let Named { path, entry, metadata, origin } = named;
        self.assumes.same_layout = origin.may_be_foreign && !self.runs.is_empty();
        let modified = modified(&metadata);
        Deleted {
            path,
            file_type: type_names(metadata.file_type()).0,
            size: Some(metadata.len()),
            modified,
            state: self.state,
            assumes: self.assumes.text(),
            pieces: pieces(heap, &self.runs, entry.data.valid_size),
            first_character_lost: entry.is_deleted && !entry.has_whole_name,
            inode: None,
            claims: self.claimed.iter().map(|run| heap.bytes_of(run)).collect(),
            identity: [
                entry.first_cluster(),
                metadata.len(),
                modified.map_or(0, |time| time.unix_seconds() as u64),
            ],
        }
    }
}

pub fn modified(metadata: &cardfs::Metadata) -> Option<FileTime> {
    let time = metadata.modified()?;
    Some(FileTime::from_unix_time(time.unix_seconds(), time.nanoseconds()))
}

/// The first `size` bytes of some runs.
pub fn pieces(heap: &Heap, runs: &[Clusters], size: u64) -> Vec<Piece> {
    let (mut offset, mut pieces) = (0, Vec::new());
    for bytes in runs.iter().map(|run| heap.bytes_of(run)) {
        let len = (bytes.end - bytes.start).min(size - offset);
        pieces.push(Piece::OnVolume { offset, bytes: bytes.start..bytes.start + len });
        offset += len;
    }
    pieces
}

pub struct FreeSpace {
    heap: Heap,
    runs: Vec<Clusters>,
}

impl FreeSpace {
    pub fn of(reach: &Reach) -> Self {
        Self { heap: reach.heap.clone(), runs: reach.allocation.free_ranges().collect() }
    }

    /// The free clusters from `first` on.
    fn from(&self, first: u64) -> impl Iterator<Item = Clusters> {
        let after = &self.runs[self.runs.partition_point(|run| run.end <= first)..];
        after.iter().map(move |run| run.start.max(first)..run.end)
    }

    fn recorded(&self, runs: Vec<Clusters>) -> Placement {
        let free_in = |run: &Clusters| -> u64 {
            let inside = self.from(run.start).take_while(|free| free.start < run.end);
            inside.map(|free| free.end.min(run.end) - free.start).sum()
        };
        let state = State::of_space(runs.iter().map(free_in).sum(), count(&runs));
        Placement::new(runs, state)
    }

    pub fn place(&self, card: &mut Card, named: &Named) -> Placement {
        let Named { entry, metadata, .. } = named;
        let (first, is_exfat) = (entry.first_cluster(), self.heap.is_exfat());
        let size =
            if metadata.is_dir() && !is_exfat { self.heap.cluster_size } else { metadata.len() };
        if size == 0 {
            return self.recorded(Vec::new());
        }
        // exFAT frees clusters in its bitmap, and may leave their chain.
        if is_exfat
            && !entry.data.is_contiguous
            && let Ok(runs) = self.heap.chain(card, first, size)
        {
            return self.recorded(runs);
        }
        let Some(run) = self.heap.run(first, size) else {
            return Placement::nowhere("its clusters would lie outside the volume");
        };
        let mut placement = self.recorded(vec![run.clone()]);
        let is_in_a_row = entry.data.is_contiguous || run.end - run.start == 1;
        placement.assumes.one_piece = !is_in_a_row;
        // Windows clears the high half of the first cluster as it deletes.
        let may_be_higher = first < LOW_CLUSTERS && first + LOW_CLUSTERS < self.heap.clusters.end;
        placement.assumes.whole_number = entry.is_deleted && self.heap.is_fat32() && may_be_higher;
        // exFAT marks a file in one piece as such, so without the mark it was probably not.
        if !is_in_a_row && (placement.state != State::Intact || is_exfat) {
            self.guess_pieces(run, &mut placement);
        }
        placement
    }

    /// With the chain gone, the likeliest place is the free clusters from the first on.
    fn guess_pieces(&self, run: Clusters, placement: &mut Placement) {
        let (mut missing, mut runs) = (run.end - run.start, Vec::new());
        for free in self.from(run.start) {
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
            (placement.runs, placement.is_pieced) = (runs, true);
            placement.assumes = Assumptions::default();
        }
    }
}
