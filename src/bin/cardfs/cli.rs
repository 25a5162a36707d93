//! The command line.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::card::{Card, MountFlags, Source};
use crate::commands::{
    cat, check, disks, extract, info, inspect, ls, parts, recover, shell, stat, sum, tree,
};
use crate::console::Console;
use crate::image::is_standard_input;

/// Explores, extracts and recovers ext2/3/4, exFAT and FAT cards. It never writes to them.
#[derive(Parser)]
#[command(name = "cardfs", version, after_help = "Example:\n  cardfs ls card.img /boot -l -p 2")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub mount: MountFlags,
    /// End standard error with the number of device reads
    #[arg(long, global = true, help_heading = "Global options")]
    pub stats: bool,
    /// Print JSON Lines
    #[arg(long, global = true, help_heading = "Global options")]
    pub json: bool,
}

#[derive(Args)]
pub struct Image {
    /// An image file, plain or packed; a drive; or - for standard input
    image: PathBuf,
}

/// The arguments of a command that the shell has too, behind the image that it has already.
#[derive(Args)]
pub struct OnImage<T: Args> {
    #[command(flatten)]
    image: Image,
    #[command(flatten)]
    args: T,
}

#[derive(Subcommand)]
pub enum Command {
    /// List this machine's drives and their partitions
    #[command(after_help = "Example:\n  cardfs disks")]
    Disks(disks::Args),
    /// List the partitions
    #[command(after_help = "Example:\n  cardfs parts card.img")]
    Parts(Image),
    /// Show a volume's file system, label, size and free space
    #[command(after_help = "Example:\n  cardfs info card.img -p 2")]
    Info(Image),
    /// List a directory, or show one file
    #[command(after_help = "Example:\n  cardfs ls card.img /boot -l")]
    Ls(OnImage<ls::Args>),
    /// Write a file's bytes to standard output
    #[command(after_help = "Example:\n  cardfs cat card.img /etc/hostname")]
    Cat(OnImage<cat::Args>),
    /// Show all that is known of an entry, and where its data lies
    #[command(after_help = "Example:\n  cardfs stat card.img /etc/hostname")]
    Stat(OnImage<stat::Args>),
    /// Draw a directory and all below it
    #[command(after_help = "Example:\n  cardfs tree card.img /boot -L 2")]
    Tree(OnImage<tree::Args>),
    /// Copy a file or a tree to this machine
    #[command(after_help = "Example:\n  cardfs extract card.img /DCIM photos")]
    Extract(OnImage<extract::Args>),
    /// Print checksums of files or trees, for `sha256sum -c` and its kin
    #[command(after_help = "Example:\n  cardfs sum card.img /boot -a md5")]
    Sum(OnImage<sum::Args>),
    /// Show an on-disk structure, field by field
    #[command(after_help = "Example:\n  cardfs inspect card.img inode 2")]
    Inspect(OnImage<inspect::Args>),
    /// Verify checksums and chains, and name what is damaged
    #[command(after_help = "Example:\n  cardfs check card.img -p 2")]
    Check(OnImage<check::Args>),
    /// Copy deleted files to this machine
    #[command(after_help = "Example:\n  cardfs recover card.img /DCIM rescued")]
    Recover(OnImage<recover::Args>),
    /// Explore a card at a prompt, or run a script from standard input
    #[command(after_help = "Example:\n  cardfs shell card.img < script.txt")]
    Shell(Image),
    /// Print a script that completes these commands in your shell
    #[command(after_help = "Example:\n  cardfs completions bash > cardfs.bash")]
    Completions {
        /// Your shell
        shell: clap_complete::Shell,
    },
}

impl<T: Args> OnImage<T> {
    fn run(
        self,
        source: &mut Source,
        console: &mut Console,
        command: fn(&mut Card, &mut Console, T) -> Result<()>,
    ) -> Result<()> {
        command(source.mount(&self.image.image)?, console, self.args)
    }
}

impl Command {
    pub fn run(self, source: &mut Source, console: &mut Console) -> Result<()> {
        match self {
            Self::Parts(Image { image }) => parts::run(source.open(&image)?, console),
            Self::Info(Image { image }) => info::run(source.mount(&image)?, console),
            Self::Ls(call) => call.run(source, console, ls::run),
            Self::Cat(call) => call.run(source, console, cat::run),
            Self::Stat(call) => call.run(source, console, stat::run),
            Self::Tree(call) => call.run(source, console, tree::run),
            Self::Extract(call) => call.run(source, console, extract::run),
            Self::Sum(call) => call.run(source, console, sum::run),
            Self::Check(call) => {
                check::run(source.mount(&call.image.image)?.unpacked()?, console, call.args)
            }
            Self::Recover(call) => {
                recover::run(source.mount(&call.image.image)?.unpacked()?, console, call.args)
            }
            Self::Inspect(call) => {
                inspect::run(source.open(&call.image.image)?, console, call.args)
            }
            Self::Shell(Image { image }) => {
                ensure!(
                    !is_standard_input(&image),
                    "the shell's commands come from standard input, so its image cannot"
                );
                shell::run(source.mount(&image)?, console)
            }
            Self::Disks(args) => disks::run(console, args),
            Self::Completions { shell } => {
                // The generator panics on a closed pipe, so it gets none.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "cardfs", &mut script);
                console.bytes(&script)
            }
        }
    }
}
