//! Images that are compressed, split, piped or behind a header.
//!
//! Each is called `card.img`, as only its content may tell what it is.

mod android;
mod damage;
mod real_tools;

use std::fs;
use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::common::{Image, Ran, cardfs};
use crate::support::{Card, sha256};

/// The smallest card with files, and its largest file.
const CARD: &str = "fat12-basic";
const FILE: &str = "/long-chain";

fn bytes_of(card: &Card) -> Vec<u8> {
    card.bytes(0, card.sectors as usize * 512)
}

fn image_with(bytes: &[u8]) -> Image {
    let image = Image::none_yet();
    fs::write(image.path(), bytes).unwrap();
    image
}

/// In stored blocks, which is quick, and leaves the card's bytes where a test can find them.
fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Runs a line of `sh` beside the image, with the tool on its path.
fn sh(image: &Image, line: &str) -> Ran {
    let line = format!(r#"cardfs() {{ "$CARDFS" "$@"; }}; {line}"#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &line]).env("CARDFS", cardfs().get_program());
    Ran::of(shell.current_dir(image.beside("")))
}

#[track_caller]
fn assert_is_file(ran: Ran, card: &Card) {
    assert_eq!(sha256(&ran.ok().0.stdout), card.file(FILE)["sha256"]);
}

#[test]
fn gzip_is_read_in_one_member_in_several_and_with_bytes_behind_it() {
    let card = Card::load(CARD);
    let bytes = bytes_of(&card);
    let (front, back) = bytes.split_at(100_001);
    let members = [gzip(&front[..7]), gzip(&front[7..]), gzip(b""), gzip(back)].concat();
    let with = |tail: &[u8]| [&members, tail].concat();
    for archive in [with(b""), with(&[0; 700]), with(b"a signature"), gzip(&gzip(&bytes))] {
        let image = image_with(&archive);
        assert_is_file(image.run(&["cat", FILE]), &card);
        assert_eq!(image.json(&["parts"])[0]["sectors"], card.sectors);
    }
}

#[test]
fn standard_input_and_pipes_are_read() {
    let card = Card::load(CARD);
    for bytes in [bytes_of(&card), gzip(&bytes_of(&card))] {
        let image = image_with(&bytes);
        for line in ["cat card.img | cardfs cat -", "cat card.img | cardfs cat /dev/stdin"] {
            assert_is_file(sh(&image, &format!("{line} {FILE}")), &card);
        }
        assert_is_file(sh(&image, &format!("cardfs cat - {FILE} <card.img")), &card);
    }
    let image = Image::of(&card);
    sh(&image, "cardfs shell - <card.img").fails_with("commands come from standard input");
    sh(&image, "true | cardfs ls -").fails_with("-: is empty");
}

#[test]
fn an_endless_pipe_is_read_no_further_than_the_listing() {
    for name in ["disk-mbr", "disk-gpt"] {
        let image = Image::named(name);
        let piped = sh(&image, "cat card.img /dev/zero | cardfs ls - -R").ok();
        assert_eq!(piped.text(), image.run(&["ls", "-R"]).ok().text());
    }
}

#[test]
fn what_depends_on_the_size_of_the_card_is_the_same_through_a_pipe() {
    for name in ["mount-gpt-backup-zeroed", "disk-none-fat-text", "strict-fat16-longer-than-card"] {
        let image = Image::named(name);
        for command in ["parts", "info", "sum", "check"] {
            let piped = sh(&image, &format!("cat card.img | cardfs {command} -"));
            let plain = image.run(&[command]);
            assert_eq!((piped.text(), piped.0.status), (plain.text(), plain.0.status), "{name}");
        }
    }
}

#[test]
fn parts_are_joined_however_they_are_counted() {
    let card = Card::load(CARD);
    let bytes = bytes_of(&card);
    for (bytes, counters, if_shortened) in [
        (&bytes, ["001", "002", "003"], "a part is truncated"),
        (&bytes, ["00", "01", "02"], "a part is truncated"),
        (&gzip(&bytes), ["aa", "ab", "ac"], "the gzip archive is corrupt"),
    ] {
        let image = Image::none_yet();
        for (part, counter) in bytes.chunks(bytes.len() / 3 + 5).zip(counters) {
            fs::write(image.beside(format!("card.{counter}")), part).unwrap();
        }
        let [first, second, _] = counters;
        assert_is_file(sh(&image, &format!("cardfs cat card.{first} {FILE}")), &card);
        assert_eq!(sh(&image, &format!("cardfs check card.{first} --data")).ok().errors(), "");
        sh(&image, &format!("cardfs ls card.{second}")).fails_with("name its first part");
        let shortened = format!("echo >card.{second}; cardfs check card.{first} --data");
        sh(&image, &shortened).fails_with(if_shortened);
        let lost = format!("rm card.{second}; cardfs check card.{first} --data");
        sh(&image, &lost).fails_with(&format!("card.{second} is missing"));
    }
}

#[test]
fn uneven_parts_of_a_whole_card_are_read_with_a_warning() {
    let card = Card::load(CARD);
    let (bytes, image) = (bytes_of(&card), Image::none_yet());
    for (part, number) in [&bytes[..700], &bytes[700..90_000], &bytes[90_000..]].iter().zip(1..) {
        fs::write(image.beside(format!("card.00{number}")), part).unwrap();
    }
    let ran = sh(&image, &format!("cardfs cat card.001 {FILE}"));
    assert!(ran.errors().contains("card.001 and card.002 differ in size"));
    assert_is_file(ran, &card);
}

#[test]
fn a_card_may_start_at_any_byte() {
    let card = Card::load(CARD);
    for (len, start) in [(1024, "1024"), (777, "0x309")] {
        let bytes = [vec![7; len], bytes_of(&card)].concat();
        for image in [image_with(&bytes), image_with(&gzip(&bytes))] {
            assert_is_file(image.run(&["cat", FILE, "--start", start]), &card);
            assert_eq!(image.json(&["parts", "--start", start])[0]["sectors"], card.sectors);
            image.run(&["ls", "--start", "99999999"]).fails_with("leaves nothing of the image");
        }
    }
}

#[test]
fn the_remains_of_an_archive_before_a_partition_table_are_no_archive() {
    let mut card = Card::load("disk-mbr");
    card.patch(0, &gzip(b"what was written here before"));
    assert_eq!(Image::of(&card).json(&["parts"]).len(), card.partitions().len());
}

#[test]
fn formats_that_need_converting_are_named_with_their_command() {
    let marked = |mark: &[u8]| [mark, &[0; 4096]].concat();
    let dmg = [&marked(b"BZh9")[..], b"koly\0\0\0\x04\0\0\x02\0", &[0; 500]].concat();
    for (bytes, advice) in [
        (marked(b"EVF\x09\r\n\xFF\0"), "is an E01 image; convert it with `ewfexport "),
        (marked(b"vhdxfile"), "`qemu-img convert -f vhdx -O raw card.img card.img.raw`"),
        (gzip(&marked(b"QFI\xFB")), "holds a qcow2 image; unpack that to a file"),
        (dmg, "is a DMG image"),
    ] {
        image_with(&bytes).run(&["ls"]).fails_with(advice);
    }
}
