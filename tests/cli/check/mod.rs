//! `check` on healthy cards, and on one kind of damage at a time.

mod against_e2fsck;
mod ext;
mod fat;
mod table;

use serde_json::Value;

use crate::common::{Image, only_place, small_cards};
use crate::support::{Card, is_odd};

#[test]
fn healthy_cards_have_nothing_to_report() {
    let is_healthy = |card: &Card| {
        !is_odd(&card.name)
            && !card.name.starts_with("refused-")
// It has broken long names.
&& card.name != "fat16-names"
            && !card.name.starts_with("exfat-backup-boot")
            && !card.name.contains("-bad-")
    };
    for card in small_cards("").filter(is_healthy) {
        let image = Image::of(&card);
        for part in card.partitions().iter().filter(|part| part["fs"].is_string()) {
            let findings = image.json(&["check", "--data", "-p", &part["number"].to_string()]);
            assert!(findings.is_empty(), "{}: {findings:?}", card.name);
        }
    }
}

#[track_caller]
fn assert_finds(card: &Card, subject: &str, problem: &str) {
    let findings = Image::of(card).run(&["check", "--json"]).fails_with("damage found").records();
    let is_it = |finding: &Value| {
        (finding["path"] == subject || finding["structure"] == subject)
            && finding["problem"].as_str().unwrap().contains(problem)
    };
    assert!(findings.iter().any(is_it), "no {subject}: {problem} in {findings:#?}");
}

fn patched(card: &Card, at: u64, bytes: &[u8]) -> Card {
    let mut card = card.clone();
    card.patch(at, bytes);
    card
}

fn flipped(card: &Card, at: u64) -> Card {
    patched(card, at, &[!card.bytes(at, 1)[0]])
}

fn number(record: &Value, field: &str) -> u64 {
    record[field].as_u64().unwrap()
}

#[test]
fn ext_checksums_are_all_verified() {
    let card = Card::load("ext4-basic");
    let image = Image::of(&card);
    let group = &image.json(&["inspect", "group", "0"])[0];
    let block = |record: &Value, field| number(record, field) * 4096;
    let inode = |path| image.json(&["inspect", "entry", path]).remove(0);
    let slot = block(group, "inode_table") + (number(&inode("/sizes"), "inode") - 1) * 256;
    let attributed = card
        .files()
        .iter()
        .filter(|file| file["xattrs"].is_object())
        .map(|file| file["path"].as_str().unwrap());
    let with_block = attributed.into_iter().find(|path| inode(path)["file_acl"] != 0).unwrap();
    let journal = &image.json(&["inspect", "inode", "8"])[0]["extents"][0];
    for (at, subject, problem) in [
        (block(group, "block_bitmap") + 900, "group 0", "block bitmap fails its checksum"),
        (block(group, "inode_bitmap") + 14, "group 0", "inode bitmap fails its checksum"),
        (4096 + 3 * 64 + 16, "group 3", "descriptor fails its checksum"),
        (slot + 8, "/sizes", "inode fails its checksum"),
        (block(&inode("/names")["extents"][0], "physical") + 40, "/names", "directory block fails"),
        (block(&inode("/many")["extents"][0], "physical") + 41, "/many", "hash index"),
        (block(&inode(with_block), "file_acl") + 4090, with_block, "attribute fails its checksum"),
        (block(journal, "physical") + 0x48, "the journal", "checksum"),
    ] {
        assert_finds(&flipped(&card, at), subject, problem);
    }
}

#[test]
fn ext_blocks_that_are_shared_or_marked_free_are_named() {
    let card = Card::load("ext2-1k");
    let image = Image::of(&card);
    let root_of = |path| {
        let hex = image.json(&["inspect", "entry", path])[0]["block"].as_str().unwrap().to_owned();
        (0..60).map(|at| u8::from_str_radix(&hex[at * 2..][..2], 16).unwrap()).collect::<Vec<_>>()
    };
    let at = only_place(&card, &root_of("/data.bin")[..20]);
    let shared = patched(&card, at, &root_of("/dense")[..4]);
    assert_finds(&shared, "/data.bin", "cross-linked with /dense");
    assert_finds(&shared, "/dense", "cross-linked with /data.bin");
    let free =
        image.json(&["inspect", "bitmaps", "0"])[0]["free_blocks"][0][0].as_u64().unwrap() as u32;
    assert_finds(&patched(&card, at, &free.to_le_bytes()), "/data.bin", "marked free");
}

/// Whatever the damage, a command ends by itself with 0 or 1.
#[test]
fn no_damage_makes_a_command_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    for original in small_cards("deleted-").chain([Card::load("disk-logical-05")]) {
        for _ in 0..8 {
            let mut card = original.clone();
            for _ in 0..40 {
                let (first, bytes) = random.choice(&original.pieces).unwrap();
                card.patch(first * 512 + random.u64(..bytes.len() as u64), &[random.u8(..)]);
            }
            let image = Image::of(&card);
            for command in [
                "check",
                "ls --deleted -R",
                "inspect table",
                "inspect bitmaps",
                "inspect journal",
                "tree",
            ] {
                let ran = image.run(&command.split(' ').collect::<Vec<_>>());
                assert!(matches!(ran.0.status.code(), Some(0 | 1)), "{command}: {}", ran.errors());
            }
        }
    }
}
