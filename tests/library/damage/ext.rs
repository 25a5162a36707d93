use cardfs::inspect::Structure;
use cardfs::{Damage, ErrorKind};

use super::damaged;
use crate::common::*;
use crate::support::Card;

const MAP_ROOT: u64 = 0x28;

/// The fixture with `metadata_csum` cleared, so that damage has to be found by its sense.
fn without_checksums(name: &str) -> Card {
    let card = Card::load(name);
    patched(&card, 1024 + 0x64, &(word(&card, 1024 + 0x64) & !0x400).to_le_bytes())
}

/// The address of the first child of the extent node at `node`, with 1 KiB blocks.
fn first_child(card: &Card, node: u64) -> u64 {
    u64::from(word(card, node + 16)) * 1024
}

#[test]
fn each_checksum_names_its_structure() {
    let card = Card::load("ext4-extents");
    let inode = inode_address(&card, "/depth-2");
    let index = first_child(&card, inode + MAP_ROOT);
    for (at, damage) in [
        (address_of(&card, Structure::GroupDescriptor(0)) + 0x0C, Damage::GroupDescriptorChecksum),
        (inode + 0x10, Damage::InodeChecksum),
        (inode + 0xF0, Damage::InodeChecksum),
        (data_address(&card, "/", 700), Damage::DirectoryChecksum),
        (index + 700, Damage::ExtentChecksum),
        (first_child(&card, index) + 20, Damage::ExtentChecksum),
    ] {
        assert_eq!(
            read_all(&mut mount(&with_flipped_byte(&card, at)), "/depth-2"),
            damaged(damage)
        );
    }
    let old = Card::load("ext4-uninit-bg");
    let old = with_flipped_byte(&old, address_of(&old, Structure::GroupDescriptor(0)) + 0x0C);
    assert_eq!(read_all(&mut mount(&old), "/data.bin"), damaged(Damage::GroupDescriptorChecksum));
}

#[test]
fn a_bad_inode_hides_no_other_file() {
    let healthy = Card::load("ext4-extents");
    let card = patched(&healthy, inode_address(&healthy, "/depth-1"), &[0xFF; 128]);
    let mut volume = mount(&card);
    assert_eq!(list(&mut volume, "/"), list(&mut mount(&healthy), "/"));
    assert_eq!(kind(volume.exists("/depth-1")), ErrorKind::Damaged(Damage::InodeChecksum));
    assert_reads(&mut volume, &card, "/depth-2");
}

#[test]
fn a_bad_directory_block_hides_only_its_own_entries() {
    for (name, damage) in [
        ("ext4-two-level-index", Damage::DirectoryChecksum),
        ("ext3-hash-tea-signed", Damage::DirectoryEntry),
    ] {
        let healthy = Card::load(name);
        let card = patched(&healthy, data_address(&healthy, "/many", 2048 + 4), &[3, 0]);
        let (mut volume, all) = (mount(&card), children(&healthy, "/many/"));
        let (names, errors) = list(&mut volume, "/many");
        assert_eq!(errors, [ErrorKind::Damaged(damage)]);
        assert!((all.len() * 3 / 4..all.len()).contains(&names.len()));
        for path in all {
            let expected = if names.iter().any(|name| path["/many/".len()..] == *name) {
                Ok(true)
            } else {
                damaged(damage)
            };
            assert_eq!(
                volume.exists(path).map_err(|error| error.kind()),
                expected,
                "{name}: {path}"
            );
        }
    }
}

#[test]
fn a_damaged_hash_index_falls_back_to_a_scan() {
    for name in ["ext4-two-level-index", "ext3-hash-half-md4-signed"] {
        let healthy = Card::load(name);
        // The hash function, the levels, the count, a hash, and a block.
        for offset in [0x1C, 0x1E, 0x22, 0x2B, 0x2C] {
            let card = with_flipped_byte(&healthy, data_address(&healthy, "/many", offset));
            let mut volume = mount(&card);
            for path in children(&card, "/many/").into_iter().step_by(7) {
                assert_eq!(volume.exists(path), Ok(true), "{name}, {offset:#x}: {path}");
            }
            assert_eq!(volume.exists("/many/../many/missing"), Ok(false));
        }
    }
}

#[test]
fn an_extent_tree_that_loops_or_overflows_is_an_error() {
    let card = without_checksums("ext4-extents");
    let index = first_child(&card, inode_address(&card, "/depth-2") + MAP_ROOT);
    let leaf = first_child(&card, index);
    for (at, value, damage) in [
        (index + 16, (index / 1024) as u32, Damage::ExtentTree),
        (index + 16, u32::MAX, Damage::BlockNumber),
        (leaf + 2, u32::MAX, Damage::ExtentTree),
        (leaf + 16, 0, Damage::ExtentTree),
        (leaf + 16, 30_000, Damage::ExtentTree),
        (leaf + 20, 0, Damage::ExtentTree),
        (leaf + 20, u32::MAX, Damage::BlockNumber),
    ] {
        assert_eq!(
            read_all(&mut mount(&patched(&card, at, &value.to_le_bytes())), "/depth-2"),
            damaged(damage)
        );
    }
}

#[test]
fn absurd_sizes_end_soon() {
    let card = Card::load("ext2-1k");
    let huge_file = patched(&card, inode_address(&card, "/dense") + 0x6C, &[0xFF; 4]);
    assert_eq!(read_all(&mut mount(&huge_file), "/dense"), damaged(Damage::InodeSize));
    let huge_link = patched(&card, inode_address(&card, "/long-link") + 4, &[0xFF; 4]);
    assert_eq!(read_all(&mut mount(&huge_link), "/long-link"), damaged(Damage::InodeSize));

    let huge_dir = patched(&card, inode_address(&card, "/folder") + 4, &[0xFF; 4]);
    let mut volume = mount(&huge_dir);
    let (names, errors) = list(&mut volume, "/folder");
    assert_eq!(
        (names, errors),
        (vec!["A long file name.txt".into()], vec![ErrorKind::Damaged(Damage::InodeSize)])
    );
    assert!(volume.device().commands() < 40);

    for field in [0x00, 0x04, 0x18, 0x20, 0x28, 0x58] {
        for value in [0, u32::MAX] {
            let mounted =
                try_mount(&patched(&card, 1024 + field, &value.to_le_bytes())).map(|_| ());
            assert!(
                mounted == damaged(Damage::Superblock) || (field, value) == (0x18, 0),
                "{field:#x} = {value}"
            );
        }
    }
}

#[test]
fn an_indirect_block_that_points_to_itself_is_an_error() {
    let card = Card::load("ext2-1k");
    let double = word(&card, inode_address(&card, "/dense") + MAP_ROOT + 13 * 4);
    let card = patched(&card, u64::from(double) * 1024, &double.to_le_bytes());
    assert_eq!(read_all(&mut mount(&card), "/dense"), damaged(Damage::IndirectBlockCycle));
}

#[test]
fn an_entry_for_a_deleted_or_impossible_inode_is_an_error() {
    let card = Card::load("ext2-1k");
    let deleted = patched(&card, inode_address(&card, "/dense") + 0x1A, &[0, 0]);
    assert_eq!(read_all(&mut mount(&deleted), "/dense"), damaged(Damage::DeletedInode));
    let root = data_address(&card, "/", 0);
    let name = card.find(b"dense").into_iter().find(|at| (root..root + 1024).contains(at)).unwrap();
    assert_eq!(
        read_all(&mut mount(&patched(&card, name - 8, &[0xFF; 4])), "/dense"),
        damaged(Damage::InodeNumber)
    );
}
