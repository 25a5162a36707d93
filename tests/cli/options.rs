//! The flags that say how to mount an odd card.

use crate::common::{Image, small_cards, with_path};
use crate::support::{Card, sha256};

#[track_caller]
fn assert_cat(image: &Image, path: &str, flags: &[&str], file: &serde_json::Value) {
    let ran = image.run(&[&["cat", path], flags].concat()).ok();
    assert_eq!(sha256(&ran.0.stdout), file["sha256"], "{path}");
}

fn regular_files(card: &Card) -> impl Iterator<Item = &serde_json::Value> {
    card.files().iter().filter(|file| file["type"] == "file")
}

#[test]
fn short_names_are_listed_as_linux_lists_them_in_each_code_page() {
    for card in small_cards("name-fat-cp") {
        let (image, page) = (Image::of(&card), card.partitions()[0]["code_page"].to_string());
        let listed = image.json(&["ls", "-R", "--code-page", &page]);
        for file in regular_files(&card) {
            let path = file["path_in_code_page"].as_str().unwrap();
            assert_eq!(with_path(&listed, path)["size"], file["size"]);
            assert_cat(&image, path, &["--code-page", &page], file);
        }
    }
    let ran = Image::named("fat16-basic").run(&["ls", "--code-page", "1"]).exits(2);
    assert!(ran.errors().contains("932, 936"));
}

#[test]
fn a_backslash_in_a_stored_name_separates_nothing() {
    for card in small_cards("name-fat-backslash").chain([Card::load("name-fat-cp932")]) {
        let image = Image::of(&card);
        for file in regular_files(&card) {
            assert_cat(&image, file["path"].as_str().unwrap(), &[], file);
        }
    }
}

#[test]
fn a_failed_checksum_is_ignored_on_request() {
    let card = Card::load("strict-ext4-inode-checksum");
    let image = Image::of(&card);
    image.run(&["cat", "/data.bin"]).fails_with("checksum");
    assert_cat(&image, "/data.bin", &["--ignore-checksums"], card.file("/data.bin"));
}

#[test]
fn two_whole_volumes_bring_a_warning_until_one_is_chosen() {
    let image = Image::named("stale-mbr-over-ext");
    assert!(image.run(&["ls"]).ok().errors().contains("-p 0"));
    for number in ["0", "1"] {
        assert_eq!(image.run(&["ls", "-p", number]).ok().errors(), "");
    }
}

#[test]
fn only_the_chosen_file_system_is_mounted() {
    let image = Image::named("disk-mbr");
    for fs in ["ext", "fat"] {
        assert!(image.json(&["info", "--fs", fs])[0]["fs"].as_str().unwrap().starts_with(fs));
    }
    Image::named("fat16-basic").run(&["ls", "--fs", "ext"]).exits(1);
}

#[test]
fn check_reports_what_look_ups_forgive() {
    for (name, problem) in [
        ("name-exfat-wrong-hashes", "name hash"),
        ("name-exfat-upcase-missing", "up-case table"),
        ("name-exfat-upcase-damaged", "up-case table"),
        ("name-exfat-upcase-unchained", "up-case table"),
    ] {
        let ran = Image::named(name).run(&["check"]).exits(1);
        assert!(ran.text().contains(problem), "{name}: {}", ran.text());
    }
}

#[test]
fn a_path_in_another_case_or_composition_gets_a_suggestion() {
    let image = Image::named("ext4-basic");
    for command in ["cat", "ls", "stat", "sum"] {
        image.run(&[command, "/Boot/VMLINUZ-1.0"]).fails_with("did you mean /boot/vmlinuz-1.0?");
    }
    let decomposed = "/many/z\u{30C}lut\u{30C}ouc\u{30C}ky\u{301}-1";
    image.run(&["cat", decomposed]).fails_with("/many/žluťoučký-1, whose accents are composed");
    image.run(&["cat", &decomposed.to_uppercase()]).fails_with("did you mean /many/žluťoučký-1?");
    for absent in ["/many/zlutoucky-1", "/Boot/other", "/links/dangling"] {
        assert!(!image.run(&["cat", absent]).exits(1).errors().contains("did you mean"));
    }
}
