//! Checks of what lies outside directories: boot sectors, FATs, and exFAT's up-case table.

use anyhow::{Context, Result, anyhow, bail, ensure};
use cardfs::inspect::{SlotKind, Structure};
use cardfs::{Damage, ErrorKind, FileSystem};

use crate::card::{Card, CardError};
use crate::commands::check::Findings;
use crate::contents::CHUNK;
use crate::raw::fat::{Allocation, Heap};

pub const TABLE: &str = "the FAT";
pub const BITMAP: &str = "the allocation bitmap";
pub const UPCASE: &str = "the up-case table";

/// Two bytes for each UTF-16 unit.
const MAX_UPCASE_SIZE: u64 = 2 << 16;

pub fn check(card: &mut Card, findings: &mut Findings, heap: &Heap) -> Result<()> {
    if !heap.is_exfat() {
        if card.volume.inspect().locate(Structure::Header)?.start != 0 {
            findings.add("the boot sector", anyhow!("damaged: only its backup is of use"));
        }
        findings.verify(TABLE, check_first_entry(card, heap).and(compare_copies(card, heap)));
        return Ok(());
    }
    for (number, name) in (0..).zip(["the main boot region", "the backup boot region"]) {
        let outcome = card.volume.inspect().verify_boot_region(number);
        findings.verify(name, in_own_words(outcome, Damage::BootChecksum, "it fails its checksum"));
    }
    findings.verify(UPCASE, check_upcase_table(card, heap));
    Ok(())
}

/// The library's messages are for a mount or a look-up that has failed.
fn in_own_words<T>(outcome: Result<T, CardError>, damage: Damage, words: &str) -> Result<T> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Damaged(damage) => bail!("damaged: {words}"),
        other => Ok(other?),
    }
}

fn check_upcase_table(card: &mut Card, heap: &Heap) -> Result<()> {
    let tables = heap.tables_of_root(card)?;
    let slot = tables.iter().find(|table| table.kind == SlotKind::UpcaseTable);
    let slot = slot.context("damaged: it is missing")?;
    let size = slot.data.size;
    ensure!((1..=MAX_UPCASE_SIZE).contains(&size), "damaged: it cannot have {size} bytes");
    heap.chain(card, slot.first_cluster(), size)?;
    let outcome = card.volume.inspect().verify_upcase_table();
    in_own_words(outcome, Damage::UpcaseTable, "it fails its checksum")
}

/// The first entry is the media byte, from 0xF0 up, with all higher bits set.
fn check_first_entry(card: &mut Card, heap: &Heap) -> Result<()> {
    let ones = match heap.shape.file_system() {
        FileSystem::Fat12 => 0xFF0,
        FileSystem::Fat16 => 0xFFF0,
        _ => 0x0FFF_FFF0,
    };
    let start = heap.shape.tables().next().context("damaged: it is missing")?.start;
    let mut entry = [0; 4];
    card.volume.inspect().read(start, &mut entry)?;
    ensure!(u32::from_le_bytes(entry) & ones == ones, "damaged: its first entry is no media byte");
    Ok(())
}

fn compare_copies(card: &mut Card, heap: &Heap) -> Result<()> {
    let mut tables = heap.shape.tables();
    let active = tables.next().context("damaged: it is missing")?;
    let len = active.end - active.start;
    for (copy, number) in tables.zip(2..) {
        for from in (0..len).step_by(CHUNK as usize) {
            let to = len.min(from + CHUNK);
            let own = card.read_range(active.start + from..active.start + to)?;
            let other = card.read_range(copy.start + from..copy.start + to)?;
            if own != other {
                let same = own.iter().zip(&other).take_while(|(own, other)| own == other).count();
                let at = from + same as u64;
                bail!("damaged: its copies 1 and {number} differ, from byte {at} on");
            }
        }
    }
    Ok(())
}

/// Writers trust the count only on a volume that was left clean.
pub fn check_free_count(card: &mut Card, allocation: &Allocation) -> Result<()> {
    let hint = card.volume.inspect().free_clusters_hint();
    let Some(stored) = in_own_words(hint, Damage::BootSector, "it lacks its signatures")? else {
        return Ok(());
    };
    let free = allocation.free_count();
    ensure!(
        u64::from(stored) == free || card.volume.info().is_ok_and(|info| info.is_dirty()),
        "damaged: it counts {stored} free clusters, and the FAT has {free}"
    );
    Ok(())
}
