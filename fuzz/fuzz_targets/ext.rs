//! ext2, ext3 and ext4.
#![no_main]

use std::sync::LazyLock;

use cardfs_fuzz::Fixtures;

static FIXTURES: LazyLock<Fixtures> =
    LazyLock::new(|| Fixtures::load(&["ext", "name-casefold-", "strict-ext", "mount-superblock-"]));

libfuzzer_sys::fuzz_target!(|input: &[u8]| FIXTURES.damage_and_tour(input));
