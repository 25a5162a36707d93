//! The command line. It has only plain words, as Cargo also hands it to the library's test harness.

use std::path::PathBuf;

use crate::Result;
use crate::images::{self, Format};
use crate::libraries::{LIBRARIES, Library};
use crate::workload::Workload;

pub const USAGE: &str = "\
usage: cargo bench -- [COMMAND] [FILTER...] [images=FOLDER]

  (none)        commands, sectors and time of every workload, beside the peers
  instructions  instructions under callgrind; by default of bulk, lookup and list
  once          runs the workloads once and prints nothing, for a profiler
  scaling       costs with ten times the file, the directory, the fragments and the log
  journal       costs of reading through an ext4 journal that needs recovery
  browsing      costs of sorted listings and bookmarks, in passes over the directory
  check         fails if a count exceeds its budget in benches/budgets.txt
  record        rewrites benches/budgets.txt
  images        builds the images and prints where they are

The first three take filters, and a folder with NAME.img or NAME/NAME.img for each image:

  images        ext4 ext2 exfat fat32
  workloads     mount bulk load stream lookup list seek deep
  libraries     cardfs cardfs-1 cardfs-16 ext4-view embedded-sdmmc exfat-slim hadris-fat
";

#[derive(Clone, Copy, Default)]
pub enum Command {
    #[default]
    Compare,
    Instructions,
    Once,
    /// Run by `instructions`, to prove that it leaves out the harness.
    Idle,
    Scaling,
    Journal,
    Browsing,
    Check,
    Record,
    Images,
    Help,
}

#[derive(Default)]
pub struct Options {
    pub command: Command,
    pub folder: Option<PathBuf>,
    formats: Vec<Format>,
    workloads: Vec<Workload>,
    libraries: Vec<&'static Library>,
}

impl Options {
    pub fn parse(words: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self::default();
        let mut is_narrowed = false;
        for word in words {
            options.command = match word.as_str() {
                "instructions" => Command::Instructions,
                "once" => Command::Once,
                "idle" => Command::Idle,
                "scaling" => Command::Scaling,
                "journal" => Command::Journal,
                "browsing" => Command::Browsing,
                "check" => Command::Check,
                "record" => Command::Record,
                "images" => Command::Images,
                "help" => Command::Help,
                _ => {
                    options.narrow(&word)?;
                    is_narrowed = true;
                    continue;
                }
            };
        }
        match options.command {
            Command::Scaling
            | Command::Journal
            | Command::Browsing
            | Command::Check
            | Command::Record
                if is_narrowed =>
            {
                Err("this command takes no filter and no folder".into())
            }
            _ => Ok(options),
        }
    }

    pub fn without_peers() -> Self {
        let libraries = LIBRARIES.iter().filter(|library| !library.is_peer()).collect();
        Self { libraries, ..Self::default() }
    }

    fn narrow(&mut self, word: &str) -> Result {
        if let Some(folder) = word.strip_prefix("images=") {
            self.folder = Some(folder.into());
        } else if let Some(format) = Format::ALL.iter().find(|format| format.name() == word) {
            self.formats.push(*format);
        } else if let Some(workload) = Workload::ALL.iter().find(|load| load.name() == word) {
            self.workloads.push(*workload);
        } else if let Some(library) = LIBRARIES.iter().find(|library| library.name == word) {
            self.libraries.push(library);
        } else if word == "cardfs" {
            self.libraries.extend(Self::without_peers().libraries);
        } else {
            return Err(format!("unknown word `{word}`\n\n{USAGE}").into());
        }
        Ok(())
    }

    pub fn formats_or<'a>(&'a self, default: &'a [Format]) -> &'a [Format] {
        if self.formats.is_empty() { default } else { &self.formats }
    }

    pub fn workloads_or<'a>(&'a self, default: &'a [Workload]) -> &'a [Workload] {
        if self.workloads.is_empty() { default } else { &self.workloads }
    }

    pub fn libraries(&self, format: Format) -> Vec<&'static Library> {
        let mut chosen = self.libraries.clone();
        if chosen.is_empty() {
            chosen.extend(&LIBRARIES);
        }
        chosen.retain(|library| library.formats.contains(&format));
        chosen
    }

    pub fn image(&self, format: Format) -> Result<PathBuf> {
        let Some(folder) = &self.folder else { return images::standard(format) };
        let file = format!("{}.img", format.name());
        [folder.join(&file), folder.join(format.name()).join(&file)]
            .into_iter()
            .find(|path| path.is_file())
            .ok_or_else(|| format!("{} has no {file}", folder.display()).into())
    }
}
