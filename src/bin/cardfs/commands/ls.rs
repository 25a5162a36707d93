//! `ls`: the entries of a directory.

use std::ffi::OsString;

use anyhow::Result;

use crate::card::{Card, Links, Node};
use crate::console::Console;
use crate::deleted;
use crate::describe::Details;
use crate::walk::{Visit, Walk};

#[derive(clap::Args)]
pub struct Args {
    /// A directory or file on the card
    #[arg(default_value = ".", hide_default_value = true)]
    path: OsString,
    /// Show type, mode, links, owner, flags, size and time
    #[arg(short, long)]
    long: bool,
    /// List everything below, by full path
    #[arg(short = 'R', long)]
    recursive: bool,
    /// List deleted entries instead, and how much is left of each
    #[arg(long)]
    deleted: bool,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    if args.deleted {
        return list_deleted(card, console, &args);
    }
    let start = card.find(&args.path, Links::Keep)?;
    let mut walk = Walk::to_depth(start, if args.recursive { usize::MAX } else { 1 });
    while let Some(Visit { node, depth, .. }) = walk.next_visit(card, console)? {
        if depth == 0 && node.file_type.is_dir() {
            continue;
        }
        let name = if args.recursive || depth == 0 { node.path.as_bytes() } else { &node.name };
        if let Err(error) = show(card, console, &node, name, args.long) {
            walk.skip_dir();
            console.problem(&node.path, error)?;
        }
    }
    Ok(())
}

fn list_deleted(card: &mut Card, console: &mut Console, args: &Args) -> Result<()> {
    let (scope, found) = deleted::find(card, console, &args.path)?;
    let max_depth = if args.recursive { usize::MAX } else { scope.names().count() + 1 };
    let mut shown = found.iter().filter(|deleted| deleted.path.names().count() <= max_depth);
    shown.try_for_each(|deleted| console.row(&deleted.record(), || deleted.line()))
}

/// Prints one entry under `name`. Its metadata is read only if it is shown.
fn show(
    card: &mut Card,
    console: &mut Console,
    node: &Node,
    name: &[u8],
    long: bool,
) -> Result<()> {
    if !long && !console.json {
        return console.line(name);
    }
    let details = Details::read(card, node)?;
    console.row(&details.record(node), || details.line(name))
}
