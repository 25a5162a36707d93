//! The shell, reading scripts from a pipe.

use crate::common::{Image, Ran, utf16};
use crate::support::{Card, sha256};

fn script(image: &Image, text: impl AsRef<[u8]>) -> Ran {
    Ran::with_input(&mut image.command(&["shell"]), text.as_ref())
}

#[test]
fn it_prints_what_the_commands_print() {
    let image = Image::named("ext4-basic");
    for (line, command) in [
        ("info", &["info"][..]),
        ("cd a/b\nls -l c", &["ls", "-l", "/a/b/c"]),
        ("cd links/deep\ncd ..\nattr beside", &["stat", "/links/real/beside"]),
        ("cat 'names/shared suffix.txt'\nexit\npwd", &["cat", "/names/shared suffix.txt"]),
        ("print superblock", &["inspect", "superblock"]),
        ("print groups", &["inspect", "groups"]),
        ("print group 1", &["inspect", "group", "1"]),
        ("print inode 2 # the root", &["inspect", "inode", "2"]),
    ] {
        assert_eq!(script(&image, line).ok().text(), image.run(command).ok().text(), "{line}");
    }
    assert!(script(&image, "help").ok().text().contains("cpart"));
}

#[test]
fn entries_are_chosen_by_number_and_extracted() {
    let card = Card::load("fat16-basic");
    let image = Image::of(&card);
    let listing = script(&image, "list").ok().text();
    let number = |name: &str| {
        let line = listing.lines().find(|line| line.ends_with(name)).unwrap();
        line.split_whitespace().next().unwrap()
    };
    let (file, dir) = (number(" long-chain"), number(" names"));
    let text = format!(
        "cdest \"my copies\"\nextract -n {file}\ncd -n {dir}\nextract shared\\ suffix.txt\npwd"
    );
    assert!(script(&image, text).ok().text().ends_with("\n/names\n"));
    for (copy, path) in
        [("long-chain", "/long-chain"), ("shared suffix.txt", "/names/shared suffix.txt")]
    {
        assert_eq!(
            sha256(&image.read_beside(&format!("my copies/{copy}"))),
            card.file(path)["sha256"]
        );
    }
}

#[test]
fn a_failed_command_changes_nothing_and_ends_nothing() {
    let failing = [
        "cd nowhere",
        "cd b/c/leaf.txt",
        "cd -n 0",
        "cd -n 9",
        "cpart 9",
        "fly",
        "cat",
        "cat 'open",
    ];
    let ran = script(&Image::named("ext4-basic"), format!("cd a\n{}\npwd\nls", failing.join("\n")));
    assert_eq!(ran.text(), "/a\nb\n");
    assert_eq!(ran.errors().lines().count(), failing.len() + 1, "{}", ran.errors());
    ran.fails_with("8 of the script's commands failed");
}

#[test]
fn cpart_changes_the_partition() {
    let card = Card::load("disk-mbr");
    let (image, number) =
        (Image::of(&card), card.partitions().last().unwrap()["number"].to_string());
    let expected = format!("/\n{}", image.run(&["info", "-p", &number]).ok().text());
    assert_eq!(
        script(&image, format!("cd folder\ncpart {number}\npwd\ninfo")).ok().text(),
        expected
    );
}

#[test]
fn scripts_come_in_any_usual_encoding() {
    let image = Image::named("fat16-basic");
    let text = "cd names\r\n\r\nls Привет.txt\r\n";
    let marked = format!("\u{FEFF}{text}");
    let big_endian = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let only_returns = text.replace('\n', "").into_bytes();
    for bytes in [
        text.into(),
        marked.clone().into(),
        only_returns,
        utf16(text),
        utf16(&marked),
        big_endian(&marked),
    ] {
        assert_eq!(script(&image, bytes).ok().text(), "/names/Привет.txt\n");
    }
    assert_eq!(script(&image, b"ls caf\xE9\npwd").fails_with("as UTF-8 or UTF-16").text(), "/\n");
}
