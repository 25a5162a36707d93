//! What the tool does only on a terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::common::{Image, only_place, utf16};
use crate::support::Card;

fn on_terminal(image: &Image, args: &[&str]) -> PtySession {
    let mut command = image.command(args);
    command.env("TERM", "xterm");
    spawn_command(command, Some(60_000)).unwrap()
}

/// Types a line at the prompt, and waits for some of its output.
fn exchange(shell: &mut PtySession, keys: &str, answer: &str) {
    shell.exp_string("cardfs:/").unwrap();
    shell.send_line(keys).unwrap();
    shell.exp_string(answer).unwrap();
}

#[test]
fn the_shell_completes_and_remembers() {
    let image = Image::named("fat16-basic");
    let shell = &mut on_terminal(&image, &["shell"]);
    exchange(shell, "inf\t", "free_bytes:");
    exchange(shell, "\x1B[A", "free_bytes:");
    exchange(shell, "pri\tsup\t", "bytes_per_sector:");
    exchange(shell, "sum a/\t\t\t", "  a/b/c/leaf.txt\r\n");
    exchange(shell, "sum NAMES/mix\t", "  NAMES/Mixed Case name.tar.gz\r\n");
    exchange(shell, "sum \"names/another sh\t", "  names/another shared suffix.txt\r\n");
    exchange(shell, "cat nothing", "no such file or directory");
    exchange(shell, "cd si\t", "\n");
    exchange(shell, "pwd", "/sizes\r\n");
    exchange(shell, "exit", "\n");
    shell.exp_eof().unwrap();
}

#[test]
fn control_characters_are_escaped_on_a_terminal_and_exact_in_a_pipe() {
    let mut card = Card::load("fat16-basic");
    card.patch(only_place(&card, &utf16("empty")), &utf16("\x1B[2J\u{9B}"));
    let image = Image::of(&card);
    for command in [&["ls"][..], &["ls", "-l"], &["tree"]] {
        let shown = on_terminal(&image, command).exp_eof().unwrap();
        assert!(shown.contains(r"\x1b[2J\u{9b}-dir") && !shown.contains('\x1B'), "{shown}");
    }
    assert!(image.run(&["ls"]).ok().text().contains("\x1B[2J\u{9B}-dir\n"));
}

#[test]
fn extract_shows_its_progress() {
    let shown = on_terminal(&Image::named("fat16-basic"), &["extract", "/long-chain", "out"])
        .exp_eof()
        .unwrap();
    assert!(shown.contains("/400.00 KiB") && shown.contains("extracted 1 file "), "{shown}");
}
