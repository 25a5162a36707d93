//! `cat`: a file's bytes.

use std::ffi::OsString;

use anyhow::{Context, Result};
use cardfs::SeekFrom;

use crate::card::Card;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Args {
    /// A file on the card
    path: OsString,
    /// Start at this byte
    #[arg(long, value_name = "N", default_value_t = 0)]
    offset: u64,
    /// Stop after this many bytes
    #[arg(long, value_name = "N")]
    length: Option<u64>,
    /// The size of the buffer passed to each read
    #[arg(long, value_name = "BYTES", default_value_t = 1 << 20)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1 << 30))]
    chunk: u64,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let subject = || args.path.display().to_string();
    let mut file = card.for_copying(|card| {
        let path = card.absolute(&args.path);
        card.volume.open(&path).map_err(|error| card.explain_look_up(error, subject(), &path))
    })?;
    file.seek(SeekFrom::Start(args.offset))?;
    let mut left = file.len().saturating_sub(args.offset).min(args.length.unwrap_or(u64::MAX));
    let mut buffer = vec![0; left.min(args.chunk) as usize];
    while left > 0 {
        let chunk = &mut buffer[..left.min(args.chunk) as usize];
        let len = card.volume.read(&mut file, chunk).with_context(subject)?;
        console.bytes(&chunk[..len])?;
        left -= len as u64;
    }
    Ok(())
}
