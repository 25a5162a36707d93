//! Partition tables as they are stored, damaged or not.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use cardfs::SECTOR_SIZE;
use cardfs::inspect::Layout;
use serde_json::json;

use super::Report;
use crate::card::Card;
use crate::raw::gpt::Gpt;
use crate::raw::{MBR_ENTRIES, MBR_GPT_TYPE, View, le16, le32};

const DISK_ID: usize = 440;
const CONTAINER_TYPES: [u64; 3] = [0x05, 0x0F, 0x85];

pub fn show(card: &mut Card, report: &mut Report) -> Result<()> {
    let partitions = card.partitions().unwrap_or_default();
    let found: Vec<_> = partitions.into_iter().flatten().collect();
    ensure!(
        found.iter().all(|partition| partition.number() != 0),
        "the card has no partition table"
    );
    let entries = boot_record(card, report, "mbr", 0)?;
    // An MBR does not record its sector size, but the library has worked it out.
    let scale = entries.iter().zip(1..).find_map(|(entry, number)| {
        let partition = found.iter().find(|partition| partition.number() == number)?;
        partition.start().checked_div(entry.number("first_lba"))
    });
    for container in entries.iter().filter(|entry| is_container(entry)) {
        extended_boot_records(card, report, container.number("first_lba"), scale.unwrap_or(1))?;
    }
    if entries.iter().any(|entry| entry.number("type") == MBR_GPT_TYPE) {
        gpt(card, report)?;
    }
    Ok(())
}

fn is_container(entry: &View) -> bool {
    CONTAINER_TYPES.contains(&entry.number("type"))
}

fn boot_record(card: &mut Card, report: &mut Report, name: &str, sector: u64) -> Result<Vec<View>> {
    let bytes = card.read_sectors(sector, SECTOR_SIZE as u64)?;
    let disk_id = (sector == 0).then(|| le32(&bytes, DISK_ID));
    let signature = le16(&bytes, MBR_ENTRIES.end);
    report.show(name, [json!({ "sector": sector, "disk_id": disk_id, "signature": signature })])?;
    let entries: Vec<_> =
        bytes[MBR_ENTRIES].chunks(16).map(|entry| View::new(Layout::MBR_ENTRY, entry)).collect();
    for (entry, slot) in entries.iter().zip(1..).filter(|(entry, _)| entry.number("type") != 0) {
        report.show(&format!("{name}_entry"), [json!({ "slot": slot }), entry.record()])?;
    }
    Ok(entries)
}

fn extended_boot_records(
    card: &mut Card,
    report: &mut Report,
    start: u64,
    scale: u64,
) -> Result<()> {
    let (mut seen, mut next) = (HashSet::new(), Some(start));
    while let Some(lba) = next {
        ensure!(seen.insert(lba), "damaged: the chain of extended boot records does not end");
        let entries = boot_record(card, report, "ebr", lba.saturating_mul(scale))?;
        next = entries
            .iter()
            .find(|entry| is_container(entry))
            .map(|link| start + link.number("first_lba"));
    }
    Ok(())
}

fn gpt(card: &mut Card, report: &mut Report) -> Result<()> {
    let found = Gpt::find(card)?;
    ensure!(
        !found.is_empty(),
        "damaged: the MBR announces a GPT, but neither of its headers is there"
    );
    for gpt in &found {
        for (name, copy) in gpt.copies() {
            let verdict = json!({
                "header_crc32_matches": copy.header_crc_matches(),
                "entries_crc32_matches": copy.entries_crc_matches(),
            });
            let place = json!({ "copy": name, "sector_size": gpt.sector_size });
            report.show("gpt_header", [place, copy.header.record(), verdict])?;
            for (slot, entry) in copy.used_entries() {
                report
                    .show("gpt_entry", [json!({ "copy": name, "slot": slot }), entry.record()])?;
            }
        }
    }
    Ok(())
}
