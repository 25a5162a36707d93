use cardfs::inspect::Structure;
use cardfs::{Damage, ErrorKind};

use super::damaged;
use crate::common::*;
use crate::support::Card;

/// The clusters of a file or directory, on a card whose table has 32-bit entries.
fn clusters(card: &Card, path: &str) -> Vec<u32> {
    let (heap, second) =
        (address_of(card, Structure::Cluster(2)), address_of(card, Structure::Cluster(3)));
    let mut chain = vec![((data_address(card, path, 0) - heap) / (second - heap)) as u32 + 2];
    while let next @ 2..0x0FFF_FFF7 = word(card, link_address(card, *chain.last().unwrap())) {
        chain.push(next);
    }
    chain
}

fn link_address(card: &Card, cluster: u32) -> u64 {
    let table =
        if card.name.starts_with("exfat") { word(card, 0x50) } else { word(card, 0x0E) & 0xFFFF };
    u64::from(table) * 512 + u64::from(cluster) * 4
}

fn relinked(card: &Card, cluster: u32, next: u32) -> Card {
    patched(card, link_address(card, cluster), &next.to_le_bytes())
}

fn name_address(card: &Card, text: &str) -> u64 {
    card.find(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())[0]
}

#[test]
fn a_chain_that_loops_never_gives_a_cluster_twice() {
    for (name, path) in [("fat32-basic", "/long-chain"), ("exfat-basic", "/chained")] {
        let healthy = Card::load(name);
        let (chain, expected) =
            (clusters(&healthy, path), read_all(&mut mount(&healthy), path).unwrap());
        let last_but_one = chain.len() - 2;
        for (from, to) in [(0, 0), (5, 2), (last_but_one, 0), (last_but_one, last_but_one)] {
            let card = relinked(&healthy, chain[from], chain[to]);
            let mut volume = mount(&card);
            let (mut file, mut bytes) = (volume.open(path).unwrap(), vec![0; expected.len()]);
            let len = volume.read(&mut file, &mut bytes).unwrap();
            assert!(bytes[..len] == expected[..len], "{name}: {from} to {to}");
            assert_eq!(
                kind(volume.read(&mut file, &mut bytes)),
                ErrorKind::Damaged(Damage::ClusterCycle)
            );
            assert!(volume.device().commands() < 100);
        }
    }
}

#[test]
fn a_chain_that_breaks_off_is_an_error() {
    let card = Card::load("fat32-basic");
    let middle = clusters(&card, "/long-chain")[300];
    for (next, damage) in [
        (0x0FFF_FFFF, Damage::ShortChain),
        (0x0FFF_FFF7, Damage::ClusterNumber),
        (0, Damage::ClusterNumber),
        (0x0100_0000, Damage::ClusterNumber),
    ] {
        assert_eq!(
            read_all(&mut mount(&relinked(&card, middle, next)), "/long-chain"),
            damaged(damage)
        );
    }
}

#[test]
fn the_top_bits_of_a_fat32_link_do_not_count() {
    let card = Card::load("fat32-basic");
    let chain = clusters(&card, "/long-chain");
    assert_reads(
        &mut mount(&relinked(&card, chain[9], chain[10] | 0xF000_0000)),
        &card,
        "/long-chain",
    );
}

#[test]
fn a_directory_that_loops_lists_each_entry_once() {
    for (name, path) in [("fat32-basic", "/many"), ("exfat-small-clusters", "/chained-dir")] {
        let card = Card::load(name);
        let chain = clusters(&card, path);
        let card = relinked(&card, chain[1], chain[0]);
        let mut volume = mount(&card);
        let (names, errors) = list(&mut volume, path);
        assert!(!names.is_empty() && names.windows(2).all(|pair| pair[0] != pair[1]));
        assert_eq!(errors, [ErrorKind::Damaged(Damage::ClusterCycle)]);
        assert_eq!(
            kind(volume.exists(&format!("{path}/missing"))),
            ErrorKind::Damaged(Damage::ClusterCycle)
        );
    }
}

#[test]
fn a_size_larger_than_the_volume_does_not_open() {
    let card = Card::load("fat32-basic");
    let card = patched(&card, card.find(b"LEAF    TXT")[0] + 28, &[0xFF; 4]);
    assert_eq!(read_all(&mut mount(&card), "/a/b/c/leaf.txt"), damaged(Damage::FileSize));
}

#[test]
fn a_bad_entry_set_hides_no_other() {
    let healthy = Card::load("exfat-basic");
    let set = name_address(&healthy, "chained-too") - 2 - 64;
    let mut others = list(&mut mount(&healthy), "/").0;
    others.retain(|name| name != "chained-too");
    for (offset, value, damage) in
        [(70, 0, Damage::EntrySetChecksum), (1, 9, Damage::EntrySet), (0, 0x84, Damage::EntrySet)]
    {
        let card = patched(&healthy, set + offset, &[value]);
        let mut volume = mount(&card);
        assert_eq!(list(&mut volume, "/"), (others.clone(), vec![ErrorKind::Damaged(damage)]));
        assert_eq!(read_all(&mut volume, "/chained-too"), damaged(damage));
        assert_reads(&mut volume, &card, "/chained");
    }
}

#[test]
fn a_damaged_or_missing_upcase_table_gives_way_to_the_usual_one() {
    let healthy = Card::load("exfat-basic");
    let flipped = with_flipped_byte(&healthy, name_address(&healthy, "XYZ{|}~") + 2000);
    let slot = healthy.find(&[0x82, 0, 0, 0, 0x0D, 0xD3, 0x19, 0xE6])[0];
    let spellings = healthy.partitions()[0]["also_opens"].as_object().unwrap();
    assert!(spellings.keys().any(|spelling| !spelling.is_ascii()));
    for card in [flipped, patched(&healthy, slot, &[0x02])] {
        let mut volume = mount(&card);
        for spelling in spellings.keys() {
            assert_eq!(volume.exists(spelling), Ok(true), "{spelling}");
        }
        assert_eq!(volume.exists("/é"), Ok(false));
    }
}

#[test]
fn exfat_with_both_boot_regions_damaged_is_named() {
    let card =
        with_flipped_byte(&with_flipped_byte(&Card::load("exfat-basic"), 0x58), 12 * 512 + 0x58);
    assert_eq!(try_mount(&card).map(|_| ()), damaged(Damage::BootChecksum));
}
