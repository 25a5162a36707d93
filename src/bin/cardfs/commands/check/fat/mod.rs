//! Checks of FAT and exFAT: here, of which clusters belong to what.

mod slots;
mod tables;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};
use cardfs::inspect::{SlotData, SlotKind};

use super::claims::Claims;
use super::{Checker, Findings, Subject};
use crate::card::{Card, Node};
use crate::path::CardPath;
use crate::raw::fat::{Clusters, Entry, Heap, Reach, Unclosed, Unrecorded, count};
use crate::text;
use crate::walk::first_sector;

const UNCLOSED: &str = "it may never have been closed, and `recover` copies all of it";

struct FatChecker {
    heap: Heap,
    /// `None` if it cannot be read which clusters are in use.
    reach: Option<Reach>,
    claims: Claims,
    /// The first sectors of the directories whose entries have been checked.
    checked: HashSet<u64>,
    /// What `.` and `..` should say in the directories that are yet to be checked.
    dots: HashMap<CardPath, [u64; 2]>,
    /// The first clusters of the sets behind the ends of exFAT's directories. Its drivers need not
    /// clear a new cluster, so these are only old data unless their clusters are lost.
    behind_ends: Vec<(CardPath, Vec<u64>)>,
}

/// What an entry says of the length of its chain.
#[derive(Clone, Copy)]
enum Length {
    Unrecorded,
    OfFile(u64),
    OfOther(u64),
}

pub fn start(card: &mut Card, findings: &mut Findings) -> Result<Box<dyn Checker>> {
    let heap = Heap::read(card)?;
    tables::check(card, findings, &heap)?;
    let name = if heap.is_exfat() { tables::BITMAP } else { tables::TABLE };
    let reach = findings.verify(name, Reach::new(card, heap.clone()));
    if let Some(reach) = &reach {
        findings.verify("the FSInfo sector", tables::check_free_count(card, &reach.allocation));
    }
    let (claims, checked, dots) = (Claims::new("cluster"), HashSet::new(), HashMap::new());
    let mut checker = FatChecker { heap, reach, claims, checked, dots, behind_ends: Vec::new() };
    if checker.heap.is_exfat() {
        for table in checker.heap.tables_of_root(card)? {
            let name = if table.kind == SlotKind::UpcaseTable { tables::UPCASE } else { name };
            let (first, length) = (table.first_cluster(), Length::OfOther(table.data.size));
            let outcome = checker.check_chain(card, findings, name.into(), first, length);
            findings.verify(name, outcome);
        }
    }
    if let Some(first) = checker.heap.shape.root_cluster() {
        let (root, length) = (CardPath::root(), Length::Unrecorded);
        let outcome = checker.check_chain(card, findings, (&root).into(), first.into(), length);
        findings.verify(&root, outcome);
    }
    Ok(Box::new(checker))
}

impl FatChecker {
    fn claim(
        &mut self,
        findings: &mut Findings,
        owner: &Rc<Subject>,
        mut run: Clusters,
    ) -> Result<()> {
        self.claims.claim(findings, owner, run.clone())?;
        // On FAT, a chain is itself the allocation.
        let bitmap = self.reach.as_ref().filter(|_| self.heap.is_exfat());
        let free = bitmap.and_then(|it| run.find(|&cluster| !it.allocation.is_used(cluster)));
        free.map_or(Ok(()), |cluster| Err(anyhow!("damaged: its cluster {cluster} is marked free")))
    }

    /// Ends at the first cluster that is claimed already, so that all chains together take one
    /// pass over the table.
    fn check_chain(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        subject: Subject,
        first: u64,
        length: Length,
    ) -> Result<()> {
        let heap = self.heap.clone();
        let exists = heap.clusters.contains(&first);
        ensure!(exists, "damaged: its first cluster, {first}, does not exist");
        let (owner, mut chain, mut len) = (Rc::new(subject), heap.follow(first), 0);
        let mut last = first;
        while let Some(run) = chain.next(card)? {
            (len, last) = (len + run.end - run.start, run.end - 1);
            for cluster in run {
                self.claim(findings, &owner, cluster..cluster + 1)?;
            }
        }
        // FAT has eight marks for the end, which the library accepts on exFAT too.
        if heap.is_exfat() && matches!(*owner, Subject::Path(_)) {
            let mark = card.volume.inspect().table_entry(last as u32)?;
            ensure!(mark == u32::MAX, "damaged: its chain ends in the reserved mark {mark:#x}");
        }
        let (Length::OfFile(size) | Length::OfOther(size)) = length else { return Ok(()) };
        let needed = size.div_ceil(heap.cluster_size);
        let goes_on = len > needed && matches!(length, Length::OfFile(_));
        let hint = if goes_on { format!("; {UNCLOSED}") } else { String::new() };
        ensure!(
            len == needed,
            "damaged: its chain has {len} clusters, and its size needs {needed}{hint}"
        );
        Ok(())
    }

    fn check_clusters(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        path: &CardPath,
        data: SlotData,
        length: Length,
    ) -> Result<()> {
        let (first, size) = (data.first_cluster.into(), data.size);
        let is_empty = size == 0 && !matches!(length, Length::Unrecorded);
        if is_empty && (first == 0 || data.is_contiguous) {
            return Ok(());
        }
        if !data.is_contiguous {
            return self.check_chain(card, findings, path.into(), first, length);
        }
        let run =
            self.heap.run(first, size).context("damaged: its clusters lie outside the volume")?;
        self.claim(findings, &Rc::new(path.into()), run)
    }

    fn check_entry(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        dir: &CardPath,
        dir_cluster: u64,
        entry: &Entry,
    ) {
        // The walk reports the sets that do not decode.
        let Ok((name, metadata)) = entry.decode(card) else { return };
        let path = dir.join(&name);
        let length = if metadata.is_file() {
            Length::OfFile(entry.data.size)
        } else if self.heap.is_exfat() {
            Length::OfOther(entry.data.size)
        } else {
            self.dots.entry(path.clone()).or_insert([entry.first_cluster(), dir_cluster]);
            Length::Unrecorded
        };
        let outcome = self.check_clusters(card, findings, &path, entry.data, length);
        findings.verify(&path, outcome);
        findings.verify(&path, slots::check_entry(card, entry, &name, &metadata));
    }
}

impl Checker for FatChecker {
    /// Checks the entries of a directory, as only their slots tell where their chains start.
    fn check(&mut self, card: &mut Card, findings: &mut Findings, node: &Node) -> Result<()> {
        let dots = self.dots.remove(&node.path);
        if !node.file_type.is_dir() {
            return Ok(());
        }
        let read = match first_sector(card, node.location) {
            Ok(Some(first)) if self.checked.insert(first) => {
                self.heap.read_dir(card, node.location)
            }
            Ok(_) => return Ok(()),
            Err(error) => Err(error.into()),
        };
        let salvage = || Some(self.reach.as_mut()?.salvage_dir(card, &node.path));
        let Some(entries) = findings.verify(&node.path, read).or_else(salvage) else {
            return Ok(());
        };
        if let Some(reach) = &mut self.reach {
            reach.add_dir(card, &node.path, &entries);
        }
        let hidden = entries.iter().filter(|it| it.is_hidden() && it.kind == SlotKind::Entry);
        let hidden: Vec<_> = hidden.map(Entry::first_cluster).collect();
        if self.heap.is_exfat() && !hidden.is_empty() {
            self.behind_ends.push((node.path.clone(), hidden));
        }
        // `..` has 0 for the root, on FAT32 too.
        let own_cluster = dots.map_or(0, |[own, _]| own);
        for entry in entries.iter().filter(|it| it.is_live() && it.kind == SlotKind::Entry) {
            self.check_entry(card, findings, &node.path, own_cluster, entry);
        }
        slots::check_dir(card, &self.heap, &node.path, &entries, dots)
    }

    fn finish(&mut self, card: &mut Card, findings: &mut Findings) -> Result<()> {
        let Some(reach) = &mut self.reach else { return Ok(()) };
        for (dir, firsts) in &self.behind_ends {
            let hidden = firsts.iter().filter(|&&first| reach.is_lost(first)).count();
            findings.verify(dir, slots::check_end(hidden));
        }
        let unclosed = reach.take_unclosed(card).into_iter().chain(reach.followed_by_lost(card));
        for Unclosed { path, unrecorded, size, .. } in unclosed {
            match unrecorded {
                Unrecorded::Clusters(clusters) => {
                    let clusters = text::count(clusters, "lost cluster", "lost clusters");
                    findings.add(
                        &path,
                        anyhow!("damaged: its end is followed by {clusters}; {UNCLOSED}"),
                    );
                }
                Unrecorded::PastValidSize(valid) => findings.remarks.push(format!(
                    "{path}: {valid} of its {size} bytes are marked as written, and the rest is \
                     not blank; {UNCLOSED}"
                )),
            }
        }
        let lost = reach.lost(card)?;
        if let Some(first) = lost.first().map(|run| run.start) {
            let clusters = text::count(count(&lost), "cluster", "clusters");
            let error = anyhow!(
                "damaged: no entry leads to {clusters} marked as in use, from {first} on; \
                 `recover /` copies what is there"
            );
            findings.add("lost clusters", error);
        }
        Ok(())
    }
}
