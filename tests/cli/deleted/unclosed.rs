//! Files that were never closed, and chains that no entry leads to.

use crate::common::{FAT_CLUSTER, Image, only_place, utf16, with_path};
use crate::support::{Card, sha256};

const FAT_SIZE: u64 = 28;

/// Where the set of an exFAT file with a short name starts.
pub fn set_of(card: &Card, name: &str) -> u64 {
    only_place(card, &[&[0xC1, 0], &utf16(name)[..], &[0, 0]].concat()) - 64
}

/// Gives an exFAT file other lengths, as its last `sync` would have left them.
fn with_lengths(card: &Card, name: &str, valid: u64, size: u64) -> Card {
    let (mut card, at) = (card.clone(), set_of(card, name));
    card.patch(at + 32 + 8, &valid.to_le_bytes());
    card.patch(at + 32 + 24, &size.to_le_bytes());
    let set = card.bytes(at, 96);
    let summed = set[..2].iter().chain(&set[4..]);
    let sum = summed.fold(0u16, |sum, &byte| sum.rotate_right(1).wrapping_add(byte.into()));
    card.patch(at + 2, &sum.to_le_bytes());
    card
}

/// Whether `copy` is the file at `path`, up to the end of its last cluster at most.
#[track_caller]
fn assert_starts_with(copy: &[u8], card: &Card, path: &str) {
    let size = card.file(path)["size"].as_u64().unwrap() as usize;
    assert!((size..size + 4096).contains(&copy.len()), "{path} has {} bytes", copy.len());
    assert_eq!(sha256(&copy[..size]), card.file(path)["sha256"], "{path}");
}

#[track_caller]
fn assert_comes_back(card: &Card, path: &str) -> Image {
    let image = Image::of(card);
    let copied = image.json(&["recover", path, "copy"]);
    assert_eq!(with_path(&copied, path)["state"], "guessed");
    assert_starts_with(&image.read_beside("copy"), card, path);
    assert_eq!(with_path(&image.json(&["ls", "--deleted", "-R"]), path)["state"], "guessed");
    image
}

#[track_caller]
fn assert_is_named(image: &Image, path: &str) {
    let findings = image.run(&["check", "--json"]).exits(1).records();
    let problem = with_path(&findings, path)["problem"].as_str().unwrap();
    assert!(problem.contains("never have been closed"), "{problem}");
}

#[test]
fn a_fat_chain_is_copied_past_its_size() {
    for (name, size) in [("fat12-basic", 0u32), ("fat16-basic", 100), ("fat32-basic", 0)] {
        let mut card = Card::load(name);
        card.patch(only_place(&card, b"FRAGME~1   ") + FAT_SIZE, &size.to_le_bytes());
        let image = assert_comes_back(&card, "/fragmented");
        assert_is_named(&image, "/fragmented");
        image.run(&["ls", "--deleted", "/lost+found"]).fails_with("no such file");
    }
}

#[test]
fn an_exfat_file_is_copied_past_its_size() {
    let card = Card::load("exfat-basic");
    for (path, size) in
        [("/chained", 0), ("/chained", 100), ("/sizes/70000.bin", 0), ("/sizes/70000.bin", 5000)]
    {
        let card = with_lengths(&card, path.rsplit('/').next().unwrap(), size, size);
        assert_is_named(&assert_comes_back(&card, path), path);
    }
}

/// As SdFat leaves a file that it has preallocated. The format allows it, so it is no damage.
#[test]
fn an_exfat_file_is_copied_past_its_valid_length() {
    let (card, path) = (Card::load("exfat-basic"), "/sizes/70000.bin");
    for valid in [0, 5000] {
        let image = assert_comes_back(&with_lengths(&card, "70000.bin", valid, 70_000), path);
        let remarks = image.run(&["check"]).ok().errors();
        assert!(remarks.contains(&format!("{path}: {valid} of its 70000 bytes")), "{remarks}");
    }
}

#[test]
fn a_chain_with_no_entry_is_a_numbered_file() {
    let (mut fat, mut exfat) = (Card::load("fat16-basic"), Card::load("exfat-basic"));
    // A logger that never synced has not stored the first cluster either.
    fat.patch(only_place(&fat, b"FRAGME~1   ") + FAT_CLUSTER, &[0; 6]);
    let mut contiguous = exfat.clone();
    exfat.patch(set_of(&exfat, "chained"), &[0x01; 96]);
    contiguous.patch(set_of(&contiguous, "70000.bin"), &[0x01; 96]);
    for (card, path) in
        [(fat, "/fragmented"), (exfat, "/chained"), (contiguous, "/sizes/70000.bin")]
    {
        let image = Image::of(&card);
        let copied = image.json(&["recover", "/lost+found", "out/"]);
        let [chain] = &copied[..] else { panic!("{copied:#?}") };
        assert!(chain["path"].as_str().unwrap().starts_with("/lost+found/chain-"), "{chain}");
        assert_eq!(chain["state"], "guessed");
        assert_starts_with(&image.read_beside(chain["copy"].as_str().unwrap()), &card, path);
    }
}

#[test]
fn a_lost_ring_is_copied_once_round() {
    let mut card = Card::load("fat16-basic");
    let table = u64::from(card.bytes(14, 1)[0]) * 512;
    card.patch(table + 2 * 4000, &[4001u16, 4002, 4000].map(u16::to_le_bytes).concat());
    let listed = Image::of(&card).json(&["ls", "--deleted", "/lost+found"]);
    assert_eq!(with_path(&listed, "/lost+found/chain-4000")["size"], 3 * 2048);
}
