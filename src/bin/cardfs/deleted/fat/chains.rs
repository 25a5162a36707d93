//! Clusters that are in use though no entry accounts for them, as files.

use std::collections::HashSet;

use anyhow::Result;
use cardfs::inspect::Link;

use super::place::{modified, pieces};
use crate::card::Card;
use crate::deleted::{Deleted, LOST_AND_FOUND, State};
use crate::path::CardPath;
use crate::raw::fat::{Clusters, Heap, Reach, Unclosed, count};

fn guess(heap: &Heap, path: CardPath, runs: &[Clusters], size: u64, why: &'static str) -> Deleted {
    Deleted {
        size: Some(size),
        state: State::Intact,
        assumes: Some(why),
        pieces: pieces(heap, runs, size),
        ..Deleted::name_only(path, "file", "")
    }
}

pub fn unclosed(heap: &Heap, file: Unclosed) -> Deleted {
    let why = "it was never closed, and its data fills its clusters";
    Deleted {
        modified: modified(&file.metadata),
        ..guess(heap, file.path, &file.runs, file.size, why)
    }
}

/// A numbered file for each chain of the clusters that are still lost.
pub fn take_all(card: &mut Card, reach: &mut Reach) -> Result<Vec<Deleted>> {
    let lost = reach.lost(card)?;
    let heads = heads(card, reach, &lost)?;
    let mut chains = Vec::new();
    if reach.heap.is_exfat() {
        chains.extend(heads.into_iter().filter_map(|head| take_pieces(card, reach, head)));
        // A file in one piece has no chain, so two that touch cannot be told apart.
        for run in reach.lost(card)? {
            chains.push(vec![reach.take_run(run)]);
        }
    } else {
        // A chain that is a ring has no head.
        for first in heads.into_iter().chain(lost.into_iter().flatten()) {
            if reach.is_lost(first) {
                chains.push(reach.take_chain(card, first, u64::MAX).0);
            }
        }
    }
    let describe = |runs: &Vec<Clusters>| {
        let name = format!("chain-{}", runs.first()?.start);
        let path = CardPath::root().join(LOST_AND_FOUND).join(name.as_bytes());
        let size = count(runs) * reach.heap.cluster_size;
        Some(guess(&reach.heap, path, runs, size, "these clusters are one file, which fills them"))
    };
    Ok(chains.iter().filter_map(describe).collect())
}

/// The lost clusters that have a link, and that no other links to.
fn heads(card: &mut Card, reach: &Reach, lost: &[Clusters]) -> Result<Vec<u64>> {
    let (mut heads, mut jumped_to, mut neighbour) = (Vec::new(), HashSet::new(), None);
    for cluster in lost.iter().cloned().flatten() {
        let link = reach.heap.link(card, cluster)?;
        if link != Link::Free && neighbour != Some(cluster) {
            heads.push(cluster);
        }
        match link {
            Link::Next(next) if u64::from(next) == cluster + 1 => neighbour = Some(cluster + 1),
            Link::Next(next) => drop(jumped_to.insert(u64::from(next))),
            _ => {}
        }
    }
    heads.retain(|head| !jumped_to.contains(head));
    Ok(heads)
}

/// exFAT's table keeps the links of files that are long gone. So a chain is believed only if it is
/// in pieces, as it otherwise would not be needed, and is lost up to its proper end.
fn take_pieces(card: &mut Card, reach: &mut Reach, head: u64) -> Option<Vec<Clusters>> {
    let (mut chain, mut starts, mut is_in_pieces) =
        (reach.heap.follow(head), HashSet::new(), false);
    let mut end = head;
    while let Some(run) = chain.next(card).ok()? {
        if !starts.insert(run.start) || !run.clone().all(|cluster| reach.is_lost(cluster)) {
            return None;
        }
        is_in_pieces |= run.start != end;
        end = run.end;
    }
    is_in_pieces.then(|| reach.take_chain(card, head, u64::MAX).0)
}
