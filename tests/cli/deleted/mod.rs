//! `ls --deleted` and `recover`.

mod lost;
mod unclosed;

use std::fs;

use crate::common::{Image, only_place, small_cards, with_path};
use crate::support::{Card, sha256};

#[test]
fn files_that_real_tools_deleted_are_judged_and_recovered() {
    for card in small_cards("deleted-") {
        let image = Image::of(&card);
        let listed = image.json(&["ls", "--deleted", "-R"]);
        image.run(&["recover", "/", "all"]).fails_with("were recovered whole");
        for (index, file) in card.partitions()[0]["deleted"].as_array().unwrap().iter().enumerate()
        {
            let mut path = file["path"].as_str().unwrap().to_owned();
            if file["first_character_lost"] == true {
                let first = path.rfind('/').unwrap() + 1;
                path.replace_range(first..=first, "_");
            }
            // The fixture knows the truth, of which the tool may have only a guess.
            let row = with_path(&listed, &path);
            let is_guess = file["state"] == "intact" && row["assumes"].is_string();
            let state = if is_guess { "guessed" } else { file["state"].as_str().unwrap() };
            assert_eq!(row["state"], state, "{} {path}", card.name);
            let in_tree = format!("all{path}");
            assert_eq!(image.beside(&in_tree).exists(), file["state"] == "intact", "{path}");
            let doubtful = image.beside(format!("{in_tree}.partly-reused"));
            assert_eq!(doubtful.exists(), file["state"] == "partly_reused", "{path}");
            if file["state"] == "intact" {
                let alone = format!("copy-{index}");
                image.run(&["recover", &path, &alone]).ok();
                image.run(&["recover", &path, &alone]).fails_with("--overwrite");
                for copy in [in_tree, alone] {
                    assert_eq!(
                        sha256(&image.read_beside(&copy)),
                        file["sha256"],
                        "{} {path}",
                        card.name
                    );
                }
            }
        }
        image.run(&["recover", "/never-there", "none"]).fails_with("no such file");
    }
}

#[test]
fn a_lost_chain_is_named_as_an_assumption() {
    let listed = Image::named("deleted-fat").json(&["ls", "--deleted", "/folder"]);
    assert_eq!(with_path(&listed, "/folder/Holiday photo.jpg")["assumes"], "it was in one piece");
    assert_eq!(with_path(&listed, "/folder/Holiday photo.jpg")["state"], "guessed");
    assert_eq!(with_path(&listed, "/folder/_HORT.TXT")["state"], "intact");
}

#[test]
fn an_inode_without_a_name_is_recovered_by_its_number() {
    let mut card = Card::load("deleted-ext2");
    let header = only_place(&card, b"\x09\x01photo.jpg") - 6;
    let inode = u32::from_le_bytes(card.bytes(header, 4).try_into().unwrap());
    card.patch(header, &[0; 17]);
    let image = Image::of(&card);
    image.run(&["recover", &format!("/inode-{inode}"), "photo"]).ok();
    let expected =
        with_path(card.partitions()[0]["deleted"].as_array().unwrap(), "/folder/photo.jpg");
    assert_eq!(sha256(&image.read_beside("photo")), expected["sha256"]);
}

fn random_file(image: &Image, name: &str, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    fs::write(image.beside(name), &bytes).unwrap();
    bytes
}

/// Runs commands of mtools on a new FAT volume, with the files `one` and `two` at hand.
fn fat_after(commands: &[&str]) -> Option<(Image, Vec<u8>)> {
    let image = Image::none_yet();
    let one = random_file(&image, "one", 30_000);
    random_file(&image, "two", 9000);
    image.other("mkfs.fat", &["-C", "-F", "32", "-s", "1", "card.img", "34000"])?;
    for command in commands {
        let words: Vec<_> = command.split(' ').collect();
        image.other(words[0], &[&["-i", "card.img"], &words[1..]].concat())?;
    }
    Some((image, one))
}

#[test]
fn a_deleted_fat_directory_gives_up_its_files() {
    let commands =
        ["mmd ::Camera ::Camera/Roll", "mcopy one ::Camera/Roll/Picture.jpeg", "mdeltree ::Camera"];
    let Some((image, one)) = fat_after(&commands) else { return };
    image.run(&["recover", "/camera", "out"]).ok();
    assert!(image.read_beside("out/Roll/Picture.jpeg") == one);
}

#[test]
fn free_space_that_two_deleted_files_had_is_not_intact() {
    let mut card = Card::load("deleted-fat");
    let photo = card.bytes(only_place(&card, b"\xE5OLIDA~1JPG") + 26, 2);
    card.patch(only_place(&card, b"\xE5HORT   TXT") + 26, &[photo[0] + 1, photo[1]]);
    let listed = Image::of(&card).json(&["ls", "--deleted", "/folder"]);
    for path in ["/folder/Holiday photo.jpg", "/folder/_HORT.TXT"] {
        assert_eq!(with_path(&listed, path)["state"], "partly_reused");
    }
}

#[test]
fn indirect_blocks_extents_and_inline_data_of_deleted_inodes_are_read() {
    for (kind, features, len) in
        [("ext2", "filetype", 400_000), ("ext4", "bigalloc", 50_000), ("ext4", "inline_data", 100)]
    {
        let image = Image::none_yet();
        let bytes = random_file(&image, "data", len);
        let options =
            ["-q", "-t", kind, "-b", "1024", "-I", "256", "-O", features, "card.img", "8M"];
        let Some(_) = image.other("mke2fs", &options) else { return };
        for request in ["mkdir dir", "write data dir/gone", "rm dir/gone"] {
            let Some(_) = image.other("debugfs", &["-w", "-R", request, "card.img"]) else {
                return;
            };
        }
        let listed = image.json(&["ls", "--deleted", "-R"]);
        let file = listed
            .iter()
            .find(|file| file["state"] == "intact")
            .unwrap_or_else(|| panic!("{listed:?}"));
        image.run(&["recover", file["path"].as_str().unwrap(), "copy"]).ok();
        assert!(image.read_beside("copy") == bytes, "{features}");
    }
}

/// Linux leaves neither a name nor a map. debugfs can do the same, once the blocks are in the journal.
#[test]
fn a_name_and_a_map_that_only_the_journal_has_are_found() {
    let image = Image::none_yet();
    let bytes = random_file(&image, "data", 20_000);
    let debugfs = |script: &str| {
        fs::write(image.beside("script"), script).unwrap();
        image.other("debugfs", &["-w", "-f", "script", "card.img"])
    };
    let options = ["-q", "-t", "ext4", "-b", "1024", "-I", "256", "card.img", "8M"];
    let Some(_) = image.other("mke2fs", &options).and_then(|_| debugfs("write data gone")) else {
        return;
    };
    let number = |args: &[&str], pointer| {
        image.json(args)[0].pointer(pointer).unwrap().as_u64().unwrap() as usize
    };
    let dir = number(&["inspect", "inode", "2"], "/extents/0/physical");
    let inode = number(&["stat", "/gone"], "/inode");
    let table = number(&["inspect", "group", "0"], "/inode_table") + (inode - 1) / 4;
    let card = image.read_beside("card.img");
    fs::write(
        image.beside("blocks"),
        [dir, table].map(|block| &card[block * 1024..][..1024]).concat(),
    )
    .unwrap();
    debugfs(&format!("journal_open -c\njournal_write -b {dir},{table} blocks\njournal_close"));
    debugfs("journal_run");
    debugfs("punch gone 0\nsif gone size 0\nrm gone");
    // A new name takes the gap, so that only the journal has the old one.
    debugfs("ln <11> else");
    let card = image.read_beside("card.img");
    assert!(!card[dir * 1024..][..1024].windows(4).any(|here| here == b"gone"));

    image.run(&["recover", "/gone", "copy"]).ok();
    assert!(image.read_beside("copy") == bytes);
}
