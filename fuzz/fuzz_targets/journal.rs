//! The ext journal and its fast commits.
#![no_main]

use std::sync::LazyLock;

use cardfs_fuzz::Fixtures;

static FIXTURES: LazyLock<Fixtures> =
    LazyLock::new(|| Fixtures::load(&["journal-", "strict-async-commit-"]));

libfuzzer_sys::fuzz_target!(|input: &[u8]| FIXTURES.damage_and_tour(input));
