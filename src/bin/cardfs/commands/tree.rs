//! `tree`: a directory and all below it, drawn.

use std::ffi::OsString;

use anyhow::Result;

use crate::card::{Card, Links};
use crate::console::Console;
use crate::describe::Details;
use crate::walk::{Visit, Walk};

#[derive(clap::Args)]
pub struct Args {
    /// A directory on the card
    #[arg(default_value = ".", hide_default_value = true)]
    path: OsString,
    /// Go down at most this many levels
    #[arg(short = 'L', long, value_name = "N")]
    depth: Option<usize>,
    /// Show type, mode, links, owner, flags, size and time
    #[arg(short, long)]
    long: bool,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let start = card.find(&args.path, Links::Keep)?;
    let mut walk = Walk::to_depth(start, args.depth.unwrap_or(usize::MAX));
    // What each ancestor below the start adds to the left of a line.
    let mut trunk: Vec<&str> = Vec::new();
    while let Some(Visit { node, depth, is_last }) = walk.next_visit(card, console)? {
        trunk.truncate(depth.saturating_sub(1));
        let (branch, below) =
            if is_last { ("└── ", "    ") } else { ("├── ", "│   ") };
        let mut name = node.path.as_bytes().to_vec();
        if depth > 0 {
            name = [trunk.concat().as_bytes(), branch.as_bytes(), &node.name].concat();
            trunk.push(below);
        }
        match Details::read(card, &node) {
            Ok(details) => {
                let mut record = details.record(&node);
                record["depth"] = depth.into();
                let line =
                    || if args.long { details.line(&name) } else { details.with_target(&name) };
                console.row(&record, line)?;
            }
            Err(error) => {
                walk.skip_dir();
                console.problem(&node.path, error)?;
            }
        }
    }
    Ok(())
}
