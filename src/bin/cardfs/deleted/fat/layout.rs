//! Finding where the clusters lay before the card was formatted with another layout.
//!
//! A directory's place and a guess at its number give a layout for each cluster size. The right one
//! shows in that entries lead to directories, and files end just where zeros begin.

use std::collections::HashMap;
use std::ops::Range;

use cardfs::SECTOR_SIZE;

use super::fragment::{Fragment, Sample, could_start_cluster};
use super::ranges::Ranges;
use super::scan::Fragments;
use crate::card::Card;
use crate::contents::CHUNK;
use crate::deleted::Deleted;
use crate::raw::fat::{Heap, Reach};

const SECTOR: u64 = SECTOR_SIZE as u64;
/// From one sector to exFAT's largest cluster.
const CLUSTER_SHIFTS: Range<u32> = 9..26;
/// Old clusters need not start where today's do, so this much is searched sector by sector.
const FINE_SEARCH: u64 = 32 << 20;
const MAX_WITNESSES: usize = 64;
const MAX_CANDIDATES: usize = 64;
/// Fewer could be chance.
const MIN_PROOFS: usize = 3;

/// A directory's slots that today's layout does not explain, and their offset.
type Witness = (u64, Fragment);

/// Takes out of `found` what is from another layout, and returns that layout if it can be told.
pub fn split_off_earlier(
    card: &mut Card,
    reach: &Reach,
    found: &mut Fragments,
    known: &[Deleted],
) -> Option<Heap> {
    let heap = &reach.heap;
    let offset = |cluster| heap.bytes_of(&(cluster..cluster)).start;
    let (proven, unproven): (Vec<u64>, Vec<u64>) =
        found.all.keys().partition(|at| proofs(card, heap, offset(**at), &found.all[at]) > 0);
    // What lies in a file of today's layout is that file's data.
    let large = proven.iter().flat_map(|at| &found.all[at].large_files);
    let files = large.map(|run| heap.bytes_of(run));
    let files = Ranges::of(files.chain(known.iter().flat_map(|file| file.claims.iter().cloned())));
    let aligned = unproven.iter().map(|at| (offset(*at), found.all[at].clone()));
    let aligned = aligned.filter(|(at, _)| !files.contains(*at)).take(MAX_WITNESSES);
    let mut witnesses: Vec<_> = aligned.collect();
    witnesses.extend(search_finely(card, reach, &files));

    let (earlier, explained) = best_layout(card, heap, &witnesses)?;
    for cluster in unproven {
        let fragment = &found.all[&cluster];
        if explained > proven.len() || proofs(card, &earlier, offset(cluster), fragment) > 0 {
            found.all.remove(&cluster);
        }
    }
    Some(earlier)
}

/// Directories near the start of free space that lie within clusters.
fn search_finely(card: &mut Card, reach: &Reach, files: &Ranges) -> Vec<Witness> {
    let heap = &reach.heap;
    let chunks =
        reach.unreached().map(|run| heap.bytes_of(&run)).flat_map(|Range { start, end }| {
            (start..end).step_by(CHUNK as usize).map(move |at| at..end.min(at + CHUNK))
        });
    let (mut witnesses, mut read, mut last) = (Vec::new(), 0, 0);
    for chunk in chunks {
        if heap.cluster_size == SECTOR || read >= FINE_SEARCH {
            break;
        }
        read += chunk.end - chunk.start;
        let Ok(bytes) = card.read_range(chunk.clone()) else { continue };
        for (at, sector) in chunk.step_by(SECTOR_SIZE).zip(bytes.chunks(SECTOR_SIZE)) {
            let slots = sector.as_chunks().0;
            if files.contains(at) || !could_start_cluster(card, heap, &mut slots.to_vec()) {
                continue;
            }
            let goes_on = std::mem::replace(&mut last, at) + SECTOR == at;
            if (goes_on && heap.is_exfat()) || heap.cluster_starting_at(at).is_some() {
                continue;
            }
            let fragment = Fragment::of(card, heap, slots.to_vec());
            let unproven = fragment.filter(|it| proofs(card, heap, at, it) == 0);
            witnesses.extend(unproven.filter(|it| !goes_on || it.is_first()).map(|it| (at, it)));
            if witnesses.len() == MAX_WITNESSES {
                return witnesses;
            }
        }
    }
    witnesses
}

/// The layout with the most proofs, and how many of the witnesses it explains.
fn best_layout(card: &mut Card, heap: &Heap, witnesses: &[Witness]) -> Option<(Heap, usize)> {
    let subdirs = witnesses.iter().flat_map(|(_, fragment)| &fragment.subdirs);
    let named: Vec<u64> = subdirs.map(|dir| dir.first_cluster.into()).take(MAX_WITNESSES).collect();
    let mut votes = HashMap::<_, usize>::new();
    for (at, fragment) in witnesses {
        // exFAT has no `.`, but a directory is often made just before its first file.
        let before_data = fragment.data.as_ref().map(|data| data.start - 1);
        let numbers = match fragment.own_number {
            Some(number) => vec![number],
            None if heap.is_exfat() => named.iter().copied().chain(before_data).collect(),
            None => Vec::new(),
        };
        for index in numbers.iter().filter_map(|number| number.checked_sub(heap.clusters.start)) {
            for shift in CLUSTER_SHIFTS {
                if let Some(start) = at.checked_sub(index << shift) {
                    *votes.entry((start, 1u64 << shift)).or_default() += 1;
                }
            }
        }
    }
    let mut votes: Vec<_> = votes.into_iter().collect();
    votes.sort_unstable_by_key(|&(layout, count)| (std::cmp::Reverse(count), layout));
    let layouts = votes.into_iter().filter_map(|((start, size), _)| heap.relaid(start, size));
    let judged = layouts.take(MAX_CANDIDATES).map(|layout| {
        let each: Vec<_> =
            witnesses.iter().map(|(at, it)| proofs(card, &layout, *at, it)).collect();
        (each.iter().sum::<usize>(), each.iter().filter(|&&proofs| proofs > 0).count(), layout)
    });
    let (proofs, explained, layout) = judged.max_by_key(|(proofs, ..)| *proofs)?;
    (proofs >= MIN_PROOFS).then_some((layout, explained))
}

/// How many things that the slots at `at` say are so, if clusters lie as in `layout`.
fn proofs(card: &mut Card, layout: &Heap, at: u64, fragment: &Fragment) -> usize {
    if fragment.is_first() && fragment.own_number != layout.cluster_starting_at(at) {
        return 0;
    }
    let mut holds = |sample: &Sample| {
        let (first, last_byte) = match *sample {
            Sample::Dir { first } => (first, 0),
            Sample::File { first, size } => (first, size - 1),
        };
        let last = layout.bytes_of(&layout.run(first, last_byte + 1)?).start + last_byte;
        let mut bytes = card.read_range(last..(last + 1).next_multiple_of(SECTOR)).ok()?;
        Some(match sample {
            Sample::Dir { .. } => {
                last != at && could_start_cluster(card, layout, bytes.as_chunks_mut().0)
            }
            Sample::File { .. } => bytes[0] != 0 && bytes[1..].iter().all(|&byte| byte == 0),
        })
    };
    let samples = fragment.samples.iter().filter(|sample| holds(sample) == Some(true));
    usize::from(fragment.is_first()) + samples.count()
}
