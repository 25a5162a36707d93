//! What the tool does only on a terminal.

use crate::common::{Image, only_place, utf16};
use crate::pty::Terminal;
use crate::support::Card;

fn on_terminal(image: &Image, args: &[&str]) -> Terminal {
    let mut command = image.command(args);
    command.env("TERM", "xterm");
    Terminal::run(command)
}

/// Types a line at the prompt, and waits for some of its output.
fn exchange(shell: &mut Terminal, keys: &str, answer: &str) {
    shell.wait_for("cardfs:/");
    shell.type_line(keys);
    shell.wait_for(answer);
}

#[test]
fn the_shell_completes_and_remembers() {
    let image = Image::named("fat16-basic");
    let mut shell = on_terminal(&image, &["shell"]);
    exchange(&mut shell, "inf\t", "free_bytes:");
    exchange(&mut shell, "\x1B[A", "free_bytes:");
    exchange(&mut shell, "pri\tsup\t", "bytes_per_sector:");
    exchange(&mut shell, "sum a/\t\t\t", "  a/b/c/leaf.txt\r\n");
    exchange(&mut shell, "sum NAMES/mix\t", "  NAMES/Mixed Case name.tar.gz\r\n");
    exchange(&mut shell, "sum \"names/another sh\t", "  names/another shared suffix.txt\r\n");
    exchange(&mut shell, "cat nothing", "no such file or directory");
    exchange(&mut shell, "cd si\t", "\n");
    exchange(&mut shell, "pwd", "/sizes\r\n");
    exchange(&mut shell, "exit", "\n");
    shell.finish();
}

#[test]
fn control_characters_are_escaped_on_a_terminal_and_exact_in_a_pipe() {
    let mut card = Card::load("fat16-basic");
    card.patch(only_place(&card, &utf16("empty")), &utf16("\x1B[2J\u{9B}"));
    let image = Image::of(&card);
    for command in [&["ls"][..], &["ls", "-l"], &["tree"]] {
        let shown = on_terminal(&image, command).finish();
        assert!(shown.contains(r"\x1b[2J\u{9b}-dir") && !shown.contains('\x1B'), "{shown}");
    }
    assert!(image.run(&["ls"]).ok().text().contains("\x1B[2J\u{9B}-dir\n"));
}

#[test]
fn extract_shows_its_progress() {
    let shown =
        on_terminal(&Image::named("fat16-basic"), &["extract", "/long-chain", "out"]).finish();
    assert!(shown.contains("/400.00 KiB") && shown.contains("extracted 1 file "), "{shown}");
}
