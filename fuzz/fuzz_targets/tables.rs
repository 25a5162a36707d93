//! MBR, extended boot records and GPT.
#![no_main]

use std::sync::LazyLock;

use cardfs_fuzz::Fixtures;

static FIXTURES: LazyLock<Fixtures> = LazyLock::new(|| {
    Fixtures::load(&[
        "disk-",
        "stale-",
        "mount-bitlocker-",
        "mount-chain-",
        "mount-gpt-",
        "mount-text-",
        "mount-zero-entry-",
    ])
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| FIXTURES.damage_and_tour(input));
