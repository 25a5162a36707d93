//! Access to structures below the level of files.

use cardfs::inspect::Structure;
use cardfs::inspect::ext::MapStep;
use cardfs::{Damage, ErrorKind};
use serde_json::Value;

use crate::common::*;
use crate::support::{Card, sha256};

#[test]
fn ext_structures_are_found() {
    let card = Card::load("ext4-basic");
    let (mut volume, kernel) = (mount(&card), card.file("/boot/vmlinuz-1.0"));
    let (mut inspector, number) = (volume.inspect(), kernel["inode"].as_u64().unwrap());
    assert_eq!(inspector.locate(Structure::GroupDescriptor(1)), Ok(4096 + 64..4096 + 128));
    let (slot, mut size) = (inspector.locate(Structure::Inode(number)).unwrap(), [0; 4]);
    inspector.read(slot.start + 4, &mut size).unwrap();
    assert_eq!(u32::from_le_bytes(size), kernel["size"]);
    for absent in [
        Structure::GroupDescriptor(4),
        Structure::Inode(0),
        Structure::Inode(1 << 32),
        Structure::Cluster(2),
    ] {
        assert_eq!(kind(inspector.locate(absent)), ErrorKind::NotFound);
    }
    let by_number = inspector.inode(number).unwrap();
    assert_eq!(volume.metadata(by_number), volume.metadata("/vmlinuz"));
}

#[test]
fn a_walk_of_a_stored_map_finds_the_bytes_of_its_file() {
    for card in ["ext2-1k", "ext4-extents"].map(Card::load) {
        let mut volume = mount(&card);
        let mut inspector = volume.inspect();
        let geometry = inspector.ext_geometry().unwrap();
        let block_size = geometry.block_size() as usize;
        let is_small_file = |file: &&Value| file["type"] == "file" && file["sha256"].is_string();
        for file in card.files().iter().filter(is_small_file) {
            let (number, size) = (file["inode"].as_u64().unwrap(), file["size"].as_u64().unwrap());
            let (mut slot, mut block) =
                (vec![0; geometry.inode_size() as usize], vec![0; block_size]);
            let place = inspector.locate(Structure::Inode(number)).unwrap();
            inspector.read(place.start, &mut slot).unwrap();
            let (mut walk, mut bytes) = (geometry.inode(number as u32, &slot).map(), Vec::new());
            while let Some(step) = walk.step(&block).unwrap() {
                let (first, to) = match step {
                    MapStep::Read(node) => (node.block, &mut block[..]),
                    MapStep::Found(extent) if !extent.unwritten => {
                        bytes.resize((extent.logical + extent.blocks) as usize * block_size, 0);
                        (extent.physical, &mut bytes[extent.logical as usize * block_size..])
                    }
                    _ => continue,
                };
                inspector.read(first * block_size as u64, to).unwrap();
            }
            bytes.resize(size as usize, 0);
            assert_eq!(sha256(&bytes), file["sha256"], "{}", file["path"]);
        }
    }
    assert_eq!(
        kind(mount(&Card::load("fat12-basic")).inspect().ext_geometry()),
        ErrorKind::NotFound
    );
}

#[test]
fn a_damaged_index_is_reported_though_look_ups_work() {
    let card = Card::load("ext4-two-level-index");
    assert_eq!(mount(&card).inspect().verify_index("/many"), Ok(()));
    let first_node = u64::from(word(&card, data_address(&card, "/many", 0x24))) * 1024;
    for offset in [0x28, first_node + 0x10] {
        let card = with_flipped_byte(&card, data_address(&card, "/many", offset));
        assert_eq!(
            kind(mount(&card).inspect().verify_index("/many")),
            ErrorKind::Damaged(Damage::HashIndex)
        );
    }
}

#[test]
fn slots_decode_into_entries_that_open() {
    for name in ["fat32-basic", "exfat-basic"] {
        let card = Card::load(name);
        let mut volume = mount(&card);
        let mut raw = volume.inspect().open_dir_bytes("/a/b/c").unwrap();
        let mut slots = vec![[0; 32]; raw.len() as usize / 32];
        volume.read_exact(&mut raw, slots.as_flattened_mut()).unwrap();
        let mut buffer = [0; 20];
        let entry = volume.inspect().decode_entry(&slots, &mut buffer).unwrap();
        assert_eq!(entry.name(), "leaf.txt");
        assert_eq!(read_all(&mut volume, &entry), read_all(&mut volume, "/a/b/c/leaf.txt"));
    }
}

#[test]
fn the_name_hash_is_that_of_windows() {
    let card = Card::load("exfat-basic");
    assert_eq!(mount(&card).inspect().name_hash("α + β = γ"), Ok(0x7A36));
}
