//! Seeded random damage. The fuzz targets search the same ground for longer.

use cardfs::ErrorKind;

use crate::support::hostile::{Damaged, Original, tour};
use crate::support::{Card, card_names, is_odd};

#[test]
fn no_damage_makes_a_call_panic_or_spin() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut rounds, mut noticed) = (0, 0);
    for name in card_names("") {
        // The odd cards are many, and much alike.
        let count = if is_odd(&name) { 2 } else { 25 };
        let original = Original::new(&Card::load(&name));
        let (sectors, healthy) =
            (original.metadata_sectors(), tour(&Damaged::new(&original), 4, 8));
        for round in 0..count {
            let mut card = Damaged::new(&original);
            for _ in 0..random.usize(1..12) {
                let value = random.choice([0, 1, 0x7F, 0x80, 0xFF, random.clone().u8(..)]).unwrap();
                let sector = card.sector_mut(*random.choice(&sectors).unwrap());
                sector[random.usize(..512)..]
                    .iter_mut()
                    .take(random.usize(1..5))
                    .for_each(|byte| *byte = value);
            }
            println!("{name}, round {round}");
            noticed += usize::from(tour(&card, 1 + round % 5, round % 9) != healthy);
            rounds += 1;
        }
    }
    assert!(noticed * 4 > rounds, "only {noticed} of {rounds} rounds damaged anything in use");
}

/// Flips one bit at a time in the sectors that `is_checksummed`.
fn assert_damage_is_never_wrong_data(name: &str, is_checksummed: impl Fn(u64) -> bool) {
    let original = Original::new(&Card::load(name));
    let healthy = tour(&Damaged::new(&original), 8, 64);
    let sectors: Vec<u64> =
        original.metadata_sectors().into_iter().filter(|&sector| is_checksummed(sector)).collect();
    let (mut random, mut errors) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..400 {
        let (sector, byte, bit) =
            (*random.choice(&sectors).unwrap(), random.usize(..512), random.u8(..8));
        let mut card = Damaged::new(&original);
        card.sector_mut(sector)[byte] ^= 1 << bit;
        let seen = tour(&card, 8, 64);
        let place = format!("{name}, sector {sector}, byte {byte}, bit {bit}");
        let mut has_error = false;
        for (question, answer) in &seen {
            match (answer, healthy.get(question)) {
                (Err(kind), before) if before != Some(answer) => {
                    has_error |= *kind != ErrorKind::NotFound
                }
                // What a volume says of itself has no checksum on exFAT.
                _ if ["partition", "info", "free"]
                    .iter()
                    .any(|kind| question.starts_with(kind)) => {}
                (_, Some(before)) => assert_eq!(answer, before, "{question}: {place}"),
                (_, None) => {}
            }
        }
        assert!(
            has_error || seen.keys().eq(healthy.keys()),
            "entries came or went unnoticed: {place}"
        );
        errors += usize::from(has_error);
    }
    assert!(errors > 40, "only {errors} flips were errors");
}

#[test]
fn a_flipped_bit_in_ext4_metadata_is_an_error_or_harmless() {
    for name in ["ext4-extents", "ext4-inline-data", "ext4-two-level-index", "ext4-ea-inode"] {
        assert_damage_is_never_wrong_data(name, |_| true);
    }
}

#[test]
fn a_flipped_bit_in_exfat_metadata_is_an_error_or_harmless() {
    let card = Card::load("exfat-small-clusters");
    let table = u64::from(crate::common::word(&card, 0x50));
    let table = table..table + u64::from(crate::common::word(&card, 0x54));
    assert_damage_is_never_wrong_data(&card.name, |sector| !table.contains(&sector));
}
