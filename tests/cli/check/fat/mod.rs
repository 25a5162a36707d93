//! `check` on FAT and exFAT.

mod fsck;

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

#[test]
fn fat_slots_that_fsck_objects_to_are_named() {
    let card = Card::load("fat16-basic");
    let file = only_place(&card, b"70000   BIN");
    let dir = only_place(&card, b"C          \x10");
    let long = only_place(&card, &utf16("empty")) - 1;
    for (at, bytes, subject, problem) in [
        (only_place(&card, b"513     BIN"), &[0][..], "/sizes", "a slot of zeros ends it"),
        (file, b"513     BIN", "/sizes", "two of its entries are named"),
        (file + 2, b"?", "/sizes/70?00.bin", "does not allow"),
        (dir + 28, &[1], "/a/b/c", "has a size"),
        (dir - 32 + FAT_CLUSTER, &[0, 0], "/a/b", "its `..` leads to cluster 0"),
        (dir - 64, &[0xE5], "/a/b", "lacks its `.`"),
        (long + 13, &[0x5A], "/EMPTY-~1", "long name"),
        (long + 32, &[0xE5], "/", "a slot of no whole entry"),
        (file, &[0xE5], "lost clusters", "no entry leads to"),
    ] {
        assert_finds(&patched(&card, at, bytes), subject, problem);
    }
}

#[test]
fn fat_tables_and_their_summary_are_verified() {
    let card = Card::load("fat32-basic");
    let boot = Image::of(&card).json(&["inspect", "boot"]).remove(0);
    let table = number(&boot, "reserved_sectors") * 512;
    let copy = table + number(&boot, "fat_size_32") * 512;
    assert_finds(&flipped(&card, copy + 4000), "the FAT", "copies 1 and 2 differ, from byte 4000");
    assert_finds(&flipped(&card, table + 1), "the FAT", "first entry");
    assert_finds(&flipped(&card, 512 + 0x1E8), "the FSInfo sector", "free clusters");
    assert_finds(&flipped(&card, 512), "the FSInfo sector", "signatures");
    assert_finds(&Card::load("mount-fat32-backup-zeroed"), "the boot sector", "backup");
}

#[test]
fn bad_clusters_and_double_byte_names_are_no_damage() {
    let mut card = Card::load("fat16-basic");
    let boot = Image::of(&card).json(&["inspect", "boot"]).remove(0);
    for copy in 0..2 {
        let table = number(&boot, "reserved_sectors") + copy * number(&boot, "fat_size_16");
        card.patch(table * 512 + 2 * 4000, &[0xF7, 0xFF]);
    }
    for card in [card, Card::load("name-fat-cp932"), Card::load("name-fat-cp950")] {
        let findings = Image::of(&card).json(&["check"]);
        assert!(findings.is_empty(), "{}: {findings:?}", card.name);
    }
}

#[test]
fn exfat_slots_that_fsck_objects_to_are_named() {
    for (name, subject, problem) in [
        ("strict-exfat-stray-names", "/five", "a slot of no whole entry"),
        ("strict-exfat-stray-names", "lost clusters", "no entry leads to 1 cluster"),
        ("strict-exfat-valid-past-length", "/data.bin", "20000 of its 9000 bytes"),
        ("name-exfat-wrong-hashes", "/odd/big-endian.txt", "so Linux cannot open it"),
    ] {
        assert_finds(&Card::load(name), subject, problem);
    }
}

#[test]
fn what_a_directory_with_a_broken_chain_still_lists_is_not_lost() {
    let mut card = Card::load("fat16-basic");
    let first = card.bytes(only_place(&card, b"A          \x10") + FAT_CLUSTER, 2);
    let link = u64::from(u16::from_le_bytes([first[0], first[1]])) * 2;
    card.patch(u64::from(card.bytes(14, 1)[0]) * 512 + link, &[0, 0]);
    let findings = Image::of(&card).run(&["check", "--json"]).exits(1).records();
    let subjects = findings.iter().map(|it| it["path"].as_str().or(it["structure"].as_str()));
    assert_eq!(subjects.collect::<Vec<_>>(), [Some("the FAT"), Some("/a")]);
}
