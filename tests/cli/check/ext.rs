//! `check` on whether ext's names, counts and bitmaps add up.

use super::{assert_finds, number, patched};
use crate::common::{Image, only_place};
use crate::support::Card;

const LINKS: u64 = 0x1A;
const LAST_ORPHAN: u64 = 1024 + 0xE8;

/// A card without checksums and with blocks of 1 KiB, so that any byte can be changed.
struct Plain {
    card: Card,
    image: Image,
}

impl Plain {
    fn new(name: &str) -> Self {
        let card = Card::load(name);
        Self { image: Image::of(&card), card }
    }

    fn inode(&self, path: &str) -> u64 {
        number(self.card.file(path), "inode")
    }

    fn slot(&self, path: &str) -> u64 {
        let superblock = self.image.json(&["inspect", "superblock"]).remove(0);
        let (index, per_group) = (self.inode(path) - 1, number(&superblock, "inodes_per_group"));
        let group = self.image.json(&["inspect", "group", &(index / per_group).to_string()]);
        number(&group[0], "inode_table") * 1024
            + index % per_group * number(&superblock, "inode_size")
    }

    fn first_block(&self, path: &str) -> u64 {
        number(&self.image.json(&["inspect", "entry", path])[0]["extents"][0], "physical") * 1024
    }

    /// The card with an entry of the root cleared.
    fn without(&self, name: &str, type_code: u8) -> Card {
        let entry = [&[name.len() as u8, type_code], name.as_bytes()].concat();
        patched(&self.card, only_place(&self.card, &entry) - 6, &[0; 4])
    }
}

#[test]
fn fields_that_disagree_with_the_rest_are_named() {
    let plain = Plain::new("ext2-1k");
    let (file, folder) = (plain.slot("/data.bin"), plain.first_block("/lost+found"));
    for (at, bytes, subject, problem) in [
        (file + LINKS, &[7, 0][..], "/data.bin", "link count is 7, and it has 1 link"),
        (plain.slot("/lost+found") + LINKS, &[3, 0], "/lost+found", "link count is 3"),
        (file + 0x1C, &[2, 0, 0], "/data.bin", "its inode counts 1024"),
        (file + 0x04, &[1, 0, 0], "/data.bin", "size of 1 bytes"),
        (file + 0x14, &[1, 2, 3, 4], "/data.bin", "deletion time"),
        (folder, &[2], "/lost+found", "`.` leads to inode 2"),
        (folder + 12, &[11], "/lost+found", "`..` leads to inode 11"),
        (2048 + 0x10, &[200], "group 0", "its descriptor counts 200"),
    ] {
        assert_finds(&patched(&plain.card, at, bytes), subject, problem);
    }
}

#[test]
fn an_inode_without_a_name_is_damage_unless_it_is_an_orphan() {
    let plain = Plain::new("ext2-1k");
    let (nameless, inode) = (plain.without("data.bin", 1), plain.inode("/data.bin"));
    let subject = format!("inode {inode}");
    assert_finds(&nameless, &subject, "unreachable");
    assert_finds(&plain.without("lost+found", 2), "inode 11", "unreachable");
    let unlinked = patched(&nameless, plain.slot("/data.bin") + LINKS, &[0, 0]);
    assert_finds(&unlinked, &subject, "never deleted");
    assert_finds(&unlinked, "group 3", "marked in use, but nothing uses");
    Image::of(&patched(&unlinked, LAST_ORPHAN, &(inode as u32).to_le_bytes())).run(&["check"]).ok();
}

#[test]
fn an_index_that_misses_a_name_is_named() {
    let plain = Plain::new("ext3-hash-tea-signed");
    // Another seed changes every hash.
    assert_finds(&super::flipped(&plain.card, 1024 + 0xEC), "/many", "hash index does not lead to");
}
