//! The shell's commands, and what it remembers between them.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::{CommandFactory, Parser};

use crate::card::{Card, Links, Node};
use crate::commands::{cat, check, extract, info, inspect, ls, parts, recover, stat, sum, tree};
use crate::console::Console;
use crate::describe::{Details, path_record};
use crate::walk::{Step, Walk};

#[derive(Parser)]
#[command(
    multicall = true,
    help_template = "{all-args}\n\nQuote names that have spaces. `help COMMAND` says more."
)]
pub enum Line {
    /// Leave the shell
    #[command(visible_alias = "quit")]
    Exit,
    /// Show the volume's file system, label, size and free space
    Info,
    /// List the partitions
    Parts,
    /// Change to another partition
    Cpart {
        /// As `parts` shows it
        number: u32,
    },
    /// List a directory, or show one file
    Ls(ls::Args),
    /// List the working directory, with the numbers that `-n` takes
    List,
    /// Draw a directory and all below it
    Tree(tree::Args),
    /// Show the working directory
    Pwd,
    /// Change the working directory
    Cd(Choice),
    /// Show all that is known of an entry
    #[command(visible_alias = "stat")]
    Attr(stat::Args),
    /// Print a file
    Cat(cat::Args),
    /// Print checksums
    Sum(sum::Args),
    /// Set the directory that `extract` copies into, or show it
    Cdest {
        /// A directory on this machine
        dir: Option<PathBuf>,
    },
    /// Copy a file or a tree into the destination
    #[command(arg_required_else_help = true)]
    Extract {
        #[command(flatten)]
        choice: Choice,
        /// Replace files that exist
        #[arg(short = 'f', long)]
        overwrite: bool,
    },
    /// Copy deleted files to this machine
    Recover(recover::Args),
    /// Verify the volume
    Check(check::Args),
    /// Show an on-disk structure
    #[command(visible_alias = "inspect")]
    Print(inspect::Args),
}

#[derive(clap::Args)]
pub struct Choice {
    /// A path on the card
    path: Option<OsString>,
    /// The entry with this number in `list`
    #[arg(short, value_name = "N", conflicts_with = "path")]
    number: Option<usize>,
}

pub enum Flow {
    Continue,
    Exit,
}

pub struct Session {
    dest: PathBuf,
}

impl Default for Session {
    fn default() -> Self {
        Self { dest: ".".into() }
    }
}

impl Session {
    pub fn execute(&mut self, card: &mut Card, console: &mut Console, line: &str) -> Result<Flow> {
        let words = shlex::split(line).context("a quote is not closed")?;
        let Some(name) = words.first() else { return Ok(Flow::Continue) };
        let is_known = name == "help" || Line::command().find_subcommand(name).is_some();
        ensure!(is_known, "{name}: no such command; `help` lists them");
        let error = match Line::try_parse_from(&words) {
            Ok(command) => return self.run(card, console, command),
            Err(error) => error,
        };
        let text = error.to_string();
        if error.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
            bail!("{name}: an argument is missing; see `help {name}`");
        } else if error.use_stderr() {
            let cause: Vec<_> =
                text.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
            bail!("{name}: {}", cause.join(" ").trim_start_matches("error: "));
        }
        text.lines().try_for_each(|line| console.line(line))?;
        Ok(Flow::Continue)
    }

    fn run(&mut self, card: &mut Card, console: &mut Console, command: Line) -> Result<Flow> {
        card.end_copying()?;
        match command {
            Line::Exit => return Ok(Flow::Exit),
            Line::Info => info::run(card, console)?,
            Line::Parts => parts::run(card, console)?,
            Line::Cpart { number } => card.change_partition(number)?,
            Line::Ls(args) => ls::run(card, console, args)?,
            Line::List => list(card, console)?,
            Line::Tree(args) => tree::run(card, console, args)?,
            Line::Pwd => console.row(&path_record(&card.working_dir), || &card.working_dir)?,
            Line::Cd(choice) => {
                let node = choice.find(card)?;
                card.volume.open_dir(node.location).with_context(|| node.path.clone())?;
                card.working_dir = node.path;
            }
            Line::Attr(args) => stat::run(card, console, args)?,
            Line::Cat(args) => cat::run(card, console, args)?,
            Line::Sum(args) => sum::run(card, console, args)?,
            Line::Cdest { dir: None } => {
                let dest = self.dest.as_os_str().as_encoded_bytes();
                console.row(&path_record(dest), || dest)?;
            }
            Line::Cdest { dir: Some(dir) } => {
                std::fs::create_dir_all(&dir).with_context(|| dir.display().to_string())?;
                self.dest = dir;
            }
            Line::Extract { choice, overwrite } => {
                ensure!(
                    choice.path.is_some() || choice.number.is_some(),
                    "extract: name a path, or -n N"
                );
                let node = card.for_copying(|card| choice.find(card))?;
                extract::extract(card, console, node, &self.dest.join(""), overwrite.into())?;
            }
            Line::Recover(args) => recover::run(card.unpacked()?, console, args)?,
            Line::Check(args) => check::run(card.unpacked()?, console, args)?,
            Line::Print(args) => inspect::run(card, console, args)?,
        }
        Ok(Flow::Continue)
    }
}

/// The readable entries of a directory, in the order of their numbers.
pub fn entries(card: &mut Card, dir: Node) -> impl Iterator<Item = Node> {
    let mut walk = Walk::to_depth(dir, 1);
    std::iter::from_fn(move || walk.next_step(card)).filter_map(|step| match step {
        Step::Entry(visit) if visit.depth == 1 => Some(visit.node),
        _ => None,
    })
}

fn list(card: &mut Card, console: &mut Console) -> Result<()> {
    let mut walk = Walk::to_depth(card.find(".".as_ref(), Links::Follow)?, 1);
    walk.next_visit(card, console)?;
    let mut number = 0;
    while let Some(visit) = walk.next_visit(card, console)? {
        number += 1;
        match Details::read(card, &visit.node) {
            Ok(details) => {
                let mut record = details.record(&visit.node);
                record["number"] = number.into();
                let line = || {
                    [format!("{number:>4} ").into_bytes(), details.line(&visit.node.name)].concat()
                };
                console.row(&record, line)?;
            }
            Err(error) => console.problem(&visit.node.path, error)?,
        }
    }
    Ok(())
}

impl Choice {
    /// The root, if nothing is chosen.
    fn find(&self, card: &mut Card) -> Result<Node> {
        let Some(number) = self.number else {
            return card.find(self.path.as_deref().unwrap_or("/".as_ref()), Links::Follow);
        };
        let dir = card.find(".".as_ref(), Links::Follow)?;
        let node = number.checked_sub(1).and_then(|index| entries(card, dir).nth(index));
        let node = node.with_context(|| format!("no entry has the number {number}; see `list`"))?;
        card.follow(node)
    }
}
