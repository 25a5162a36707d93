//! Paths as people type them. The fixtures hold what Linux makes of links.

use std::sync::Mutex;

use cardfs::builder::CardBuilder;
use cardfs::{ErrorKind, Volume};

use crate::common::*;
use crate::support::{Card, sha256};

const CARDS: [&str; 3] = ["ext4-basic", "exfat-basic", "fat32-basic"];
const LEAF: &str = "/a/b/c/leaf.txt";

#[test]
fn slashes_and_dots_work_as_on_linux() {
    for card in CARDS.map(Card::load) {
        let mut volume = mount(&card);
        for spelling in [
            "a/b/c/leaf.txt",
            "//a///b/c//leaf.txt",
            "./a/./b/c/./leaf.txt",
            "/../../a/b/../b/c/../../b/c/leaf.txt",
            "/names/../sizes/./../a/b/c/../../../a/b/c/leaf.txt",
        ] {
            let hash = read_all(&mut volume, spelling).map(|bytes| sha256(&bytes));
            assert_eq!(
                hash.as_deref().ok(),
                card.file(LEAF)["sha256"].as_str(),
                "{}: {spelling}",
                card.name
            );
        }
        for spelling in ["", "/", ".", "..", "a/..", "a/b/../..//"] {
            assert_eq!(
                list(&mut volume, spelling),
                list(&mut volume, "/"),
                "{}: {spelling}",
                card.name
            );
        }
        for (spelling, expected) in [
            ("/missing/../a", ErrorKind::NotFound),
            ("/a/missing/../b/../b", ErrorKind::NotFound),
            ("/a/b/c/leaf.txt/", ErrorKind::NotADirectory),
            ("/a/b/c/leaf.txt/.", ErrorKind::NotADirectory),
            ("/a/b/c/leaf.txt/../leaf.txt", ErrorKind::NotADirectory),
            ("/a/b/", ErrorKind::IsADirectory),
            (&"n".repeat(256), ErrorKind::NameTooLong),
        ] {
            assert_eq!(kind(volume.open(spelling)), expected, "{}: {spelling}", card.name);
        }
        assert_eq!(kind(volume.open_dir(LEAF)), ErrorKind::NotADirectory);
        assert_eq!(kind(volume.read_link(LEAF, &mut [0; 9])), ErrorKind::NotASymlink);
        assert_eq!((volume.exists(LEAF), volume.exists("/a/z")), (Ok(true), Ok(false)));
    }
}

#[test]
fn paths_start_from_an_open_directory() {
    for card in CARDS.map(Card::load) {
        let mut volume = mount(&card);
        let entry = volume.read_dir("/a").unwrap().next().unwrap().unwrap();
        for dir in [volume.open_dir("/a/b").unwrap(), volume.open_dir(&entry).unwrap()] {
            for spelling in ["c/leaf.txt", "../b/c/leaf.txt", "c/../..//../../a/b/c/leaf.txt", LEAF]
            {
                assert_eq!(
                    volume.metadata(dir.join(spelling)),
                    volume.metadata(LEAF),
                    "{}: {spelling}",
                    card.name
                );
            }
            assert_eq!(volume.metadata(dir.join("..")), volume.metadata("/a"));
            assert_eq!(kind(volume.metadata(dir.join("missing/../../b"))), ErrorKind::NotFound);
        }
    }
}

#[test]
fn a_backslash_separates_only_on_fat_and_exfat() {
    let found = CARDS.map(|name| mount(&Card::load(name)).exists(r"\a\b/c\leaf.txt"));
    assert_eq!(found, [Ok(false), Ok(true), Ok(true)]);
}

#[test]
fn dots_at_the_end_of_a_name_are_ignored_only_on_fat_and_exfat() {
    let found = CARDS.map(|name| mount(&Card::load(name)).exists("/a./b/c/leaf.txt.."));
    assert_eq!(found, [Ok(false), Ok(true), Ok(true)]);
}

#[test]
fn the_way_back_from_an_open_exfat_directory_has_a_limit_and_a_path_has_none() {
    let card = Card::load("exfat-basic");
    let mut volume = mount(&card);
    let deep = |levels: usize| "/deep".repeat(levels);
    let (within, beyond) =
        (volume.open_dir(&deep(17)).unwrap(), volume.open_dir(&deep(18)).unwrap());
    assert_eq!(volume.metadata(within.join("..")), volume.metadata(&deep(16)));
    assert_eq!(kind(volume.metadata(beyond.join(".."))), ErrorKind::TooDeep);
    assert_eq!(volume.exists(&(deep(19) + &"/..".repeat(19) + LEAF)), Ok(true));
}

#[test]
fn special_files_do_not_open_and_a_short_buffer_takes_no_link() {
    let card = Card::load("ext2-1k");
    let mut volume = mount(&card);
    assert_eq!(kind(volume.open("/fifo")), ErrorKind::NotAFile);
    assert_eq!(kind(volume.read_link("/long-link", &mut [0; 8])), ErrorKind::BufferTooSmall);
    assert_eq!(kind(volume.xattr_names("/xattrs/both", &mut [0; 4])), ErrorKind::BufferTooSmall);
    assert_eq!(volume.read_xattr("/xattrs/both", "user.missing", &mut []), Ok(None));
}

/// No slot marks its end, and the first file's bytes lie right behind it.
#[test]
fn a_full_root_of_fat16_ends_where_its_room_does() {
    let like_a_slot = [&b"INTRUDERTXT\x20"[..], &[0; 20]].concat();
    let add = |card: CardBuilder, number| card.file(format!("/F{number}"), like_a_slot.clone());
    let card = Mutex::new((0..512).fold(CardBuilder::fat16(), add).build().unwrap());
    for sectors in [1, 16] {
        let mut volume = Volume::mount(device(&card), cache(sectors, 0)).unwrap();
        assert_eq!(volume.read_dir("/").unwrap().map(Result::unwrap).count(), 512);
        assert_eq!((volume.exists("/F511"), volume.exists("/INTRUDER.TXT")), (Ok(true), Ok(false)));
    }
}
