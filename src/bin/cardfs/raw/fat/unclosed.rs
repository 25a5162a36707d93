//! Files that have more data than their entries let a reader see.

use std::ops::Range;

use cardfs::Metadata;
use cardfs::inspect::SlotData;

use super::{Clusters, Reach, count};
use crate::card::Card;
use crate::path::CardPath;

/// This much of some space is read to tell whether anything was written there.
const SAMPLE: u64 = 4096;
const SECTOR: u64 = cardfs::SECTOR_SIZE as u64;

/// A file in use that may go on.
pub(super) struct OpenEnd {
    pub path: CardPath,
    pub metadata: Metadata,
    pub data: SlotData,
    pub runs: Vec<Clusters>,
    /// The cluster that it would go on in.
    pub next: Option<u64>,
}

pub struct Unclosed {
    pub path: CardPath,
    pub metadata: Metadata,
    pub runs: Vec<Clusters>,
    pub size: u64,
    pub unrecorded: Unrecorded,
}

#[derive(Clone, Copy)]
pub enum Unrecorded {
    /// So many clusters past its size.
    Clusters(u64),
    /// What lies past exFAT's valid length, which is this. The format allows it.
    PastValidSize(u64),
}

impl Reach {
    /// Once every directory has been added: the files whose entries or chains lead on. Their
    /// clusters are taken.
    pub fn take_unclosed(&mut self, card: &mut Card) -> Vec<Unclosed> {
        let mut found = Vec::new();
        for file in std::mem::take(&mut self.open_ends) {
            let more = match file.next {
                Some(next) if !file.data.is_contiguous => self.take_chain(card, next, u64::MAX).0,
                Some(next) if file.data.size == 0 => vec![self.take_run(self.lost_from(next))],
                _ => Vec::new(),
            };
            let SlotData { valid_size, size, .. } = file.data;
            if count(&more) != 0 {
                found.push(self.lengthened(file, more));
            } else if self.is_written(card, &file.runs, valid_size..size) {
                let (OpenEnd { path, metadata, runs, .. }, unrecorded) =
                    (file, Unrecorded::PastValidSize(valid_size));
                found.push(Unclosed { path, metadata, runs, size, unrecorded });
            } else if file.data.is_contiguous {
                self.open_ends.push(file);
            }
        }
        found
    }

    /// After that: the files without a chain that lost clusters follow. Those may as well be
    /// another file's, and so they stay lost.
    pub fn followed_by_lost(&mut self, card: &mut Card) -> Vec<Unclosed> {
        let files = std::mem::take(&mut self.open_ends).into_iter();
        let lengthen = |file: OpenEnd| {
            let next = file.next.filter(|&next| self.is_lost(next))?;
            let goes_on = self.fills_last_cluster(card, &file.runs, file.data);
            goes_on.then(|| self.lengthened(file, vec![self.lost_from(next)]))
        };
        files.filter_map(lengthen).collect()
    }

    fn lost_from(&self, first: u64) -> Clusters {
        first..first + (first..).take_while(|&cluster| self.is_lost(cluster)).count() as u64
    }

    fn lengthened(&self, file: OpenEnd, more: Vec<Clusters>) -> Unclosed {
        let unrecorded = Unrecorded::Clusters(count(&more));
        let runs = [file.runs, more].concat();
        let size = count(&runs) * self.heap.cluster_size;
        Unclosed { path: file.path, metadata: file.metadata, runs, size, unrecorded }
    }

    /// A file that went on has left no blank at its recorded end, nor at the end of that cluster.
    fn fills_last_cluster(&self, card: &mut Card, runs: &[Clusters], data: SlotData) -> bool {
        let (size, end) = (data.size, count(runs) * self.heap.cluster_size);
        let slack =
            [size..size.next_multiple_of(SECTOR), end.saturating_sub(SECTOR).max(size)..end];
        slack.into_iter().all(|bytes| bytes.is_empty() || self.is_written(card, runs, bytes))
    }

    /// Whether some of a file's bytes start with anything but what an erased card gives.
    fn is_written(&self, card: &mut Card, runs: &[Clusters], bytes: Range<u64>) -> bool {
        let (mut skip, mut sample) = (bytes.start, Vec::new());
        let len = (bytes.end - bytes.start).min(SAMPLE);
        for Range { start, end } in runs.iter().map(|run| self.heap.bytes_of(run)) {
            let from = end.min(start + skip);
            let wanted = from..end.min(from + len - sample.len() as u64);
            sample.extend(card.read_range(wanted).unwrap_or_default());
            skip -= from - start;
        }
        [0x00, 0xFF].iter().all(|blank| sample.iter().any(|byte| byte != blank))
    }
}
