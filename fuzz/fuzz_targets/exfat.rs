//! exFAT.
#![no_main]

use std::sync::LazyLock;

use cardfs_fuzz::Fixtures;

static FIXTURES: LazyLock<Fixtures> =
    LazyLock::new(|| Fixtures::load(&["exfat-", "name-exfat-", "strict-exfat-"]));

libfuzzer_sys::fuzz_target!(|input: &[u8]| FIXTURES.damage_and_tour(input));
