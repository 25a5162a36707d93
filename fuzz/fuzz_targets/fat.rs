//! FAT12, FAT16 and FAT32.
#![no_main]

use std::sync::LazyLock;

use cardfs_fuzz::Fixtures;

static FIXTURES: LazyLock<Fixtures> =
    LazyLock::new(|| Fixtures::load(&["fat", "name-fat-", "strict-fat", "mount-fat32-"]));

libfuzzer_sys::fuzz_target!(|input: &[u8]| FIXTURES.damage_and_tour(input));
