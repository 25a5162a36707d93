//! Any bytes as a card, from mounting to reading. `fuzz/run` seeds it with the sample card.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cardfs_fuzz::tour_bytes(input));
