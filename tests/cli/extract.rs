//! `extract` on healthy and damaged cards.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use crate::common::{FAT_CLUSTER, Image, Ran, cardfs, only_place, other_tool};
use crate::support::{Card, path_of, sha256};

#[test]
fn a_tree_keeps_its_bytes_times_modes_and_links() {
    for card in ["ext4-basic", "ext4-inline-data", "exfat-cameras", "fat32-basic"].map(Card::load) {
        let image = Image::of(&card);
        image.run(&["extract", "/", "out"]).ok();
        for file in card.files() {
            let copy = image.beside("out").join(OsStr::from_bytes(&path_of(file)[1..]));
            let kind = file["type"].as_str().unwrap();
            if !["file", "dir", "symlink"].contains(&kind) {
                assert!(!copy.exists(), "{copy:?}");
                continue;
            }
            let got = fs::symlink_metadata(&copy).unwrap();
            // Not every host holds times outside 32 bits.
            if let Some(seconds @ 0..=0x7FFF_FFFF) = file["mtime"].as_i64() {
                let nanoseconds = file["mtime_ns"].as_i64().unwrap_or(got.mtime_nsec());
                assert_eq!((got.mtime(), got.mtime_nsec()), (seconds, nanoseconds), "{copy:?}");
            }
            if let Some(target) = file["target"].as_str() {
                assert_eq!(fs::read_link(&copy).unwrap().as_os_str(), target);
                continue;
            }
            if let Some(mode) = file["mode"].as_u64() {
                let is_owned = file["uid"] == got.uid() && file["gid"] == got.gid();
                assert_eq!(
                    u64::from(got.mode() & 0o7777),
                    if is_owned { mode } else { mode & 0o1777 },
                    "{copy:?}"
                );
            }
            if file["sha256"].is_string() && got.mode() & 0o400 != 0 {
                assert_eq!(sha256(&fs::read(&copy).unwrap()), file["sha256"], "{copy:?}");
            }
        }
    }
}

#[test]
fn holes_and_hard_links_take_no_space() {
    let image = Image::named("ext4-basic");
    image.run(&["extract", "/", "out"]).ok();
    let copy = |path| fs::metadata(image.beside("out").join(path)).unwrap();
    assert!(copy("past-4-gib").len() > 1 << 32 && copy("past-4-gib").blocks() < 1 << 12);
    assert_eq!(copy("links/hard").ino(), copy("boot/vmlinuz-1.0").ino());
}

#[test]
fn coreutils_accepts_the_sums_of_a_copy() {
    let image = Image::named("ext4-basic");
    fs::create_dir(image.beside("out")).unwrap();
    for dir in ["/names", "/sizes"] {
        image.run(&["extract", dir, "out"]).ok();
    }
    for algorithm in ["md5", "sha1", "sha256"] {
        let Some(mut tool) = other_tool(&format!("{algorithm}sum")) else { continue };
        let list = image.run(&["sum", "/names", "/sizes", "-a", algorithm]).ok().0.stdout;
        let checked =
            Ran::with_input(tool.args(["--strict", "-c"]).current_dir(image.beside("out")), &list);
        assert!(checked.ok().text().contains("sizes/70000.bin: OK"));
    }
}

#[test]
fn nothing_is_overwritten_unless_asked() {
    let card = Card::load("fat16-basic");
    let image = Image::of(&card);
    fs::write(image.beside("mine"), "precious").unwrap();
    image.run(&["extract", "/long-chain", "mine"]).fails_with("--overwrite");
    assert_eq!(image.read_beside("mine"), b"precious");
    image.run(&["extract", "/long-chain", "mine", "--overwrite"]).ok();
    assert_eq!(sha256(&image.read_beside("mine")), card.file("/long-chain")["sha256"]);
    image.run(&["extract", "/a", "new/"]).ok();
    image.run(&["extract", "/a", "new"]).fails_with("leaf.txt exists");
    image.run(&["extract", "/a", "new", "--overwrite"]).ok();
}

#[test]
fn an_unreadable_file_leaves_nothing_and_stops_nothing() {
    let mut card = Card::load("fat16-basic");
    let short_chain = card.bytes(only_place(&card, b"4097    BIN") + FAT_CLUSTER, 2);
    card.patch(only_place(&card, b"70000   BIN") + FAT_CLUSTER, &short_chain);
    let image = Image::of(&card);
    let ran = image.run(&["extract", "/sizes", "out"]).fails_with("/sizes/70000.bin: damaged");
    assert!(
        ran.errors().lines().last().unwrap().starts_with("cardfs: 1 failed; extracted 7 files")
    );
    assert_eq!(fs::read_dir(image.beside("out")).unwrap().count(), 7);
}

#[test]
fn the_umask_applies_only_where_the_card_has_no_modes() {
    for (name, path) in [("ext4-basic", "/boot/vmlinuz-1.0"), ("fat16-basic", "/long-chain")] {
        let card = Card::load(name);
        let (image, mut shell) = (Image::of(&card), std::process::Command::new("sh"));
        shell.args(["-c", r#"umask 077; exec "$@""#, "sh"]).arg(cardfs().get_program());
        Ran::of(shell.args(["extract", "card.img", path, "out"]).current_dir(image.beside("")))
            .ok();
        let mode = fs::metadata(image.beside("out")).unwrap().mode() & 0o777;
        let expected = card.file(path)["mode"].as_u64().map_or(0o600, |mode| mode & 0o777);
        assert_eq!(u64::from(mode), expected);
    }
}

#[test]
#[cfg(feature = "builder")]
fn a_directory_that_cannot_be_made_takes_only_its_own_entries_with_it() {
    let mut card = cardfs::builder::CardBuilder::exfat();
    let paths = ["before", "blocked/deep/er", "blocked/more", "later"]
        .map(|dir| (0..300).map(move |number| format!("{dir}/{number}")));
    for path in paths.clone().into_iter().flatten() {
        card = card.file(format!("/{path}"), path.repeat(200));
    }
    let image = Image::none_yet();
    card.build().unwrap().save(image.path()).unwrap();
    fs::create_dir(image.beside("out")).unwrap();
    fs::write(image.beside("out/blocked"), "precious").unwrap();
    image.run(&["extract", "/", "out"]).fails_with("1 failed; extracted 600 files");
    assert_eq!(fs::read_dir(image.beside("out")).unwrap().count(), 3);
    for path in paths.into_iter().flatten().filter(|path| !path.starts_with("blocked")) {
        assert_eq!(image.read_beside(&format!("out/{path}")), path.repeat(200).as_bytes());
    }
    image.run(&["extract", "/blocked", "out"]).fails_with("1 failed; extracted 0 files");
}

#[test]
fn a_few_descriptors_are_enough() {
    let card = Card::load("fat32-basic");
    for limit in [12, 20, 30] {
        let (image, mut shell) = (Image::of(&card), std::process::Command::new("sh"));
        let script = format!(r#"ulimit -n {limit}; exec "$@""#);
        shell.args(["-c", &script, "sh"]).arg(cardfs().get_program());
        Ran::of(shell.args(["extract", "card.img", "/", "out"]).current_dir(image.beside(""))).ok();
    }
}
