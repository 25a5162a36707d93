//! Checks of the cluster chains of FAT and exFAT, and of exFAT's boot regions and tables.

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, ensure};
use cardfs::inspect::{Layout, Structure};
use cardfs::{FileSystem, Metadata};

use super::claims::Claims;
use super::{Checker, Findings, Subject};
use crate::card::{Card, Node};
use crate::path::CardPath;
use crate::raw::fat::{
    Allocation, BITMAP_SLOT, Entry, Heap, UPCASE_SLOT, entries, read_slots, table_slots,
};
use crate::raw::{View, le32};
use crate::walk::first_sector;

const BOOT_REGION_SECTORS: u64 = 12;
/// The volume flags and the percentage in use.
const OUTSIDE_BOOT_CHECKSUM: [usize; 3] = [0x6A, 0x6B, 0x70];
/// Two bytes for each UTF-16 unit.
const MAX_UPCASE_SIZE: u64 = 2 << 16;
const FAT32_PARAMETERS: usize = 36;

struct FatChecker {
    heap: Heap,
    /// exFAT's bitmap, if it can be read. On FAT, a chain is itself the allocation.
    bitmap: Option<Allocation>,
    claims: Claims,
    /// The first sectors of the directories whose entries have been checked.
    checked: HashSet<u64>,
}

pub fn start(card: &mut Card, findings: &mut Findings) -> Result<Box<dyn Checker>> {
    let heap = Heap::read(card)?;
    let boot = card.read_structure(Structure::Header)?;
    let mut checker =
        FatChecker { heap, bitmap: None, claims: Claims::new("cluster"), checked: HashSet::new() };
    let root = match checker.heap.file_system {
        FileSystem::Exfat => {
            let boot = View::new(Layout::EXFAT_BOOT_SECTOR, boot);
            checker.check_exfat_tables(card, findings, &boot)?;
            boot.number("first_cluster_of_root_directory")
        }
        FileSystem::Fat32 => {
            View::new(Layout::FAT32_PARAMETERS, &boot[FAT32_PARAMETERS..]).number("root_cluster")
        }
        _ => return Ok(Box::new(checker)),
    };
    let outcome = checker.check_chain(card, findings, (&CardPath::root()).into(), root, None);
    findings.verify(&CardPath::root(), outcome);
    Ok(Box::new(checker))
}

fn add_to_checksum(sum: u32, byte: &u8) -> u32 {
    sum.rotate_right(1).wrapping_add((*byte).into())
}

/// The library falls back to the usual table in silence, so this reads the table itself.
fn check_upcase_table(card: &mut Card, heap: &Heap) -> Result<()> {
    let slots = table_slots(card, UPCASE_SLOT)?;
    let slot = slots.first().context("damaged: it is missing")?;
    let size = slot.number("data_length");
    ensure!((1..=MAX_UPCASE_SIZE).contains(&size), "damaged: it cannot have {size} bytes");
    let table = heap.read_chain(card, slot, size)?;
    let sum = table.iter().fold(0, add_to_checksum);
    ensure!(u64::from(sum) == slot.number("table_checksum"), "damaged: it fails its checksum");
    Ok(())
}

fn check_boot_region(card: &mut Card, first: u64, sector_size: u64) -> Result<()> {
    let region =
        card.read_range(first * sector_size..(first + BOOT_REGION_SECTORS) * sector_size)?;
    let (summed, stored) = region.split_at(region.len() - sector_size as usize);
    let bytes = summed.iter().enumerate().filter(|(at, _)| !OUTSIDE_BOOT_CHECKSUM.contains(at));
    let sum = bytes.fold(0, |sum, (_, byte)| add_to_checksum(sum, byte));
    // A region of zeros would match its own checksum.
    let is_exfat =
        View::new(Layout::EXFAT_BOOT_SECTOR, summed).slice("file_system_name") == b"EXFAT   ";
    ensure!(is_exfat && le32(stored, 0) == sum, "damaged: it fails its checksum");
    Ok(())
}

impl FatChecker {
    fn check_exfat_tables(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        boot: &View,
    ) -> Result<()> {
        let sector_size = 1 << boot.number("bytes_per_sector_shift");
        for (name, first) in
            [("the main boot region", 0), ("the backup boot region", BOOT_REGION_SECTORS)]
        {
            findings.verify(name, check_boot_region(card, first, sector_size));
        }
        findings.verify("the up-case table", check_upcase_table(card, &self.heap));
        self.bitmap = findings.verify("the allocation bitmap", self.heap.allocation(card));
        for (name, slot_type) in
            [("the allocation bitmap", BITMAP_SLOT), ("the up-case table", UPCASE_SLOT)]
        {
            for slot in table_slots(card, slot_type)? {
                let (first, size) = (slot.number("first_cluster"), slot.number("data_length"));
                let outcome = self.check_chain(card, findings, name.into(), first, Some(size));
                findings.verify(name, outcome);
            }
        }
        Ok(())
    }

    fn claim(
        &mut self,
        findings: &mut Findings,
        owner: &Rc<Subject>,
        mut run: Range<u64>,
    ) -> Result<()> {
        self.claims.claim(findings, owner, run.clone())?;
        let free =
            self.bitmap.as_ref().and_then(|bitmap| run.find(|&cluster| !bitmap.is_used(cluster)));
        free.map_or(Ok(()), |cluster| Err(anyhow!("damaged: its cluster {cluster} is marked free")))
    }

    /// Ends at the first cluster that is claimed already, so that all chains together take one
    /// pass over the table. `size` is `None` for a directory that records none.
    fn check_chain(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        subject: Subject,
        first: u64,
        size: Option<u64>,
    ) -> Result<()> {
        ensure!(
            self.heap.clusters.contains(&first),
            "damaged: its first cluster, {first}, does not exist"
        );
        let (owner, mut next, mut len) = (Rc::new(subject), Some(first), 0);
        while let Some(cluster) = next {
            self.claim(findings, &owner, cluster..cluster + 1)?;
            (next, len) = (self.heap.next(card, cluster)?, len + 1);
        }
        let needed = size.map_or(len, |size| size.div_ceil(self.heap.cluster_size));
        ensure!(
            len == needed,
            "damaged: its chain has {len} clusters, and its size needs {needed}"
        );
        Ok(())
    }

    fn check_entry(
        &mut self,
        card: &mut Card,
        findings: &mut Findings,
        path: &CardPath,
        entry: &Entry,
        metadata: &Metadata,
    ) -> Result<()> {
        let (first, size) = (entry.first_cluster(), metadata.len());
        let is_sized = self.heap.is_exfat() || metadata.is_file();
        if is_sized && size == 0 && (first == 0 || entry.is_contiguous()) {
            return Ok(());
        }
        if !entry.is_contiguous() {
            return self.check_chain(card, findings, path.into(), first, is_sized.then_some(size));
        }
        let run =
            self.heap.run(first, size).context("damaged: its clusters lie outside the volume")?;
        self.claim(findings, &Rc::new(path.into()), run)
    }
}

impl Checker for FatChecker {
    /// Checks the entries of a directory, as only their slots tell where their chains start.
    fn check(&mut self, card: &mut Card, findings: &mut Findings, node: &Node) -> Result<()> {
        if !node.file_type.is_dir()
            || !first_sector(card, node.location)?.is_some_and(|first| self.checked.insert(first))
        {
            return Ok(());
        }
        let slots = read_slots(card, node.location)?;
        let live: Vec<_> = entries(&self.heap, &slots).filter(|entry| !entry.is_deleted).collect();
        for entry in live {
            // The walk reports the sets that do not decode.
            let Ok((name, metadata)) = entry.decode(card) else { continue };
            let path = node.path.join(&name);
            let outcome = self.check_entry(card, findings, &path, &entry, &metadata);
            findings.verify(&path, outcome);
            if let Some(stream) = entry.stream()
                && let Ok(hash) = card.volume.inspect().name_hash(&name)
                && stream.number("name_hash") != u64::from(hash)
            {
                findings.add(
                    &path,
                    anyhow!("damaged: its name hash is wrong, so Linux and Windows cannot open it"),
                );
            }
        }
        Ok(())
    }
}
