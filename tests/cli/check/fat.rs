//! `check` on FAT and exFAT.

use serde_json::Value;

use super::{assert_finds, flipped, number, patched};
use crate::common::{FAT_CLUSTER, Image, fat_with_cycle, only_place, utf16};
use crate::support::Card;

#[test]
fn fat_chains_of_the_wrong_shape_are_named() {
    let card = Card::load("fat16-basic");
    let slot = only_place(&card, b"70000   BIN");
    let first = card.bytes(slot + FAT_CLUSTER, 2);
    let le16 = |bytes: &[u8]| u64::from(u16::from_le_bytes([bytes[0], bytes[1]]));
    let link = le16(&card.bytes(14, 2)) * 512 + le16(&first) * 2;
    for (at, bytes, problem) in [
        (slot + 28, &100u32.to_le_bytes()[..], "its size needs 1"),
        (link, &[0xFF, 0xFF], "its chain has 1 clusters"),
        (link, &first, "twice"),
        (link, &[0, 0], "free cluster"),
        (
            only_place(&card, b"513     BIN") + FAT_CLUSTER,
            &first,
            "cross-linked with /sizes/513.bin",
        ),
    ] {
        assert_finds(&patched(&card, at, bytes), "/sizes/70000.bin", problem);
    }
    assert_finds(&fat_with_cycle(), "/a/b/c", "cross-linked with /a");
}

#[test]
fn exfat_tables_and_sets_are_verified() {
    let card = Card::load("exfat-basic");
    let image = Image::of(&card);
    let records = image.json(&["inspect", "boot"]);
    let start = |slot: &Value| {
        number(&records[0], "cluster_heap_offset") * 512
            + (number(slot, "first_cluster") - 2) * number(&records[0], "cluster_size")
    };
    assert_finds(&flipped(&card, start(&records[2]) + 3000), "the up-case table", "checksum");
    assert_finds(&flipped(&card, 13 * 512), "the backup boot region", "checksum");
    assert_finds(&Card::load("exfat-backup-boot"), "the main boot region", "checksum");
    assert_finds(&flipped(&card, only_place(&card, &utf16("leaf.txt"))), "/a/b/c", "checksum");
    let bit = number(&image.json(&["inspect", "entry", "/chained"])[0], "first_cluster") - 2;
    assert_finds(&flipped(&card, start(&records[1]) + bit / 8), "/chained", "marked free");
}
