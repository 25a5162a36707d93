use cardfs::device::Counting;
use cardfs::{Cache, Damage, ErrorKind, Partitions, Select};

use super::damaged;
use crate::common::*;
use crate::support::Card;

/// The sectors of a card's extended boot records.
fn boot_records(card: &Card) -> Vec<u64> {
    let slot =
        (0..4).map(|slot| 0x1BE + slot * 16).find(|slot| card.bytes(slot + 4, 1) == [5]).unwrap();
    let mut records = vec![u64::from(word(card, slot + 8))];
    while let link @ 1.. = word(card, records.last().unwrap() * 512 + 0x1CE + 8) {
        records.push(records[0] + u64::from(link));
    }
    records
}

fn link(card: &Card, records: &[u64], from: usize, to: usize) -> Card {
    let start = (records[to] - records[0]) as u32;
    patched(
        card,
        records[from] * 512 + 0x1CE,
        &[[0; 4], [5, 0, 0, 0], start.to_le_bytes(), [1, 0, 0, 0]].concat(),
    )
}

fn starts(card: &Card) -> Vec<Result<u64, ErrorKind>> {
    let mut device = Counting::new(card.device());
    let partitions = Partitions::read(&mut device, Cache::<1>::new()).unwrap();
    let starts = partitions
        .map(|found| found.map(|found| found.start()).map_err(|error| error.kind()))
        .collect();
    assert!(device.commands() < 400);
    starts
}

#[test]
fn a_loop_of_boot_records_lists_each_partition_once() {
    let card = Card::load("disk-logical-05");
    let (records, mut expected) = (boot_records(&card), starts(&card));
    expected.push(damaged(Damage::ExtendedBootRecordCycle));
    for target in 0..4 {
        assert_eq!(starts(&link(&card, &records, 3, target)), expected);
    }
}

#[test]
fn boot_records_out_of_disk_order_are_no_loop() {
    let mut card = Card::load("disk-logical-05");
    let (records, in_order) = (boot_records(&card), starts(&card));
    for (from, to) in [(0, 2), (2, 1), (1, 3)] {
        card = link(&card, &records, from, to);
    }
    assert_eq!(starts(&card), [0, 1, 3, 2, 4].map(|index| in_order[index]));
}

#[test]
fn a_gpt_with_no_good_copy_is_named() {
    let card = Card::load("disk-gpt-bad-entries");
    let card = with_flipped_byte(&card, (card.sectors - 1) * 512 + 0x38);
    assert_eq!(try_mount(&card).map(|_| ()), damaged(Damage::Gpt));
}

#[test]
fn a_volume_larger_than_its_partition_is_not_read_past_it() {
    let card = Card::load("disk-mbr");
    let card = patched(&card, 0x1BE + 3 * 16 + 12, &8u32.to_le_bytes());
    let mut volume = mount_with(&card, 64, Select::Number(4)).unwrap();
    assert_eq!(read_all(&mut volume, "/data.bin"), damaged(Damage::OutsidePartition));
}
