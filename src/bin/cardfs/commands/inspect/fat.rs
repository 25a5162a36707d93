//! The structures of FAT and exFAT.

use std::ffi::OsStr;

use anyhow::{Context, Result, ensure};
use cardfs::FileSystem;
use cardfs::inspect::{Layout, SlotKind, Structure};
use serde_json::{Value, json};

use super::{Report, names};
use crate::card::{Card, Family, Links};
use crate::describe::{Details, attribute_letters, set_bytes};
use crate::raw::View;
use crate::raw::fat::{Allocation, Entry, Heap};
use crate::text;

const AFTER_SHARED_FIELDS: usize = 36;
const AFTER_FAT32_FIELDS: usize = 64;

pub fn boot_sector(card: &mut Card, report: &mut Report) -> Result<()> {
    let bytes = card.read_structure(Structure::Header)?;
    let view = |layout, from: usize| View::new(layout, &bytes[from..]);
    if card.family() == Family::Exfat {
        return exfat_boot_sector(card, report, &view(Layout::EXFAT_BOOT_SECTOR, 0));
    }
    let shared = view(Layout::FAT_BOOT_SECTOR, 0);
    let rest = match card.volume.inspect().cluster_heap()?.file_system() {
        FileSystem::Fat32 => vec![
            view(Layout::FAT32_PARAMETERS, AFTER_SHARED_FIELDS),
            view(Layout::FAT_IDENTITY, AFTER_FAT32_FIELDS),
        ],
        _ => vec![view(Layout::FAT_IDENTITY, AFTER_SHARED_FIELDS)],
    };
    report.show("boot_sector", [shared].iter().chain(&rest).map(View::record))
}

fn exfat_boot_sector(card: &mut Card, report: &mut Report, boot: &View) -> Result<()> {
    let sector_size = 1u64 << boot.number("bytes_per_sector_shift");
    let decoded = json!({
        "sector_size": sector_size,
        "cluster_size": sector_size << boot.number("sectors_per_cluster_shift"),
        "volume_flag_names": names::EXFAT_VOLUME_FLAGS.of_bits(boot.number("volume_flags")),
    });
    report.show("boot_sector", [boot.record(), decoded])?;
    let tables = Heap::read(card)?.tables_of_root(card)?;
    for (structure, is_upcase) in [("bitmap_slot", false), ("upcase_slot", true)] {
        for table in
            tables.iter().filter(|table| is_upcase == (table.kind == SlotKind::UpcaseTable))
        {
            report
                .show(structure, [View::new(Layout::EXFAT_TABLE_SLOT, table.slots[0]).record()])?;
        }
    }
    Ok(())
}

pub fn bitmap(card: &mut Card, report: &mut Report) -> Result<()> {
    let heap = Heap::read(card)?;
    let allocation = Allocation::read(card, &heap)?;
    let (count, free) = (allocation.free_count(), allocation.free_ranges().collect::<Vec<_>>());
    let record = json!({ "free_count": count, "free_clusters": report.ranges(free) });
    report.show("bitmap", [record])
}

pub fn entry(card: &mut Card, report: &mut Report, path: &OsStr) -> Result<()> {
    let heap = Heap::read(card)?;
    let entry = find(card, &heap, path)?;
    let (name, metadata) = entry.decode(card)?;
    let details = Details { metadata, target: None };
    let mut decoded = json!({
        "attribute_letters": metadata.attributes().map(attribute_letters),
        "created": metadata.created().map(|time| details.exact_time(time)),
        "modified": metadata.modified().map(|time| details.exact_time(time)),
        "accessed": metadata.accessed().map(|time| details.exact_time(time)),
        "slots": entry.slots.iter().map(|slot| json!({ "hex": text::hex(slot) })).collect::<Value>(),
    });
    set_bytes(&mut decoded, "file_name", &name);
    let Some(stream) = entry.stream() else {
        return report.show("entry", [entry.short().record(), decoded]);
    };
    let computed = json!({
        "computed_name_hash": card.volume.inspect().name_hash(&name)?,
        "flag_names": names::EXFAT_STREAM_FLAGS.of_bits(stream.number("general_secondary_flags")),
    });
    let file = View::new(Layout::EXFAT_FILE_SLOT, entry.slots[0]);
    // The file slot comes again, as its `entry_type` is the one that stands for the set.
    report.show("entry_set", [file.record(), stream.record(), file.record(), computed, decoded])
}

/// By the stored name first, as a look-up gives no slots.
fn find(card: &mut Card, heap: &Heap, typed: &OsStr) -> Result<Entry> {
    let path = card.unresolved(typed);
    ensure!(!path.last_name().is_empty(), "the root directory has no entry");
    let entries = heap.read_dir(card, (&path.parent()).into()).with_context(|| path.parent())?;
    let mut candidates = Vec::new();
    for entry in entries.into_iter().filter(Entry::is_live) {
        match entry.decode(card) {
            Ok((name, _)) if name == path.last_name() => return Ok(entry),
            Ok((name, metadata)) => candidates.push((name, metadata, entry)),
            Err(_) => {}
        }
    }
    // Another case, or the 8.3 alias. Empty files can be alike in all but their names.
    let node = card.find(typed, Links::Keep)?;
    let wanted = card.volume.metadata(node.location)?;
    candidates.retain(|(_, metadata, _)| *metadata == wanted);
    if candidates.len() > 1 {
        let folded = |name: &[u8]| String::from_utf8_lossy(name).to_uppercase();
        candidates.retain(|(name, ..)| folded(name) == folded(&node.name));
    }
    let found = candidates.pop().filter(|_| candidates.is_empty()).map(|(.., entry)| entry);
    found.with_context(|| format!("{path}: spell the name as `ls` shows it"))
}
