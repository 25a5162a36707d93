//! Every ext and exFAT volume among the fixtures, against what other software read from it.

use std::collections::BTreeSet;

use cardfs_uefi_files::{Claim, Error, FileSystem, Role};
use r_efi::protocols::file::{DIRECTORY, READ_ONLY, SYSTEM_INFO_ID, SYSTEM_VOLUME_LABEL_ID};
use serde_json::Value;

use crate::calls::{Handle, Info, Loader, number, text};
use crate::firmware::Fake;
use crate::support::{Card, card_names, path_of, sha256};

/// Opening reads a directory from its start, so only so many files of each volume are opened.
const MOST_OPENED: usize = 150;

#[test]
fn ext() {
    card_names("ext").iter().for_each(|name| compare_card(name));
}

#[test]
fn journals() {
    card_names("journal").iter().for_each(|name| compare_card(name));
}

#[test]
fn exfat() {
    card_names("exfat").iter().for_each(|name| compare_card(name));
}

#[test]
fn partitions() {
    card_names("disk").iter().for_each(|name| compare_card(name));
}

fn compare_card(name: &str) {
    let card = Card::load(name);
    for partition in card.partitions() {
        println!("{name}, partition {}", partition["number"]);
        let device = Fake::new(card.clone());
        let sectors = partition["sectors"].as_u64().unwrap();
        device.state().start = partition["start"].as_u64().unwrap();
        device.state().media.last_block = sectors - 1;
        let device = device
            .with_role(if partition["number"] == 0 { Role::Disk } else { Role::Partition })
            .with_blocks(if sectors % 8 == 0 { 4096 } else { 512 }, 64);
        let claim = FileSystem::recognise(device.clone());
        if partition["fs"].as_str().is_some_and(|fs| fs.starts_with("ex")) {
            assert_eq!(claim, Ok(Claim::IfFree));
            compare_volume(&mut Loader::new(&device), partition);
        } else {
            assert_eq!(claim, Err(Error::UNSUPPORTED));
        }
        assert_eq!(device.state().allocated, 0);
    }
}

fn compare_volume(loader: &mut Loader, expected: &Value) {
    let mut root = loader.root().unwrap();
    let system = loader.information(&mut root, &SYSTEM_INFO_ID).unwrap();
    assert_eq!((number(&system[..8]), system[8]), (system.len() as u64, 1));
    agree(&expected["total_bytes"], number(&system[16..24]));
    agree(&expected["free_bytes"], number(&system[24..32]));
    agree(&expected["label"], text(&system[36..]));
    assert_eq!(loader.information(&mut root, &SYSTEM_VOLUME_LABEL_ID).unwrap(), system[36..]);

    let files = expected["files"].as_array().unwrap();
    let paths: Vec<_> = files.iter().map(shown_path).collect();
    let compare_listing = |loader: &mut Loader, dir: &mut Handle, path: &str| {
        let names = loader.names(dir);
        let listed = BTreeSet::from_iter(names.iter().map(|name| format!("{path}\\{name}")));
        assert_eq!(listed.len(), names.len());
        assert!(listed.iter().all(|listed| paths.contains(listed)), "{listed:?}");
        for (file, child) in files.iter().zip(&paths) {
            // A link to a directory has no digest, like one that dangles.
            if child.rsplit_once('\\').unwrap().0 == path && file["type"] != "symlink" {
                let can_open = file["type"] == "file" || file["type"] == "dir";
                assert_eq!(listed.contains(child), can_open, "{child}");
            }
        }
    };
    compare_listing(loader, &mut root, "");
    for (index, (file, path)) in files.iter().zip(&paths).enumerate() {
        if file["encrypted"] == true {
            assert_eq!(loader.open(path).err(), Some(Error::ACCESS_DENIED), "{path}");
        } else if file["type"] == "dir" {
            let mut dir = loader.open(path).unwrap();
            compare_info(&loader.info(&mut dir), file, path);
            compare_listing(loader, &mut dir, path);
        } else if index % files.len().div_ceil(MOST_OPENED) == 0 || file["samples"].is_array() {
            compare_file(loader, file, path);
        }
    }
}

fn compare_file(loader: &mut Loader, file: &Value, path: &str) {
    if let Some(digest) = file["sha256"].as_str() {
        assert_eq!(sha256(&loader.read_file(path).unwrap()), digest, "{path}");
    }
    if file["type"] == "file" {
        let mut handle = loader.open(path).unwrap();
        compare_info(&loader.info(&mut handle), file, path);
        for sample in file["samples"].as_array().into_iter().flatten() {
            handle.set_position(&mut loader.fs, sample["offset"].as_u64().unwrap()).unwrap();
            let bytes = loader.read(&mut handle, sample["length"].as_u64().unwrap() as usize);
            assert_eq!(sample["sha256"], sha256(&bytes.unwrap()), "{path}");
        }
    }
}

fn compare_info(info: &Info, file: &Value, path: &str) {
    assert_eq!(info.name(), path.rsplit('\\').next().unwrap());
    agree(&file["size"], info.size());
    let directory = if file["type"] == "dir" { DIRECTORY } else { 0 };
    assert_eq!(info.attributes() & (READ_ONLY | DIRECTORY), READ_ONLY | directory);
    if let Some(stored) = file["attributes"].as_u64() {
        assert_eq!(info.attributes(), stored | READ_ONLY);
    }
    for (field, offset) in [("crtime", 24), ("atime", 40), ("mtime", 56)] {
        if file[field].is_number() {
            let (seconds, nanoseconds, _) = info.time(offset);
            assert_eq!(file[field], seconds, "{field} of {path}");
            agree(&file[format!("{field}_ns")], nanoseconds);
        }
    }
    if let Some(east) = file.get("utc_offset_minutes") {
        let unknown = if file["inode"].is_number() { 0 } else { 0x7FF };
        assert_eq!(i64::from(info.time(56).2), east.as_i64().map_or(unknown, |east| -east));
    }
}

/// A fixture leaves out what its judge did not give.
#[track_caller]
fn agree(expected: &Value, found: impl Into<Value>) {
    if !expected.is_null() {
        assert_eq!(found.into(), *expected);
    }
}

fn shown_path(file: &Value) -> String {
    let escaped = |byte: &u8| char::from_u32(0xF000 + u32::from(*byte)).unwrap();
    let mut shown = String::new();
    for chunk in path_of(file).utf8_chunks() {
        shown += &chunk.valid().replace('\\', "\u{F05C}").replace('/', "\\");
        shown.extend(chunk.invalid().iter().map(escaped));
    }
    shown
}
