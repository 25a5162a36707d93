//! Cards that are made afresh by other software: see CONTRIBUTING.md.
//!
//! `CARDFS_SEEDS=100..400` chooses other cards. With `CARDFS_CARDS=FOLDER` they are kept there, and
//! not made again.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, panic};

use cardfs::SECTOR_SIZE;

use super::compare;
use crate::support::{Card, seeds};

/// A device looks through all of its pieces for each read, so a small card is made one piece.
fn load_whole(folder: &Path, name: &str) -> Card {
    let mut card = Card::load_from(folder, name);
    if card.sectors <= 1 << 18 {
        let mut bytes = vec![0; card.sectors as usize * SECTOR_SIZE];
        for (first, piece) in &card.pieces {
            bytes[*first as usize * SECTOR_SIZE..][..piece.len()].copy_from_slice(piece);
        }
        card.pieces = vec![(0, bytes)];
    }
    card
}

fn compare_random(kind: &str, usual_seeds: Range<u64>) {
    let numbers = seeds(usual_seeds);
    let seeds = format!("{numbers:?}");
    let names: Vec<_> = numbers.map(|seed| format!("random-{seed}")).collect();
    let temporary = tempfile::tempdir().unwrap();
    let folder = env::var_os("CARDFS_CARDS").map_or(temporary.path().into(), PathBuf::from);
    let folder = folder.join(kind);
    if !names.iter().all(|name| folder.join(format!("{name}.json.xz")).exists()) {
        let maker = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/make");
        let mut command = Command::new("python3");
        command.args([maker, "--kind", kind, "--random", &seeds]).arg(&folder);
        assert!(command.status().unwrap().success(), "the cards could not be made");
    }
    let fails =
        |name: &&String| panic::catch_unwind(|| compare(&load_whole(&folder, name))).is_err();
    assert_eq!(names.iter().filter(fails).collect::<Vec<_>>(), [""; 0]);
}

#[test]
#[ignore = "runs mke2fs, mtools and others"]
fn made_by_the_real_tools() {
    compare_random("tools", 1..25);
}

#[test]
#[ignore = "boots Linux in QEMU"]
fn written_by_linux_vfat() {
    compare_random("vfat", 1..4);
}

#[test]
#[ignore = "boots Linux in QEMU"]
fn written_by_linux_exfat() {
    compare_random("exfat", 1..4);
}

#[test]
#[ignore = "boots Linux in QEMU"]
fn written_by_linux_casefold() {
    compare_random("casefold", 1..4);
}

#[test]
#[ignore = "boots Linux in QEMU"]
fn left_by_a_power_cut() {
    compare_random("power-cut", 1..5);
}
