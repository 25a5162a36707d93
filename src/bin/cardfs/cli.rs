//! The command line.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, Parser, Subcommand};

use crate::card::{Card, MountFlags, Source};
use crate::commands::{cat, info, ls, parts};
use crate::console::Console;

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
    /// An image file or a drive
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
        }
    }
}
