//! Which of two lost files that claim the same space had it last.
//!
//! A formatted card has the entries of files that were deleted long before, and whose space went
//! to others. Those that are unmarked, and no older, were in use to the end.

use std::collections::BTreeMap;

use super::Named;
use crate::deleted::Deleted;

/// Bounds the work for one file. More rivals than this leave the doubt on both sides.
const MAX_RIVALS: usize = 1024;

/// A file in a directory that the search of free space has found.
pub struct Claimant {
    /// Its place among the finds.
    index: usize,
    is_deleted: bool,
    written: i64,
}

impl Claimant {
    pub(super) fn new(index: usize, file: &Named) -> Self {
        // A copy keeps the time of modification, but is created anew.
        let times = [file.metadata.created(), file.metadata.modified()].into_iter().flatten();
        let written = times.map(|time| time.unix_seconds()).max().unwrap_or(0);
        Self { index, is_deleted: file.entry.is_deleted, written }
    }
}

/// Takes from the claims of deleted files what later ones have had, so that they cast no doubt.
pub fn settle(found: &mut [Deleted], claimants: &[Claimant]) {
    let mut survivors = BTreeMap::new();
    for file in claimants.iter().filter(|file| !file.is_deleted) {
        let claims = found[file.index].claims.iter();
        survivors.extend(claims.map(|claim| (claim.start, (claim.end, file.written))));
    }
    for file in claimants.iter().filter(|file| file.is_deleted) {
        let deleted = &mut found[file.index];
        for mut claim in std::mem::take(&mut deleted.claims) {
            let before = survivors.range(..claim.end).rev().take(MAX_RIVALS);
            for (&start, &(end, written)) in before.take_while(|(_, (end, _))| *end > claim.start) {
                if written >= file.written {
                    deleted.doubt("a later file has had some of its space");
                    deleted.claims.push(end..claim.end);
                    claim.end = start;
                }
            }
            deleted.claims.push(claim);
        }
        deleted.claims.retain(|claim| !claim.is_empty());
    }
}
