//! `recover`: copies what is left of deleted and lost files to the host.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::card::Card;
use crate::console::Console;
use crate::contents::CHUNK;
use crate::deleted::{self, Deleted, Depth, Piece, State};
use crate::host::{Folder, Stamp, host_name};

/// Ends the name of a copy that may hold other files' bytes.
const DOUBTFUL_SUFFIX: &str = ".partly-reused";

#[derive(clap::Args)]
pub struct Args {
    /// A file as `ls --deleted` shows it, or a directory for all below it; / also searches free space
    path: OsString,
    /// A directory to copy into, or else the name of the one copy
    dest: PathBuf,
    /// Replace files that exist
    #[arg(short = 'f', long, visible_alias = "force")]
    overwrite: bool,
}

/// The folders below the destination, by their names from there.
struct Folders {
    made: HashMap<Vec<OsString>, Folder>,
    /// Deleted files often share a name. In lower case, for the hosts that ignore it.
    taken: HashSet<(Vec<OsString>, OsString)>,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let (scope, mut found) = deleted::find(card, console, &args.path, Depth::All)?;
    found.retain(|deleted| !deleted.is_dir());
    ensure!(!found.is_empty(), "{scope}: no deleted file is there");
    let scope_depth = scope.names().count();
    let is_one_file =
        matches!(found.as_slice(), [only] if only.path.names().count() == scope_depth);
    let (top, given_name) = match is_one_file && !Folder::is_meant_by(&args.dest) {
        true => Folder::holding(&args.dest, args.overwrite.into())
            .map(|(folder, name)| (folder, Some(name)))?,
        false => (Folder::named_by_user(&args.dest, args.overwrite.into())?, None),
    };
    let mut folders = Folders { made: HashMap::from([(Vec::new(), top)]), taken: HashSet::new() };
    let mut whole = 0;
    for deleted in &found {
        let mut record = deleted.record();
        if !matches!(deleted.state, State::NameOnly(_)) {
            let names: Vec<_> = deleted.path.names().collect();
            let names = match &given_name {
                Some(name) => Ok(vec![name.clone()]),
                None => names[scope_depth.min(names.len() - 1)..]
                    .iter()
                    .map(|name| host_name(name))
                    .collect(),
            };
            match names.and_then(|names| folders.write(card, deleted, names)) {
                Ok(copy) => record["copy"] = copy.display().to_string().into(),
                Err(error) => {
                    console.problem(&deleted.path, error)?;
                    continue;
                }
            }
        }
        whole += usize::from(deleted.state == State::Intact);
        let arrow = record["copy"].as_str().map(|copy| format!(" -> {copy}")).unwrap_or_default();
        console.row(&record, || [deleted.line(), arrow.into_bytes()].concat())?;
    }
    ensure!(whole == found.len(), "{whole} of {} deleted files were recovered whole", found.len());
    Ok(())
}

impl Folders {
    fn write(
        &mut self,
        card: &mut Card,
        deleted: &Deleted,
        mut names: Vec<OsString>,
    ) -> Result<PathBuf> {
        let name = names.pop().context("it has no name")?;
        let name = self.free_name(&names, &name, deleted.state);
        let (stamp, size) = (Stamp::of_time(deleted.modified), deleted.size.unwrap_or(0));
        self.folder(&names)?.put_file(&name, &stamp, size, |writer| {
            for piece in &deleted.pieces {
                match piece {
                    Piece::Inline(bytes) => writer.write_at(0, bytes)?,
                    Piece::OnVolume { offset, bytes } => {
                        for start in bytes.clone().step_by(CHUNK as usize) {
                            let chunk = card.read_range(start..bytes.end.min(start + CHUNK))?;
                            writer.write_at(offset + (start - bytes.start), &chunk)?;
                        }
                    }
                }
            }
            Ok(())
        })
    }

    fn free_name(&mut self, folder: &[OsString], name: &OsStr, state: State) -> OsString {
        let suffix = if state == State::Intact { "" } else { DOUBTFUL_SUFFIX };
        let numbered = (1u64..).map(|number| {
            let mut name = name.to_owned();
            name.push(if number == 1 { suffix.to_owned() } else { format!(".{number}{suffix}") });
            name
        });
        let mut free =
            numbered.filter(|name| self.taken.insert((folder.to_vec(), name.to_ascii_lowercase())));
        free.next().unwrap_or_default()
    }

    fn folder(&mut self, names: &[OsString]) -> Result<&mut Folder> {
        for depth in 0..names.len() {
            if !self.made.contains_key(&names[..=depth])
                && let Some(parent) = self.made.get_mut(&names[..depth])
            {
                let folder = parent.enter(&names[depth], &Stamp::default())?;
                self.made.insert(names[..=depth].to_vec(), folder);
            }
        }
        self.made.get_mut(names).context("its folder cannot be made")
    }
}
