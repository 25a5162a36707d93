//! `ls`: the entries of a directory.

use std::ffi::OsString;

use anyhow::Result;
use cardfs::{Filter, Listing, MAX_NAME_LEN, SortBy};

use crate::card::{Card, Family, Links, Node};
use crate::console::Console;
use crate::deleted::{self, Depth};
use crate::describe::Details;
use crate::walk::{Entered, Identity, Visit, Walk, identify};

/// Sorts 8,192 entries or more in a pass. More would save passes, and slow each of them.
const SORT_BUFFER: usize = 256 << 10;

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
    /// List deleted and lost entries instead, and how much is left of each
    #[arg(long, conflicts_with_all = ["sort", "reverse", "pattern"])]
    deleted: bool,
    /// Sort each directory, from the lowest, oldest or smallest
    #[arg(long, value_name = "BY")]
    sort: Option<Sort>,
    /// Turn the order round
    #[arg(long)]
    reverse: bool,
    /// List only the entries whose names match, with * and ?
    #[arg(long = "match", value_name = "PATTERN")]
    pattern: Option<OsString>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Sort {
    /// The bytes of the name
    Name,
    /// The name, ignoring case, with 2 before 10
    Natural,
    /// The time of modification
    Time,
    /// The size in bytes
    Size,
}

impl Args {
    fn order(&self) -> SortBy {
        match self.sort {
            None => SortBy::Stored,
            Some(Sort::Name) => SortBy::Name,
            Some(Sort::Natural) => SortBy::Natural,
            Some(Sort::Time) => SortBy::Time,
            Some(Sort::Size) => SortBy::Size,
        }
    }
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    if args.deleted {
        return list_deleted(card, console, &args);
    }
    let start = card.find(&args.path, Links::Keep)?;
    if start.file_type.is_dir() && (args.sort.is_some() || args.reverse || args.pattern.is_some()) {
        return Selection::new(&args).list(card, console, start);
    }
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

/// A listing that is sorted or filtered.
struct Selection<'a> {
    args: &'a Args,
    filter: Filter<'a>,
    buffer: Vec<u8>,
    entered: Entered,
}

impl<'a> Selection<'a> {
    fn new(args: &'a Args) -> Self {
        let pattern = args.pattern.as_ref().map(|pattern| pattern.as_encoded_bytes());
        let filter = pattern.into_iter().fold(Filter::new(), Filter::pattern);
        Self { args, filter, buffer: vec![0; SORT_BUFFER], entered: Entered::default() }
    }

    fn list(&mut self, card: &mut Card, console: &mut Console, start: Node) -> Result<()> {
        let mut pending = Vec::new();
        self.enter(card, console, &start, &mut pending)?;
        while let Some((node, is_shown)) = pending.pop() {
            let Args { recursive, long, .. } = *self.args;
            let name = if recursive { node.path.as_bytes() } else { &node.name };
            if is_shown && let Err(error) = show(card, console, &node, name, long) {
                console.problem(&node.path, error)?;
            } else if recursive && node.file_type.is_dir() {
                self.enter(card, console, &node, &mut pending)?;
            }
        }
        Ok(())
    }

    /// Puts a directory's entries on a stack, each with whether it matches.
    fn enter(
        &mut self,
        card: &mut Card,
        console: &mut Console,
        dir: &Node,
        pending: &mut Vec<(Node, bool)>,
    ) -> Result<()> {
        let mut entries = Vec::new();
        let outcome = self.read(card, dir, &mut entries);
        pending.extend(entries.into_iter().rev());
        outcome.or_else(|error| console.problem(&dir.path, error))
    }

    fn read(&mut self, card: &mut Card, dir: &Node, entries: &mut Vec<(Node, bool)>) -> Result<()> {
        let opened = card.volume.open_dir(dir.location)?;
        if self.args.recursive {
            let identity = match identify(card, dir.location) {
                // A broken chain still yields its first entries.
                Err(_) if card.family() != Family::Ext => Some(Identity::FirstSector(u64::MAX)),
                identity => identity?,
            };
            self.entered.add(identity)?;
        }
        let filter = self.filter.clone().keep_dirs(self.args.recursive);
        let listing = Listing::new(opened, &mut self.buffer).filter(filter);
        let mut listing = listing.sort_by(self.args.order()).reverse(self.args.reverse);
        let mut buffer = [0; MAX_NAME_LEN];
        while let Some(entry) = card.volume.next_listed(&mut listing, &mut buffer)? {
            let (name, file_type) = (entry.name().as_bytes().to_vec(), entry.file_type());
            let node =
                Node { path: dir.path.join(&name), name, location: (&entry).into(), file_type };
            entries.push((node, card.volume.matches(&mut self.filter, &entry)?));
        }
        Ok(())
    }
}

fn list_deleted(card: &mut Card, console: &mut Console, args: &Args) -> Result<()> {
    let depth = if args.recursive { Depth::All } else { Depth::OneLevel };
    let (_, found) = deleted::find(card, console, &args.path, depth)?;
    found.iter().try_for_each(|deleted| console.row(&deleted.record(), || deleted.line()))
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
