//! Deleted and lost entries of FAT and exFAT.

mod chains;
mod dirs;
mod fragment;
mod join;
mod layout;
mod place;
mod ranges;
mod scan;
mod survivors;

use std::collections::{HashMap, HashSet, VecDeque};

use anyhow::Result;
use cardfs::Metadata;
use cardfs::inspect::SlotKind;

use self::join::Later;
use self::place::{FreeSpace, Placement};
use self::ranges::Ranges;
use self::survivors::Claimant;
use super::{Deleted, Search, State};
use crate::card::{Card, Node};
use crate::console::Console;
use crate::path::CardPath;
use crate::raw::fat::{Entry, Heap, Reach, Unclosed};

struct FatSearch {
    reach: Reach,
    free: FreeSpace,
    found: Vec<Deleted>,
    /// The first cluster and the size of each entry in use, of which old directories hold copies.
    in_use: HashSet<(u64, u64)>,
    /// The same for those in `found`, with their names.
    listed: HashSet<(Vec<u8>, u64, u64)>,
    /// Directories in use, with the entries behind their ends.
    hidden: Vec<(CardPath, Vec<Entry>)>,
    /// The clusters of the directories that are not in use and have been read.
    entered: HashSet<u64>,
    /// Directories that are yet to be read.
    pending: VecDeque<Named>,
    /// Later clusters of directories, by a cluster of the same directory.
    waiting: HashMap<u64, Vec<Later>>,
    claimants: Vec<Claimant>,
}

/// How a directory's slots were come by.
#[derive(Clone, Copy)]
struct Origin {
    /// They may be an old copy of slots that are known from elsewhere.
    is_stray: bool,
    /// Its clusters are still marked as in use, and so may those of its files be.
    is_allocated: bool,
    /// No `.` entry proves the layout that they are read in.
    may_be_foreign: bool,
}

impl Origin {
    const IN_USE: Self = Self { is_stray: false, is_allocated: true, may_be_foreign: false };
}

/// An entry that has been decoded.
struct Named {
    path: CardPath,
    entry: Entry,
    metadata: Metadata,
    origin: Origin,
}

pub fn start(card: &mut Card) -> Result<Box<dyn Search>> {
    let heap = Heap::read(card)?;
    Ok(Box::new(FatSearch::new(Reach::new(card, heap)?)))
}

impl Search for FatSearch {
    fn search(&mut self, card: &mut Card, dir: &Node) -> Result<()> {
        let (mut entries, outcome) = match self.reach.heap.read_dir(card, dir.location) {
            Ok(entries) => (entries, Ok(())),
            Err(error) => (self.reach.salvage_dir(card, &dir.path), Err(error)),
        };
        self.reach.add_dir(card, &dir.path, &entries);
        entries.retain(|entry| entry.kind == SlotKind::Entry);
        let (live, gone): (Vec<_>, Vec<_>) = entries.into_iter().partition(Entry::is_live);
        let with_data = live.iter().filter(|entry| entry.first_cluster() != 0);
        self.in_use.extend(with_data.map(|entry| (entry.first_cluster(), entry.data.size)));
        let (hidden, deleted): (Vec<_>, _) = gone.into_iter().partition(|gone| gone.is_behind_end);
        if !hidden.is_empty() {
            self.hidden.push((dir.path.clone(), hidden));
        }
        self.list(card, &dir.path, deleted, Origin::IN_USE);
        self.read_pending(card);
        outcome
    }

    fn search_free_space(&mut self, card: &mut Card, console: &mut Console) -> Result<()> {
        self.end_walk(card);
        let known = self.found.len();
        let dirs = self.list_lost_dirs(card, console)?;
        let followed = self.reach.followed_by_lost(card);
        let chains = chains::take_all(card, &mut self.reach)?;
        self.found.extend(chains);
        let folders = dirs::made_up(&self.found[known..]);
        self.found.extend(folders);
        self.add_unclosed(followed);
        for file in self.found.iter_mut().filter(|found| !found.is_dir()) {
            if file.claims.iter().any(|claim| dirs.overlaps(claim)) {
                file.doubt("a directory has had some of the same space");
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, card: &mut Card) -> Result<Vec<Deleted>> {
        self.end_walk(card);
        let followed = self.reach.followed_by_lost(card);
        self.add_unclosed(followed);
        Ok(self.found)
    }
}

impl FatSearch {
    fn new(reach: Reach) -> Self {
        Self {
            free: FreeSpace::of(&reach),
            reach,
            found: Vec::new(),
            in_use: HashSet::new(),
            listed: HashSet::new(),
            hidden: Vec::new(),
            entered: HashSet::new(),
            pending: VecDeque::new(),
            waiting: HashMap::new(),
            claimants: Vec::new(),
        }
    }

    /// Lists the directories in free space, and returns where they are.
    fn list_lost_dirs(&mut self, card: &mut Card, console: &mut Console) -> Result<Ranges> {
        let mut fragments = scan::scan(card, console, &self.reach, &self.found)?;
        let earlier = layout::split_off_earlier(card, &self.reach, &mut fragments, &self.found);
        if fragments.drop_misplaced() {
            console.note("cardfs: directories of an unknown earlier layout are left out");
        }
        self.list_fragments(card, &fragments);
        let mut places: Vec<_> = fragments.places(&self.reach.heap).collect();
        if let Some(heap) = earlier {
            let mut search = Self::new(self.reach.relaid(heap.clone()));
            let mut fragments = scan::scan(card, console, &search.reach, &[])?;
            let claims = self.found.iter().filter(|found| found.state == State::Intact);
            let claims = claims.flat_map(|found| found.claims.iter().cloned());
            let taken = Ranges::of(claims.chain(places.iter().cloned()));
            fragments.all.retain(|&at, _| !taken.overlaps(&heap.bytes_of(&(at..at + 1))));
            fragments.drop_misplaced();
            search.list_fragments(card, &fragments);
            self.found.append(&mut search.found);
            places.extend(fragments.places(&heap));
        }
        Ok(Ranges::of(places.into_iter()))
    }

    /// Lists what could not be judged before it was known which clusters are lost.
    fn end_walk(&mut self, card: &mut Card) {
        for (dir, entries) in std::mem::take(&mut self.hidden) {
            self.list(card, &dir, entries, Origin::IN_USE);
        }
        self.read_pending(card);
        let unclosed = self.reach.take_unclosed(card);
        self.add_unclosed(unclosed);
    }

    fn add_unclosed(&mut self, files: Vec<Unclosed>) {
        self.found.extend(files.into_iter().map(|file| chains::unclosed(&self.reach.heap, file)));
    }

    /// Takes every entry, as some drivers leave those of a deleted directory unmarked.
    fn list(&mut self, card: &mut Card, dir: &CardPath, entries: Vec<Entry>, origin: Origin) {
        for entry in entries.into_iter().filter(|entry| entry.kind == SlotKind::Entry) {
            let Ok((name, metadata)) = entry.decode(card) else { continue };
            let origin = Origin { is_stray: origin.is_stray || entry.is_behind_end, ..origin };
            let (path, first, size) = (dir.join(&name), entry.first_cluster(), entry.data.size);
            // Empty files are told apart only by where they are.
            let key = (if first == 0 { path.as_bytes().to_vec() } else { name }, first, size);
            let is_new = self.listed.insert(key) && !self.in_use.contains(&(first, size));
            if origin.is_stray
                && !(is_new && fragment::is_plausible(card, &self.reach.heap, &entry))
            {
                continue;
            }
            let named = Named { path, entry, metadata, origin };
            if metadata.is_file() {
                let placement = self.place(card, &named);
                if origin.is_stray {
                    self.claimants.push(Claimant::new(self.found.len(), &named));
                }
                self.found.push(placement.describe(&self.reach.heap, named));
            } else if named.entry.is_deleted {
                // A directory that was moved belongs where its entry is unmarked.
                self.pending.push_back(named);
            } else {
                self.pending.push_front(named);
            }
        }
    }

    fn place(&mut self, card: &mut Card, named: &Named) -> Placement {
        let is_still_allocated = named.origin.is_allocated && !named.entry.is_deleted;
        if is_still_allocated && let Some(lost) = Placement::in_lost(card, &mut self.reach, named) {
            return lost;
        }
        self.free.place(card, named)
    }
}
