//! `check` on partition tables, and on volumes that do not fit.

use super::{assert_finds, flipped, number, patched};
use crate::common::Image;
use crate::support::Card;

const FIRST_ENTRY: u64 = 446;

#[test]
fn either_copy_of_a_gpt_is_named() {
    let card = Card::load("disk-gpt");
    let last = (card.sectors - 1) * 512;
    for (card, subject, problem) in [
        (patched(&card, 512, &[0; 512]), "the primary GPT", "header is missing"),
        (flipped(&card, 512 + 0x38), "the primary GPT", "header fails its checksum"),
        (flipped(&card, 1024 + 0x40), "the primary GPT", "entries"),
        (patched(&card, last, &[0; 512]), "the backup GPT", "header is missing"),
        (flipped(&card, last + 0x38), "the backup GPT", "header fails its checksum"),
        (flipped(&card, last - 1), "the backup GPT", "entries"),
        (Card::load("disk-gpt-4k-bad-header"), "the primary GPT", "header"),
    ] {
        assert_finds(&card, subject, problem);
    }
}

#[test]
fn a_broken_chain_and_overlapping_partitions_are_named() {
    assert_finds(&Card::load("mount-chain-loop"), "the partition table", "does not end");
    let card = Card::load("disk-mbr");
    let mut primaries: Vec<_> =
        card.partitions().iter().filter(|it| number(it, "number") <= 4).collect();
    primaries.sort_by_key(|partition| number(partition, "start"));
    let (first, second) = (primaries[0], primaries[1]);
    let reach = (number(second, "start") - number(first, "start") + 1) as u32;
    let at = FIRST_ENTRY + (number(first, "number") - 1) * 16 + 12;
    let subject = format!("partition {}", second["number"]);
    assert_finds(&patched(&card, at, &reach.to_le_bytes()), &subject, "overlaps");
}

/// The whole-card volume `card` at sector 2048, in a partition of `sectors`.
fn in_partition(card: &Card, sectors: u64) -> Card {
    let pieces = card.pieces.iter().map(|(first, bytes)| (first + 2048, bytes.clone())).collect();
    let moved = Card { sectors: card.sectors + 2048, pieces, ..card.clone() };
    let entry = [0, 0x83, 2048, sectors as u32].map(u32::to_le_bytes);
    patched(&patched(&moved, FIRST_ENTRY, entry.as_flattened()), 510, &[0x55, 0xAA])
}

#[test]
fn a_volume_has_to_fit_its_partition_and_its_image() {
    for card in ["ext2-1k", "fat12-basic", "fat32-basic", "exfat-basic"].map(Card::load) {
        Image::of(&in_partition(&card, card.sectors)).run(&["check"]).ok();
        let sectors = card.sectors - 64;
        assert_finds(&in_partition(&card, sectors), "the volume", "larger than its partition");
        assert_finds(&Card { sectors, ..card }, "the volume", "cut short");
    }
}
