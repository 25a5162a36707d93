//! A bookmark opens its own entry after a restart, and never another.

use cardfs::builder::{CardBuilder, Entry, Time};
use cardfs::inspect::Structure;
use cardfs::{Bookmark, ErrorKind, FileSystem, MAX_NAME_LEN, Uuid};
use fastrand::Rng;

use super::common::{
    Device, FORMATS, TestVolume, cost, directories, entries, entry, fixtures, kind, mount,
    next_name, only_place, patched,
};
use crate::support::{Card, hex};

const LEAF: &str = "/a/b/c/leaf.txt";
const EXT_LEAF: &str = "/folder/A long file name.txt";

fn stored(bookmark: Bookmark) -> Bookmark {
    Bookmark::from_bytes(&bookmark.to_bytes()).unwrap()
}

fn mark(volume: &mut TestVolume, path: &str) -> Bookmark {
    let entry = entry(volume, path);
    stored(volume.bookmark(&entry).unwrap())
}

fn reopen(volume: &mut TestVolume, bookmark: &Bookmark) -> Result<String, ErrorKind> {
    let mut name = [0; MAX_NAME_LEN];
    let entry = volume.bookmarked_entry(bookmark, &mut name).map_err(|error| error.kind())?;
    Ok(entry.name().to_string())
}

#[test]
fn entries_and_places_of_the_fixtures_open_in_a_new_volume() {
    for card in fixtures() {
        let (volume, later) = (&mut mount(&card), &mut mount(&card));
        later.mount_in_place().unwrap();
        let is_in_reach = |path: &Vec<u8>| path.iter().filter(|byte| **byte == b'/').count() <= 17;
        for path in directories(&card).into_iter().filter(is_in_reach) {
            let (all, mut dir) = (entries(volume, &path), volume.open_dir(&path).unwrap());
            let (stride, mut name) = (all.len() / 20 + 1, [0; MAX_NAME_LEN]);
            for index in 0..=all.len() {
                if index % stride != 0 && index != all.len() {
                    next_name(volume, &mut dir);
                    continue;
                }
                let context = format!("{} {} {index}", card.name, path.escape_ascii());
                let place = stored(volume.bookmark_dir(&dir).expect(&context));
                let mut reopened = later.bookmarked_dir(&place).expect(&context);
                assert_eq!(later.metadata(reopened.join("..")), volume.metadata(dir.join("..")));
                assert_eq!(
                    next_name(later, &mut reopened),
                    next_name(volume, &mut dir),
                    "{context}"
                );
                let Some(entry) = all.get(index) else { break };
                let bookmark = stored(volume.bookmark(entry).expect(&context));
                let found = later.bookmarked_entry(&bookmark, &mut name).expect(&context);
                assert_eq!(found.name(), entry.name());
                assert_eq!(later.symlink_metadata(&found), volume.symlink_metadata(entry));
                assert_eq!(later.bookmark(&found), Ok(bookmark));
            }
        }
    }
}

/// The bytes were worked out from docs/browsing.md and the cards, without this crate.
#[test]
fn version_1_keeps_its_bytes() {
    for (name, path, bytes) in [
        (
            "ext2-1k",
            EXT_LEAF,
            "0100c16f000000003100000032000000ffffffffffffffffffffffffffffffffffffffffffffffff914c03a1165ce18f",
        ),
        (
            "exfat-basic",
            LEAF,
            "010017bb00000000090000000000ffffffffffffffffffffffffffffffffffffffffffffffffffff5c10f443960c9f35",
        ),
        (
            "fat16-basic",
            LEAF,
            "0100b13c02000000010002000200ffffffffffffffffffffffffffffffffffffffffffffffffffff60aa5ddd23266337",
        ),
    ] {
        assert_eq!(hex(&mark(&mut mount(&Card::load(name)), path).to_bytes()), bytes, "{name}");
    }
}

#[test]
fn reopening_scans_nothing() {
    for format in [FileSystem::Ext2, FileSystem::Ext4, FileSystem::Exfat, FileSystem::Fat32] {
        let path = |n| format!("/music/a song with the number {n}.mp3");
        let device = Device::built(
            &(0..3000).fold(CardBuilder::new(format), |card, n| card.file(path(n), "")),
        );
        let volume = &mut device.mount();
        let last = entries(volume, b"/music").pop().unwrap();
        let bookmark = volume.bookmark(&last).unwrap();
        let name = Ok(last.name().to_string());
        let reads = cost(&mut device.mount(), |volume| assert_eq!(reopen(volume, &bookmark), name));
        assert!(reads < 50, "{format}: {reads}");
    }
}

#[test]
fn on_ext_only_the_same_file_under_the_same_name_opens() {
    let card = Card::load("ext2-1k");
    let volume = &mut mount(&card);
    let bookmark = mark(volume, EXT_LEAF);
    let mut inode = |path| {
        let number = card.file(path)["inode"].as_u64().unwrap();
        volume.inspect().locate(Structure::Inode(number)).unwrap().start
    };
    let (file, dir, name) =
        (inode(EXT_LEAF), inode("/folder"), only_place(&card, b"A long file name.txt"));
    let gone = Err(ErrorKind::NotFound);
    for (change, at, bytes, expected) in [
        ("mounted", 1024 + 0x2C, &[7u8; 10][..], Ok("A long file name.txt".into())),
        ("read", file + 0x08, &[7], Ok("A long file name.txt".into())),
        ("another UUID", 1024 + 0x68, b"new", Err(ErrorKind::WrongVolume)),
        ("formatted with the same UUID", 1024 + 0xEC, b"new", Err(ErrorKind::WrongVolume)),
        ("inode reused", file + 0x64, b"new", gone.clone()),
        ("written to", file + 0x10, b"new", gone.clone()),
        ("renamed", name, b"d", gone.clone()),
        ("unlinked", name - 8, &[0; 4], gone.clone()),
        // `..` is made to reach to the end of the block, and the entry's bytes stay.
        ("unlinked by merging", name - 8 - 12 + 4, &1012u16.to_le_bytes(), gone.clone()),
        ("directory deleted", dir + 0x1A, &[0, 0], gone.clone()),
    ] {
        assert_eq!(reopen(&mut mount(&patched(&card, at, bytes)), &bookmark), expected, "{change}");
    }
}

#[test]
fn on_fat_a_deleted_directory_takes_its_bookmarks_along() {
    let card = Card::load("fat16-basic");
    let bookmark = mark(&mut mount(&card), LEAF);
    for (slot, byte) in [(b"LEAF    TXT", 0xE5), (b"B          ", 0xE5), (b"B          ", b'X')] {
        let changed = patched(&card, only_place(&card, slot), &[byte]);
        assert_eq!(reopen(&mut mount(&changed), &bookmark), Err(ErrorKind::NotFound));
    }
    // Linux sets the dirty flag in the boot sector.
    assert_eq!(reopen(&mut mount(&patched(&card, 0x25, &[1])), &bookmark).unwrap(), "leaf.txt");
}

#[test]
fn on_fat_and_exfat_a_reused_slot_opens_nothing() {
    for format in [FileSystem::Exfat, FileSystem::Fat16, FileSystem::Fat32] {
        let volume = |serial, path: &str, file: Entry| {
            let card = CardBuilder::new(format).uuid(Uuid::parse(serial).unwrap());
            Device::built(&card.entry(path, file)).mount()
        };
        let (path, file) = ("/Album one/Long name 1.mp3", || Entry::file("song"));
        let original = &mut volume("1234-5678", path, file());
        let (bookmark, album) = (mark(original, path), original.open_dir("/Album one").unwrap());
        let start = original.bookmark_dir(&album).unwrap();
        assert!(reopen(&mut volume("1234-5678", path, file()), &bookmark).is_ok());
        assert_eq!(
            reopen(&mut volume("1234-5679", path, file()), &bookmark),
            Err(ErrorKind::WrongVolume)
        );
        for (other, file) in [
            ("/Album one/Long name 2.mp3", file()),
            ("/Album one/long name 1.mp3", file()),
            ("/Album off/Long name 1.mp3", file()),
            (path, Entry::file("other")),
            (path, Entry::dir()),
            (path, file().created(Time::from_unix(1_700_000_000, 0))),
        ] {
            let changed = &mut volume("1234-5678", other, file);
            assert_eq!(reopen(changed, &bookmark), Err(ErrorKind::NotFound), "{format}: {other}");
            assert_eq!(changed.bookmarked_dir(&start).is_ok(), other.starts_with("/Album one"));
        }
        assert_eq!(reopen(original, &start), Err(ErrorKind::IsADirectory));
    }
}

#[test]
fn any_other_bytes_open_nothing() {
    assert_eq!(
        [&[0xFF; 48][..], &[0; 48], &[1; 47], &[1; 49], &[]].map(Bookmark::from_bytes),
        [None; 5]
    );
    let rng = &mut Rng::with_seed(1);
    for name in ["ext2-1k", "ext4-inline-data", "journal-fast-commit", "exfat-basic", "fat12-basic"]
    {
        let volume = &mut mount(&Card::load(name));
        let all = entries(volume, b"/");
        for _ in 0..1500 {
            let good = volume.bookmark(rng.choice(&all).unwrap()).unwrap().to_bytes();
            let mut bytes = good;
            for _ in 0..rng.usize(1..5) {
                let end = rng.choice([16, 48]).unwrap();
                let (at, any, small) = (rng.usize(..end), rng.u8(..), rng.u8(..20));
                bytes[at] = rng.choice([0, 0xFF, any, small]).unwrap();
            }
            let opens = Bookmark::from_bytes(&bytes)
                .is_some_and(|bookmark| volume.bookmarked_dir(&bookmark).is_ok());
            assert_eq!(opens, bytes == good, "{name}: {}", hex(&bytes));
        }
    }
}

#[test]
fn the_way_holds_16_directories_where_it_is_needed() {
    for format in FORMATS {
        let path = |levels| "/d".repeat(levels) + "/file";
        let card = CardBuilder::new(format).file(path(16), "").file(path(17), "");
        let volume = &mut Device::built(&card).mount();
        let bookmark = mark(volume, &path(16));
        assert_eq!(reopen(volume, &bookmark).unwrap(), "file");
        let deeper = entry(volume, &path(17));
        match format {
            FileSystem::Ext2 | FileSystem::Ext4 => assert!(volume.bookmark(&deeper).is_ok()),
            _ => assert_eq!(kind(volume.bookmark(&deeper)), ErrorKind::TooDeep),
        }
    }
}

#[test]
fn an_exfat_entry_past_the_slots_of_a_way_has_a_bookmark() {
    let card = (0..22_000).fold(CardBuilder::exfat(), |card, n| card.file(format!("/d/{n}"), ""));
    let volume = &mut Device::built(&card).mount();
    let last = volume.read_dir("/d").unwrap().last().unwrap().unwrap();
    let bookmark = volume.bookmark(&last).unwrap();
    let name = Ok(last.name().to_string());
    assert!(cost(volume, |volume| assert_eq!(reopen(volume, &bookmark), name)) < 50);
}
