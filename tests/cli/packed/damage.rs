//! Archives that are truncated, corrupt or too much for this machine.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use super::{CARD, FILE, assert_is_file, bytes_of, gzip, image_with, sh};
use crate::common::{Image, Ran, cardfs};
use crate::pty::Terminal;
use crate::support::Card;

/// An archive that unpacks without complaint up to its checksum, with one wrong byte in `FILE`.
fn with_wrong_byte(card: &Card) -> Image {
    let content = Image::of(card).run(&["cat", FILE]).ok().0.stdout;
    let mut archive = gzip(&bytes_of(card));
    let at = archive.windows(64).position(|here| here == &content[1000..1064]).unwrap();
    archive[at] ^= 1;
    image_with(&archive)
}

#[test]
fn no_byte_of_a_file_leaves_before_its_checksum_has_matched() {
    let image = with_wrong_byte(&Card::load(CARD));
    fs::write(image.beside("mine"), "precious").unwrap();
    let extract = ["extract", FILE, "mine", "--overwrite"];
    for command in [&["cat", FILE][..], &["sum"], &["check"], &["recover", "/", "out"], &extract] {
        assert_eq!(image.run(command).fails_with("the gzip archive is corrupt").text(), "");
    }
    for line in ["cat", "sum", "extract"] {
        let script = format!("cdest new\n{line} {FILE}\n");
        let ran = Ran::with_input(&mut image.command(&["shell"]), script.as_bytes());
        assert_eq!(ran.fails_with("the gzip archive is corrupt").text(), "");
    }
    assert_eq!(image.read_beside("mine"), b"precious");
    assert_eq!(fs::read_dir(image.beside("new")).unwrap().count(), 0);
}

#[test]
fn a_listing_fails_if_a_checksum_near_it_does() {
    with_wrong_byte(&Card::load(CARD)).run(&["ls"]).fails_with("the gzip archive is corrupt");
}

#[test]
fn a_truncated_archive_says_so_and_gives_what_it_has_on_request() {
    let card = Card::load(CARD);
    let archive = gzip(&bytes_of(&card));
    for len in [5, 600, archive.len() / 2, archive.len() - 1] {
        let ran = image_with(&archive[..len]).run(&["cat", FILE]);
        assert_eq!(ran.fails_with("the gzip archive is truncated").text(), "");
    }
    let image = image_with(&archive[..archive.len() - 1]);
    assert_is_file(image.run(&["cat", FILE, "--ignore-checksums"]), &card);
    let image = image_with(&archive[..100_000]);
    image.run(&["sum", "--ignore-checksums"]).fails_with("truncated");
}

#[test]
fn a_window_that_is_too_large_is_refused() {
    // RFC 8878: a frame's mark, a header with no flags, and a window of 2^28 bytes.
    let frame = [0x28, 0xB5, 0x2F, 0xFD, 0, (28 - 10) << 3, 1, 0, 0];
    image_with(&frame).run(&["ls"]).fails_with("more memory than the limit of 128.00 MiB");
}

#[test]
fn layers_without_end_are_refused() {
    let archive = (0..5).fold(vec![0; 4096], |bytes, _| gzip(&bytes));
    image_with(&archive).run(&["ls"]).fails_with("packed more than 4 times");
}

#[test]
fn a_temporary_file_that_cannot_grow_is_told_once() {
    let image = image_with(&gzip(&bytes_of(&Card::load(CARD))));
    let ran = sh(&image, "trap '' XFSZ; ulimit -f 200; cardfs sum card.img / /");
    assert_eq!(ran.fails_with("TMPDIR names another directory").errors().lines().count(), 1);
    sh(&image, "TMPDIR=absent cardfs ls card.img").fails_with("temporary file in absent");
}

#[test]
fn a_killed_command_leaves_no_temporary_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = cardfs();
    command.args(["check", "-"]).env("TMPDIR", folder.path()).stdin(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // More than a pipe holds, so the tool is at work when this returns.
    child.stdin.as_mut().unwrap().write_all(&bytes_of(&Card::load(CARD))).unwrap();
    if cfg!(target_os = "linux") {
        let open = fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap();
        let mut open = open.map(|link| fs::read_link(link.unwrap().path()).unwrap());
        assert!(open.any(|path| path.starts_with(folder.path())));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn unpacking_shows_its_progress_only_on_a_terminal() {
    let image = image_with(&super::android::sparse(&bytes_of(&Card::load("fat16-basic"))));
    let mut command = image.command(&["check"]);
    command.env("TERM", "xterm");
    let shown = Terminal::run(command).finish();
    assert!(shown.contains("unpacking: "), "{shown}");
    assert_eq!(image.run(&["check"]).ok().errors(), "");
}
