//! Running the tool, and the programs that it is compared with.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

pub use crate::support::utf16;
use crate::support::{Card, card_names};

pub fn cardfs() -> Command {
    Command::new(env!("CARGO_BIN_EXE_cardfs"))
}

/// Another program, or `None` after saying that the test is skipped. CI must have them all.
pub fn other_tool(name: &str) -> Option<Command> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = env::split_paths(&path).chain(["/usr/sbin".into(), "/sbin".into()]);
    let found = folders.map(|folder| folder.join(name)).find(|path| path.is_file());
    if found.is_none() {
        assert!(env::var_os("CI").is_none(), "{name} is not installed");
        // Past the test harness, which hides what a passing test prints.
        let notice = format!("skipped: {name} is not installed\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    found.map(|path| {
        let mut command = Command::new(path);
        command.env("LC_ALL", "C.UTF-8");
        command
    })
}

/// The fixtures of at most 1 GiB, which any host can hold as files.
pub fn small_cards(prefix: &str) -> impl Iterator<Item = Card> {
    card_names(prefix)
        .into_iter()
        .map(|name| Card::load(&name))
        .filter(|card| card.sectors <= 1 << 21)
}

pub struct Ran(pub Output);

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        Self(command.output().unwrap())
    }

    pub fn with_input(command: &mut Command, input: &[u8]) -> Self {
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Self(child.wait_with_output().unwrap())
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.0.status.code(), Some(code), "{}{}", self.text(), self.errors());
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn fails_with(self, message: &str) -> Self {
        assert!(self.errors().contains(message), "no {message:?} in {:?}", self.errors());
        self.exits(1)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.stdout).into_owned()
    }

    pub fn errors(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    pub fn records(&self) -> Vec<Value> {
        self.text().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// An image file in a folder of its own, which is also where commands run.
pub struct Image {
    folder: TempDir,
}

impl Image {
    pub fn none_yet() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    pub fn of(card: &Card) -> Self {
        let image = Self::none_yet();
        card.write_image(&image.path());
        image
    }

    pub fn named(name: &str) -> Self {
        Self::of(&Card::load(name))
    }

    pub fn path(&self) -> PathBuf {
        self.beside("card.img")
    }

    pub fn beside(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read_beside(&self, name: &str) -> Vec<u8> {
        fs::read(self.beside(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// `cardfs` with this image after the first of `args`.
    pub fn command(&self, args: &[impl AsRef<OsStr>]) -> Command {
        let mut command = cardfs();
        command.current_dir(&self.folder).arg(&args[0]).arg("card.img").args(&args[1..]);
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        Ran::of(&mut self.command(args))
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Vec<Value> {
        Ran::of(self.command(args).arg("--json")).ok().records()
    }

    /// Runs another program beside the image, if it is installed.
    #[track_caller]
    pub fn other(&self, tool: &str, args: &[&str]) -> Option<String> {
        Some(Ran::of(other_tool(tool)?.current_dir(&self.folder).args(args)).ok().text())
    }
}

#[track_caller]
pub fn with_path<'a>(records: &'a [Value], path: &str) -> &'a Value {
    let found = records.iter().find(|record| record["path"] == path);
    found.unwrap_or_else(|| panic!("no {path} in {records:#?}"))
}

/// Where the one copy of `bytes` is on a card.
#[track_caller]
pub fn only_place(card: &Card, bytes: &[u8]) -> u64 {
    let places = card.find(bytes);
    assert_eq!(places.len(), 1, "{}", bytes.escape_ascii());
    places[0]
}

/// Where a FAT slot has its first cluster.
pub const FAT_CLUSTER: u64 = 26;

/// `fat16-basic`, with `/a/b/c` leading back to `/a`.
pub fn fat_with_cycle() -> Card {
    let mut card = Card::load("fat16-basic");
    let first = card.bytes(only_place(&card, b"A          \x10") + FAT_CLUSTER, 2);
    card.patch(only_place(&card, b"C          \x10") + FAT_CLUSTER, &first);
    card
}
