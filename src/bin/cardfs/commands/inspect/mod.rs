//! `inspect`: on-disk structures, field by field.

mod ext;
mod fat;
mod names;
mod table;

use std::ffi::OsString;
use std::ops::Range;

use anyhow::Result;
use serde_json::{Value, json};

use crate::card::{Card, Family};
use crate::console::Console;
use crate::describe::extend;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(clap::Subcommand)]
enum Subject {
    /// The MBR, its extended boot records, and the GPT with its backup
    #[command(after_help = "Example:\n  cardfs inspect card.img table")]
    Table,
    /// The ext superblock, or the FAT or exFAT boot sector
    #[command(
        visible_alias = "boot",
        after_help = "Example:\n  cardfs inspect card.img superblock"
    )]
    Superblock,
    /// Every ext group descriptor
    #[command(after_help = "Example:\n  cardfs inspect card.img groups")]
    Groups,
    /// One ext group descriptor
    #[command(after_help = "Example:\n  cardfs inspect card.img group 0")]
    Group {
        /// Counted from 0
        number: u32,
    },
    /// An ext inode and its block map, whether it is in use or not
    #[command(after_help = "Example:\n  cardfs inspect card.img inode 2")]
    Inode {
        /// As `stat` shows it
        number: u64,
    },
    /// The free blocks and inodes of ext, or the free clusters of FAT and exFAT
    #[command(after_help = "Example:\n  cardfs inspect card.img bitmaps 0")]
    Bitmaps {
        /// Only this ext group
        group: Option<u32>,
    },
    /// The ext journal's superblock, and every transaction and fast commit that it still holds
    #[command(after_help = "Example:\n  cardfs inspect card.img journal")]
    Journal,
    /// A file's exFAT entry set, FAT directory entry or ext inode
    #[command(after_help = "Example:\n  cardfs inspect card.img entry /DCIM")]
    Entry {
        /// A file or directory on the card
        path: OsString,
    },
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    // A table is worth a look above all when nothing mounts.
    if !matches!(args.subject, Subject::Table) && !card.volume.is_mounted() {
        card.mount()?;
    }
    let is_ext = card.family() == Family::Ext;
    let report = &mut Report { console, is_first: true };
    match args.subject {
        Subject::Table => table::show(card, report),
        Subject::Superblock if is_ext => ext::superblock(card, report),
        Subject::Superblock => fat::boot_sector(card, report),
        Subject::Groups => ext::groups(card, report, None),
        Subject::Group { number } => ext::groups(card, report, Some(number)),
        Subject::Inode { number } => ext::inode(card, report, number),
        Subject::Bitmaps { group: None } if !is_ext => fat::bitmap(card, report),
        Subject::Bitmaps { group } => ext::bitmaps(card, report, group),
        Subject::Journal => ext::journal(card, report),
        Subject::Entry { path } if is_ext => ext::entry(card, report, &path),
        Subject::Entry { path } => fat::entry(card, report, &path),
    }
}

/// Prints records that each start with the name of their structure.
struct Report<'a> {
    console: &'a mut Console,
    is_first: bool,
}

impl Report<'_> {
    fn show(&mut self, structure: &str, parts: impl IntoIterator<Item = Value>) -> Result<()> {
        if !std::mem::take(&mut self.is_first) && !self.console.json {
            self.console.line("")?;
        }
        let mut record = json!({ "structure": structure });
        parts.into_iter().for_each(|part| extend(&mut record, part));
        self.console.record(&record)
    }

    /// `[first, last]` for scripts, and `first-last` for people.
    fn ranges(&self, ranges: impl IntoIterator<Item = std::ops::Range<u64>>) -> Value {
        let show = |range: std::ops::Range<u64>| match (range.start, range.end - 1) {
            (first, last) if self.console.json => json!([first, last]),
            (first, last) if first == last => json!(first),
            (first, last) => json!(format!("{first}-{last}")),
        };
        ranges.into_iter().map(show).collect()
    }
}

/// As `2008-02-04T06:40:03.29Z`. A time of 0 was never set, and one that cannot be written so is none.
fn utc(seconds: i64, nanoseconds: u32) -> Option<String> {
    const FOUR_DIGIT_YEARS: Range<i64> = -62_167_219_200..253_402_300_800;
    if seconds == 0 || !FOUR_DIGIT_YEARS.contains(&seconds) || nanoseconds >= 1_000_000_000 {
        return None;
    }
    let (year, month, day, hour, minute, second) = datealgo::secs_to_datetime(seconds);
    let fraction = format!(".{nanoseconds:09}");
    let fraction = fraction.trim_end_matches(['0', '.']);
    Some(format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z"))
}

#[cfg(test)]
mod tests {
    use super::utc;

    /// The whole seconds are from GNU `date -u`.
    #[test]
    fn times_are_written_as_in_rfc_3339() {
        assert_eq!(utc(1_202_107_203, 0).unwrap(), "2008-02-04T06:40:03Z");
        assert_eq!(utc(1_202_107_200, 290_000_000).unwrap(), "2008-02-04T06:40:00.29Z");
        assert_eq!(utc(-1, 1).unwrap(), "1969-12-31T23:59:59.000000001Z");
        assert_eq!(utc(253_402_300_799, 0).unwrap(), "9999-12-31T23:59:59Z");
        for (seconds, nanoseconds) in [(0, 0), (i64::MAX, 0), (i64::MIN, 0), (1, u32::MAX)] {
            assert_eq!(utc(seconds, nanoseconds), None);
        }
    }
}
