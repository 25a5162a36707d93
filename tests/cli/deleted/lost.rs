//! Directories that nothing leads to.

use std::collections::HashSet;
use std::fs;

use serde_json::Value;

use super::unclosed::set_of;
use super::{fat_after, random_file};
use crate::common::{Image, only_place, with_path};
use crate::support::{Card, sha256};

/// The rows of the files that `recover /` copies, of which no two have one path.
fn recover_all(image: &Image) -> Vec<Value> {
    let rows = image.run(&["recover", "/", "out", "--json"]).records();
    let paths: HashSet<_> = rows.iter().map(|row| &row["path"]).collect();
    assert_eq!(paths.len(), rows.len(), "{rows:#?}");
    rows
}

/// Asserts that the file that was at `/dir/below` is found once, and returns its made-up directory.
/// The name `dir` is there too if some of the old root is.
#[track_caller]
fn assert_found(image: &Image, rows: &[Value], dir: &str, below: &str, sum: &str) -> String {
    let split = |row: &Value| {
        let path = row["path"].as_str()?.strip_prefix("/lost+found/")?;
        path.split_once('/').map(|(top, rest)| (top.to_owned(), rest.to_owned()))
    };
    let is_it = |row: &&Value| {
        split(row).is_some_and(|(_, rest)| rest == below || rest == format!("{dir}/{below}"))
    };
    let has_sum = |row: &&Value| {
        row["copy"].as_str().is_some_and(|copy| sha256(&image.read_beside(copy)) == sum)
    };
    let found: Vec<_> = rows.iter().filter(is_it).filter(has_sum).collect();
    let [row] = found[..] else { panic!("{below} is there {} times: {rows:#?}", found.len()) };
    assert!(row["state"] == "intact" || row["state"] == "guessed", "{row}");

    split(row).unwrap().0
}

/// Asserts that a fixture's directory is back whole, and returns how many files that is.
#[track_caller]
fn assert_dir_found(card: &Card, image: &Image, rows: &[Value], dir: &str) -> usize {
    let files = card.files().iter().filter(|file| file["type"] == "file");
    let tops = files.filter_map(|file| {
        let below = file["path"].as_str()?.strip_prefix(dir)?.strip_prefix('/')?;
        Some(assert_found(image, rows, &dir[1..], below, file["sha256"].as_str().unwrap()))
    });
    let tops: Vec<_> = tops.collect();
    assert_eq!(tops.iter().collect::<HashSet<_>>().len(), 1, "{dir} is in {tops:?}");
    tops.len()
}

#[test]
fn a_directory_whose_entry_is_gone_comes_back_whole() {
    for (name, dir, alias) in [
        ("fat32-basic", "/many", Some(b"MANY       \x10")),
        ("fat12-basic", "/a", Some(b"A          \x10")),
        ("exfat-small-clusters", "/chained-dir", None),
        ("exfat-basic", "/deep", None),
    ] {
        let mut card = Card::load(name);
        match alias {
            Some(alias) => card.patch(only_place(&card, alias), &[0xE5; 32]),
            None if dir == "/deep" => {
                card.patch(card.find(b"\xC1\0d\0e\0e\0p\0\0")[0] - 64, &[1; 96])
            }
            None => card.patch(set_of(&card, &dir[1..]), &[1; 96]),
        }
        let image = Image::of(&card);
        let rows: Vec<_> = image.json(&["recover", "/lost+found", "first"]);
        assert_eq!(assert_dir_found(&card, &image, &rows, dir), rows.len(), "{rows:#?}");
        let listed = image.json(&["ls", "--deleted", "-R", "/"]);
        assert_eq!(with_path(&listed, "/lost+found")["type"], "dir");
    }
}

#[test]
fn entries_behind_a_slot_of_zeros_come_back_in_their_directory() {
    let (mut fat, mut exfat) = (Card::load("fat16-basic"), Card::load("exfat-basic"));
    fat.patch(only_place(&fat, b"511     BIN"), &[0]);
    exfat.patch(set_of(&exfat, "511.bin"), &[0]);
    for card in [fat, exfat] {
        let (image, path) = (Image::of(&card), "/sizes/70000.bin");
        assert_eq!(image.json(&["recover", path, "copy"])[0]["state"], "intact");
        assert_eq!(sha256(&image.read_beside("copy")), card.file(path)["sha256"]);
        let findings = image.run(&["check", "--json"]).exits(1).records();
        assert!(with_path(&findings, "/sizes")["problem"].as_str().unwrap().contains("zeros"));
    }
}

#[test]
fn data_in_free_space_is_taken_for_no_directory() {
    for name in ["fat32-basic", "fat16-basic", "exfat-small-clusters"] {
        let (mut card, mut random) = (Card::load(name), fastrand::Rng::with_seed(1));
        let mut data = Vec::new();
        for alphabet in
            [&b""[..], b"ABCD 012,\n", b"A@a\0", b"\0\0\0\x01\x02\x0F\x20\x85\xC0\xC1\xE5"]
        {
            for _ in 0..1000 {
                // Files end anywhere, and zeros follow.
                let len = random.choice([20, 32, 100, 512]).unwrap();
                let byte = |_| random.choice(alphabet).copied().unwrap_or_else(|| random.u8(..));
                data.extend((0..len).map(byte).chain(std::iter::repeat(0)).take(512));
            }
        }
        card.patch(card.sectors * 512 - data.len() as u64, &data);
        Image::of(&card).run(&["ls", "--deleted", "/lost+found"]).fails_with("no such file");
    }
}

#[test]
fn a_card_that_is_cut_short_is_searched_as_far_as_it_goes() {
    let mut card = Card::load("fat16-basic");
    card.patch(only_place(&card, b"A          \x10"), &[0xE5; 32]);
    card.sectors /= 2;
    let ran = Image::of(&card).run(&["ls", "--deleted", "-R"]).ok();
    assert!(ran.text().contains("/b/c/leaf.txt") && ran.errors().contains("cut short"));
}

#[cfg(unix)]
#[test]
fn the_search_shows_its_progress() {
    let image = Image::named("deleted-fat");
    let mut command = image.command(&["ls", "--deleted", "-R"]);
    command.env("TERM", "xterm");
    let shown = crate::pty::Terminal::run(command).finish();
    assert!(shown.contains("searching free space") && shown.contains("Holiday"), "{shown}");
}

#[test]
#[ignore = "needs mkfs.exfat"]
fn a_quick_formatted_exfat_card_gives_back_its_subdirectories() {
    // The last two differ from the layout that the card had.
    for (name, options) in [
        ("exfat-basic", "-c 4K"),
        ("exfat-small-clusters", "-c 512"),
        ("exfat-basic", "-c 4K -b 512K"),
        ("exfat-basic", "-c 32K -b 512K"),
    ] {
        let card = Card::load(name);
        let image = Image::of(&card);
        let options: Vec<_> = options.split(' ').chain(["card.img"]).collect();
        let Some(_) = image.other("mkfs.exfat", &options) else { return };
        assert_eq!(image.run(&["ls"]).ok().text(), "");
        let rows = recover_all(&image);
        for dir in ["/a", "/deep", "/names", "/sizes", "/contiguous-dir"] {
            assert_dir_found(&card, &image, &rows, dir);
        }
    }
}

/// A FAT32 card with `/Camera/Roll N/Picture number M.jpeg`. Each roll takes several clusters.
fn with_pictures() -> Option<(Image, Vec<(String, String)>)> {
    let (image, _) = fat_after(&["mmd ::Camera"])?;
    let mut pictures = Vec::new();
    for roll in 0..6 {
        fs::create_dir(image.beside(format!("Roll {roll}"))).unwrap();
        for number in roll * 30..roll * 30 + 30 {
            let name = format!("Roll {roll}/Picture number {number}.jpeg");
            pictures.push((name.clone(), sha256(&random_file(&image, &name, 400 + number * 37))));
        }
        image.other("mcopy", &["-s", "-i", "card.img", &format!("Roll {roll}"), "::Camera"])?;
    }
    Some((image, pictures))
}

#[test]
#[ignore = "needs mkfs.fat and mtools"]
fn a_quick_formatted_fat32_card_gives_back_its_subdirectories() {
    // The last two differ from the layout that the card had.
    for options in ["-s 1", "-s 1 -R 16", "-s 8"] {
        let Some((image, pictures)) = with_pictures() else { return };
        let options: Vec<_> = options.split(' ').chain(["-F", "32", "card.img"]).collect();
        image.other("mkfs.fat", &options);
        assert_eq!(image.run(&["ls"]).ok().text(), "");
        let rows = recover_all(&image);
        let tops =
            pictures.iter().map(|(name, sum)| assert_found(&image, &rows, "Camera", name, sum));
        assert_eq!((tops.collect::<HashSet<_>>().len(), rows.len()), (1, pictures.len()));
    }
}

#[test]
#[ignore = "needs mkfs.fat and mtools"]
fn the_later_clusters_of_a_deleted_directory_give_up_their_files() {
    let Some((image, pictures)) = with_pictures() else { return };
    image.other("mdeltree", &["-i", "card.img", "::Camera"]);
    let rows = image.json(&["recover", "/", "out"]);
    assert_eq!(rows.len(), pictures.len());
    for (path, sum) in pictures {
        let name = &path[path.find('/').unwrap()..];
        let row = rows.iter().find(|row| row["path"].as_str().unwrap().ends_with(name));
        let row = row.unwrap_or_else(|| panic!("no {path} in {rows:#?}"));
        assert_eq!(sha256(&image.read_beside(row["copy"].as_str().unwrap())), sum, "{path}");
    }
}

#[test]
#[ignore = "needs mkfs.fat and mtools"]
fn the_directories_in_a_deleted_disk_image_are_left_in_it() {
    let Some((image, _)) = fat_after(&[]) else { return };
    let inner = Card::load("fat32-basic").bytes(0, 2 << 20);
    fs::write(image.beside("Disk image"), &inner).unwrap();
    image.other("mcopy", &["-i", "card.img", "Disk image", "::"]);
    image.other("mdel", &["-i", "card.img", "::Disk image"]);
    assert_eq!(image.json(&["recover", "/", "out"]).len(), 1);
    assert!(image.read_beside("out/Disk image") == inner);
}

#[test]
#[ignore = "needs mkfs.fat and mtools"]
fn a_file_that_was_deleted_before_the_format_casts_no_doubt_on_its_heir() {
    let commands = ["mmd ::Old ::New", "mcopy one ::Old/Earlier", "mdel ::Old/Earlier"];
    let Some((image, one)) = fat_after(&commands) else { return };
    // Without FAT32's hint of where to look, the next file takes the first free clusters.
    let mut card = image.read_beside("card.img");
    card[512 + 0x1EC..][..4].fill(0xFF);
    fs::write(image.path(), card).unwrap();
    image.other("mcopy", &["-i", "card.img", "one", "::New/Later"]);
    image.other("mkfs.fat", &["-F", "32", "-s", "1", "card.img"]);
    let rows = recover_all(&image);
    assert_eq!(with_path(&rows, "/lost+found/dir-3/Earlier")["state"], "partly_reused");
    assert_found(&image, &rows, "New", "Later", &sha256(&one));
}
