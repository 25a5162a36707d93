//! Damaged volumes.

use cardfs_uefi_files::{Claim, Error, FileSystem, Output};
use r_efi::protocols::file::SYSTEM_INFO_ID;

use crate::calls::{Handle, Loader, number};
use crate::firmware::Fake;
use crate::support::Card;

const CORRUPTED: Option<Error> = Some(Error::VOLUME_CORRUPTED);

fn flip(card: &mut Card, at: u64) {
    card.patch(at, &[!card.bytes(at, 1)[0]]);
}

/// `ext4-basic`, whose blocks have 4,096 bytes and whose inodes 256, with one inode damaged.
fn with_damaged_inode(path: &str) -> Fake {
    let mut card = Card::load("ext4-basic");
    let table = number(&card.bytes(4096 + 8, 4)) * 4096;
    let inode = card.file(path)["inode"].as_u64().unwrap();
    flip(&mut card, table + (inode - 1) * 256 + 8);
    Fake::new(card)
}

#[test]
fn a_damaged_superblock_is_taken_and_reported() {
    let mut card = Card::load("ext4-basic");
    flip(&mut card, 1024 + 0x78);
    let device = Fake::new(card);
    assert_eq!(FileSystem::recognise(device.clone()), Ok(Claim::IfFree));
    let mut loader = Loader::new(&device);
    assert_eq!(loader.root().err(), CORRUPTED);
    assert_eq!(device.state().allocated, 0);
}

#[test]
fn a_listing_gives_the_sound_entries_before_it_reports_damage() {
    let mut loader = Loader::new(&with_damaged_inode("/sizes/512.bin"));
    let mut dir = loader.open("sizes").unwrap();
    for _ in 0..7 {
        assert_ne!(loader.next(&mut dir).unwrap().unwrap().name(), "512.bin");
    }
    assert_eq!(loader.next(&mut dir).err(), CORRUPTED);
    assert_eq!(loader.next(&mut dir), Ok(None));
    assert_eq!(loader.open(r"sizes\512.bin").err(), CORRUPTED);
    assert!(loader.open(r"sizes\513.bin").is_ok());
}

#[test]
fn a_damaged_file_is_not_replaced_by_one_in_another_case() {
    let mut loader = Loader::new(&with_damaged_inode("/special/case"));
    assert_eq!(loader.open(r"special\case").err(), CORRUPTED);
    assert!(loader.open(r"special\CASE").is_ok());
}

#[test]
fn a_name_that_damage_may_hide_is_not_called_missing() {
    let mut card = Card::load("ext4-basic");
    let at = card.find(b"70000.bin")[0];
    flip(&mut card, at);
    assert_eq!(Loader::new(&Fake::new(card)).open(r"sizes\70000.bin").err(), CORRUPTED);
}

#[test]
fn a_file_that_is_cut_short_is_an_error_and_no_short_read() {
    let card = Card::load("exfat-basic");
    let device = Fake::new(card.clone());
    let bytes = Loader::new(&device).read_file("sizes/70000.bin").unwrap();
    let mut file_end = card.find(&bytes[69_632..]).into_iter();
    device.state().media.last_block = file_end.next().unwrap() / 512 - 1;
    let mut loader = Loader::new(&device);
    let mut file = loader.open("sizes/70000.bin").unwrap();
    assert_eq!(loader.read(&mut file, 70_000).err(), CORRUPTED);
    assert_eq!(loader.read(&mut file, 69_632).unwrap(), bytes[..69_632]);
}

/// These volumes have few checksums, so the damage reaches the code behind them.
#[test]
fn random_damage_gives_only_the_specifications_statuses() {
    let mut failures = Vec::new();
    for name in ["ext2-1k", "exfat-cameras", "journal-plain-32"] {
        let healthy = Card::load(name);
        let used: Vec<u64> = (healthy.pieces.iter())
            .flat_map(|(first, bytes)| (first * 512..).zip(bytes).take(8192))
            .filter_map(|(at, byte)| (*byte != 0).then_some(at))
            .collect();
        for seed in 0..40 {
            let (mut card, mut random) = (healthy.clone(), fastrand::Rng::with_seed(seed));
            (0..60).for_each(|_| card.patch(used[random.usize(..used.len())], &[random.u8(..)]));
            let device = Fake::new(card);
            if seed % 3 == 0 {
                device.state().media.last_block = used[random.usize(..used.len())] / 512;
            }
            let mut loader = Loader::new(&device);
            match loader.root() {
                Ok(mut root) => {
                    failures.extend(loader.information(&mut root, &SYSTEM_INFO_ID).err());
                    tour(&mut loader, &mut root, 2, &mut failures);
                }
                Err(status) => failures.push(status),
            }
        }
    }
    assert!(failures.contains(&Error::VOLUME_CORRUPTED));
    let known =
        [Error::VOLUME_CORRUPTED, Error::UNSUPPORTED, Error::ACCESS_DENIED, Error::NOT_FOUND];
    failures.retain(|status| !known.contains(status));
    assert_eq!(failures, []);
}

fn tour(loader: &mut Loader, dir: &mut Handle, depth: u32, failures: &mut Vec<Error>) {
    for _ in 0..12 {
        let opened = match loader.next(dir) {
            Ok(Some(entry)) => loader.open_from(dir, &entry.name()),
            Ok(None) => return,
            Err(status) => Err(status),
        };
        match opened {
            Ok(mut file) if file.position(&mut loader.fs).is_ok() => {
                failures
                    .extend(file.read(&mut loader.fs, &mut Output::new(&mut [0; 20_000])).err());
            }
            Ok(mut child) if depth > 0 => tour(loader, &mut child, depth - 1, failures),
            other => failures.extend(other.err()),
        }
    }
}
