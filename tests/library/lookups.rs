//! Look-ups use the hashes. A wrong hash would still find names by scanning, so these count reads.

use crate::common::*;
use crate::support::{Card, card_names};

/// The sectors read for each name of `dir`, sorted, and those read to list it.
fn costs(card: &Card, dir: &str) -> (Vec<u64>, u64) {
    let mut volume = mount(card);
    let handle = volume.open_dir(dir).unwrap();
    let mut cost = |work: &dyn Fn(&mut TestVolume<'_>)| {
        volume.device_mut().reset();
        work(&mut volume);
        volume.device().sectors()
    };
    let names = children(card, dir).into_iter().map(|path| &path[dir.len()..]);
    let mut lookups: Vec<u64> = names
        .map(|name| cost(&|volume| assert_eq!(volume.exists(handle.join(name)), Ok(true))))
        .collect();
    lookups.sort();
    (lookups, cost(&|volume| drop(list(volume, &handle))))
}

#[test]
fn every_hash_leads_straight_to_the_name() {
    for name in card_names("ext3-hash-") {
        let card = Card::load(&name);
        let (lookups, _) = costs(&card, "/many/");
        // Two inodes with their descriptors, the index, the map twice, and one 1 KiB leaf.
        assert!(lookups.len() > 100 && lookups.last() <= Some(&16), "{name}: {lookups:?}");
    }
}

#[test]
fn deeper_indexes_lead_there_too_except_for_collisions() {
    for name in ["ext4-two-level-index", "ext4-large-dir"] {
        let (lookups, listing) = costs(&Card::load(name), "/many/");
        assert!(
            lookups[lookups.len() * 9 / 10] * 4 < listing,
            "{name}: {lookups:?} against {listing}"
        );
    }
}

#[test]
fn a_checksummed_index_is_believed_when_it_lacks_a_name() {
    let card = Card::load("ext4-two-level-index");
    let (lookups, _) = costs(&card, "/many/");
    let mut volume = mount(&card);
    let dir = volume.open_dir("/many").unwrap();
    volume.device_mut().reset();
    assert_eq!(volume.exists(dir.join("missing")), Ok(false));
    assert!(volume.device().sectors() <= lookups[lookups.len() * 9 / 10]);
}
