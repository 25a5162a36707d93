//! Checks of the partition table that leads to a volume.

use anyhow::{Result, anyhow, ensure};
use cardfs::{Partition, SECTOR_SIZE};

use super::{Findings, Subject};
use crate::card::Card;
use crate::raw::gpt::{Gpt, GptCopy};

const TABLE: &str = "the partition table";

/// Returns the partition that is mounted. A volume that takes the whole card has none, and
/// whatever table it was written over does not count.
pub fn check(card: &mut Card, findings: &mut Findings) -> Result<Option<Partition>> {
    let mounted @ 1.. = card.volume.info()?.partition_number() else { return Ok(None) };
    let listed = findings.verify(TABLE, card.partitions()).unwrap_or_default();
    let mut partitions: Vec<_> = listed
        .into_iter()
        .filter_map(|partition| findings.verify(TABLE, partition.map_err(Into::into)))
        .collect();
    // With no partitions, the volume was found in a GPT whose checksums are ignored.
    if partitions.iter().all(|partition| partition.gpt_type().is_some()) {
        check_gpt(card, findings)?;
    }
    partitions.sort_by_key(Partition::start);
    check_places(&partitions, card.device_len()? / SECTOR_SIZE as u64, findings);
    Ok(partitions.into_iter().find(|partition| partition.number() == mounted))
}

fn check_places(partitions: &[Partition], card_end: u64, findings: &mut Findings) {
    let end_of = |partition: &Partition| partition.start().saturating_add(partition.sectors());
    let mut furthest: Option<&Partition> = None;
    for partition in partitions {
        let subject = Subject::Structure(format!("partition {}", partition.number()));
        if let Some(other) = furthest.filter(|other| end_of(other) > partition.start()) {
            findings.add(subject, anyhow!("damaged: it overlaps partition {}", other.number()));
        } else if end_of(partition) > card_end {
            findings
                .add(subject, anyhow!("it reaches past the end of the image, which is cut short"));
        }
        furthest =
            furthest.into_iter().chain([partition]).max_by_key(|partition| end_of(partition));
    }
}

fn check_gpt(card: &mut Card, findings: &mut Findings) -> Result<()> {
    let found = Gpt::find(card)?;
    // An image may hold the remains of a table for another size of sector.
    let is_intact = |gpt: &&Gpt| gpt.copies().any(|(_, copy)| check_copy(Some(copy)).is_ok());
    let Some(gpt) = found.iter().find(is_intact).or(found.first()) else { return Ok(()) };
    let primary = findings.verify("the primary GPT", check_copy(gpt.primary.as_ref()));
    let backup = findings.verify("the backup GPT", check_copy(gpt.backup.as_ref()));
    if let Some((primary, backup)) = primary.zip(backup) {
        findings.verify("the backup GPT", compare(primary, backup));
    }
    Ok(())
}

fn check_copy(copy: Option<&GptCopy>) -> Result<&GptCopy> {
    let copy = copy.ok_or(anyhow!("damaged: its header is missing"))?;
    ensure!(copy.header_crc_matches(), "damaged: its header fails its checksum");
    ensure!(copy.entries_crc_matches(), "damaged: its entries are missing or fail their checksum");
    let usable = copy.header.number("first_usable_lba")..=copy.header.number("last_usable_lba");
    for (slot, entry) in copy.used_entries() {
        let (first, last) = (entry.number("first_lba"), entry.number("last_lba"));
        ensure!(
            first <= last && usable.contains(&first) && usable.contains(&last),
            "damaged: partition {slot} lies outside the sectors that it allows"
        );
    }
    Ok(copy)
}

fn compare(primary: &GptCopy, backup: &GptCopy) -> Result<()> {
    let (ours, theirs) = (&backup.header, &primary.header);
    let is_same = |name: &&str| ours.number(name) == theirs.number(name);
    ensure!(
        ["first_usable_lba", "last_usable_lba", "entry_count", "entry_size", "entries_crc32"]
            .iter()
            .all(is_same)
            && ours.slice("disk_guid") == theirs.slice("disk_guid"),
        "damaged: it differs from the primary"
    );
    ensure!(
        theirs.number("alternate_lba") == ours.number("my_lba")
            && ours.number("alternate_lba") == 1,
        "damaged: it and the primary do not point to each other"
    );
    Ok(())
}
