//! Partition tables as they are stored, damaged or not.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::Layout;
use cardfs::{BlockDevice, SECTOR_SIZE};
use crc::{CRC_32_ISO_HDLC, Crc};
use serde_json::json;

use super::Report;
use crate::card::Card;
use crate::raw::{View, le16, le32};

const DISK_ID: usize = 440;
const ENTRIES: std::ops::Range<usize> = 446..510;
const CONTAINER_TYPES: [u64; 3] = [0x05, 0x0F, 0x85];
const GPT_TYPE: u64 = 0xEE;
const HEADER_CRC: std::ops::Range<usize> = 16..20;
/// Real tables take 16 KiB.
const MAX_GPT_ENTRY_BYTES: u64 = 1 << 24;
/// How many of the library's sectors make one of the table's.
const SECTOR_SCALES: [u64; 4] = [1, 2, 4, 8];

static CRC32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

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
    if entries.iter().any(|entry| entry.number("type") == GPT_TYPE) {
        gpt(card, report)?;
    }
    Ok(())
}

fn is_container(entry: &View) -> bool {
    CONTAINER_TYPES.contains(&entry.number("type"))
}

fn read_sectors(card: &mut Card, first: u64, len: u64) -> Result<Vec<u8>> {
    let mut sectors = vec![[0; SECTOR_SIZE]; (len as usize).div_ceil(SECTOR_SIZE)];
    let read = card.volume.device_mut().read(first, &mut sectors);
    read.with_context(|| format!("cannot read sector {first}"))?;
    Ok(sectors.as_flattened()[..len as usize].to_vec())
}

fn boot_record(card: &mut Card, report: &mut Report, name: &str, sector: u64) -> Result<Vec<View>> {
    let bytes = read_sectors(card, sector, SECTOR_SIZE as u64)?;
    let disk_id = (sector == 0).then(|| le32(&bytes, DISK_ID));
    let signature = le16(&bytes, ENTRIES.end);
    report.show(name, [json!({ "sector": sector, "disk_id": disk_id, "signature": signature })])?;
    let entries: Vec<_> =
        bytes[ENTRIES].chunks(16).map(|entry| View::new(Layout::MBR_ENTRY, entry)).collect();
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

fn gpt_header(card: &mut Card, lba: u64, scale: u64) -> Option<View> {
    let bytes = read_sectors(card, lba.checked_mul(scale)?, scale * SECTOR_SIZE as u64).ok()?;
    let header = View::new(Layout::GPT_HEADER, bytes);
    (header.slice("signature") == b"EFI PART" && header.number("my_lba") == lba).then_some(header)
}

fn gpt(card: &mut Card, report: &mut Report) -> Result<()> {
    let (sectors, mut found) = (card.device_len()? / SECTOR_SIZE as u64, false);
    for scale in SECTOR_SCALES {
        let primary = gpt_header(card, 1, scale);
        let named = primary.as_ref().map(|header| header.number("alternate_lba"));
        let mut places = named.into_iter().chain((sectors / scale).checked_sub(1));
        let backup = places.find_map(|lba| gpt_header(card, lba, scale));
        for (copy, header) in [("primary", primary), ("backup", backup)] {
            if let Some(header) = header {
                found = true;
                gpt_copy(card, report, copy, &header, scale)?;
            }
        }
    }
    ensure!(found, "damaged: the MBR announces a GPT, but neither of its headers is there");
    Ok(())
}

fn gpt_copy(
    card: &mut Card,
    report: &mut Report,
    copy: &str,
    header: &View,
    scale: u64,
) -> Result<()> {
    let mut summed = header.bytes.clone();
    summed[HEADER_CRC].fill(0);
    summed.truncate(header.number("header_size") as usize);
    let entry_size = header.number("entry_size");
    let (first, len) = (header.number("entries_lba"), header.number("entry_count") * entry_size);
    let entries = (entry_size >= 128 && len <= MAX_GPT_ENTRY_BYTES)
        .then(|| read_sectors(card, first.saturating_mul(scale), len).ok())
        .flatten();
    let matches = |bytes: &[u8], field| u64::from(CRC32.checksum(bytes)) == header.number(field);
    let verdict = json!({
        "header_crc32_matches": matches(&summed, "header_crc32"),
        "entries_crc32_matches": entries.as_ref().is_some_and(|bytes| matches(bytes, "entries_crc32")),
    });
    let place = json!({ "copy": copy, "sector_size": scale * SECTOR_SIZE as u64 });
    report.show("gpt_header", [place, header.record(), verdict])?;
    for (bytes, slot) in entries.iter().flat_map(|bytes| bytes.chunks(entry_size as usize)).zip(1..)
    {
        let entry = View::new(Layout::GPT_ENTRY, bytes);
        if entry.slice("type_guid") != [0; 16] {
            report.show("gpt_entry", [json!({ "copy": copy, "slot": slot }), entry.record()])?;
        }
    }
    Ok(())
}
