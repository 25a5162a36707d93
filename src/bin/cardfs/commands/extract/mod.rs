//! `extract`: copies a file or a tree to the host.

mod ahead;

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cardfs::{FileType, Metadata};
use serde_json::json;

use self::ahead::{Ahead, Known};
use crate::card::{Card, Links, Node};
use crate::console::{Console, bytes_bar};
use crate::describe::type_names;
use crate::host::{Folder, Overwrite, SparseWriter, Stamp, host_name};
use crate::path::CardPath;
use crate::text;
use crate::walk::{Step, Walk};

#[derive(clap::Args)]
pub struct Args {
    /// A file or directory on the card. A link that is named here is followed
    path: OsString,
    /// A directory to copy into, or else the name of the copy
    dest: PathBuf,
    /// Replace files that exist
    #[arg(short = 'f', long, visible_alias = "force")]
    overwrite: bool,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let start = card.for_copying(|card| card.find(&args.path, Links::Follow))?;
    extract(card, console, start, &args.dest, args.overwrite.into())
}

#[derive(Default)]
struct Extraction {
    shows_progress: bool,
    /// The first copy of each inode that has several names.
    copies: HashMap<u64, PathBuf>,
    files: u64,
    dirs: u64,
    symlinks: u64,
    bytes: u64,
    skipped: u64,
    failed: u64,
}

pub fn extract(
    card: &mut Card,
    console: &mut Console,
    start: Node,
    dest: &Path,
    overwrite: Overwrite,
) -> Result<()> {
    let (top, start_name) = if Folder::is_meant_by(dest) {
        let is_root = start.path == CardPath::root();
        let name = (!is_root).then(|| host_name(&start.name)).transpose()?;
        (Folder::named_by_user(dest, overwrite)?, name)
    } else {
        Folder::holding(dest, overwrite).map(|(folder, name)| (folder, Some(name)))?
    };
    let shows_progress = io::stderr().is_terminal();
    if shows_progress {
        show_progress(card, console, &start);
    }
    let mut extraction = Extraction { shows_progress, ..Extraction::default() };
    ahead::walk(card, start, |ahead| extraction.copy_tree(ahead, console, top, start_name))?;
    extraction.summarise(console)
}

/// The total takes a walk of its own, which is only worth it when somebody is watching.
fn show_progress(card: &mut Card, console: &mut Console, start: &Node) {
    let (mut walk, mut total) = (Walk::new(start.clone()), 0u64);
    while let Some(step) = walk.next_step(card) {
        if let Step::Entry(visit) = step
            && visit.node.file_type.is_file()
        {
            let len =
                card.volume.metadata(visit.node.location).map_or(0, |metadata| metadata.len());
            total = total.saturating_add(len);
        }
    }
    console.progress = bytes_bar(total);
}

impl Extraction {
    fn copy_tree(
        &mut self,
        mut ahead: Ahead,
        console: &mut Console,
        top: Folder,
        start_name: Option<OsString>,
    ) -> Result<()> {
        let mut top = Some(top);
        let mut open: Vec<(Folder, Stamp, CardPath)> = Vec::new();
        while let Some((step, known)) = ahead.next_step() {
            let (path, outcome) = match step {
                Step::Failed(path, error) => (path, Err(error)),
                Step::Left => match open.pop() {
                    Some((folder, stamp, path)) => (path, folder.finish(&stamp)),
                    None => continue,
                },
                // The root has no name, so its entries go straight into the folder.
                Step::Entry(visit) if visit.depth == 0 && start_name.is_none() => {
                    open.extend(
                        top.take().map(|folder| (folder, Stamp::default(), visit.node.path)),
                    );
                    continue;
                }
                Step::Entry(visit) => {
                    let node = visit.node;
                    let Some(parent) = open.last_mut().map(|level| &mut level.0).or(top.as_mut())
                    else {
                        break;
                    };
                    let name = start_name.clone().filter(|_| visit.depth == 0);
                    let name = name.map_or_else(|| host_name(&node.name), Ok);
                    match name
                        .and_then(|name| self.copy(&ahead, console, &node, known, parent, &name))
                    {
                        Ok(entered) => {
                            open.extend(entered.map(|(folder, stamp)| (folder, stamp, node.path)));
                            continue;
                        }
                        Err(error) => {
                            if node.file_type.is_dir() {
                                ahead.skip_dir(visit.depth);
                            }
                            (node.path, Err(error))
                        }
                    }
                }
            };
            if let Err(error) = outcome {
                self.failed += 1;
                console.problem(path, error)?;
            }
        }
        Ok(())
    }

    /// Returns a directory's copy, to be filled.
    fn copy(
        &mut self,
        ahead: &Ahead,
        console: &Console,
        node: &Node,
        known: Known,
        parent: &mut Folder,
        name: &OsStr,
    ) -> Result<Option<(Folder, Stamp)>> {
        let metadata = match known.metadata {
            Some(metadata) => metadata,
            None => ahead.card().volume.symlink_metadata(node.location)?,
        };
        ensure!(
            metadata.file_type() == node.file_type,
            "damaged: its entry and inode differ in type"
        );
        let stamp = Stamp::from(&metadata);
        match node.file_type {
            FileType::Dir => {
                let folder = parent.enter(name, &stamp)?;
                self.dirs += 1;
                return Ok(Some((folder, stamp)));
            }
            FileType::File => {
                // Even a hidden bar reads the clock at each step.
                let progress = Some(&console.progress).filter(|_| self.shows_progress);
                let end = progress.map(|bar| {
                    bar.set_message(node.path.to_string());
                    bar.position().saturating_add(metadata.len())
                });
                let outcome = self.copy_file(&metadata, parent, name, |writer| {
                    ahead.contents(node, known, |offset, bytes| {
                        progress.inspect(|bar| bar.inc(bytes.len() as u64));
                        writer.write_at(offset, bytes)
                    })
                });
                progress.zip(end).inspect(|(bar, end)| bar.set_position(*end));
                outcome?;
                (self.files, self.bytes) =
                    (self.files + 1, self.bytes.saturating_add(metadata.len()));
            }
            FileType::Symlink => {
                let target = ahead.card().link_target(node.location)?;
                parent.put_symlink(name, &stamp, &target)?;
                self.symlinks += 1;
            }
            special => {
                console.note(&format!(
                    "cardfs: {}: skipped: a {} node",
                    node.path,
                    type_names(special).0
                ));
                self.skipped += 1;
            }
        }
        Ok(None)
    }

    fn copy_file(
        &mut self,
        metadata: &Metadata,
        parent: &mut Folder,
        name: &OsStr,
        fill: impl FnOnce(&mut SparseWriter) -> Result<()>,
    ) -> Result<()> {
        let shared_inode = metadata.inode().filter(|_| metadata.links() > Some(1));
        // Where the host makes no hard link, a second copy does.
        if let Some(original) = shared_inode.and_then(|inode| self.copies.get(&inode))
            && parent.put_hard_link(name, original).is_ok()
        {
            return Ok(());
        }
        let copy = parent.put_file(name, &metadata.into(), metadata.len(), fill)?;
        self.copies.extend(shared_inode.map(|inode| (inode, copy)));
        Ok(())
    }

    fn summarise(&self, console: &mut Console) -> Result<()> {
        console.progress.finish_and_clear();
        let Self { files, dirs, symlinks, bytes, skipped, failed, .. } = *self;
        let summary = format!(
            "extracted {} ({}), {} and {}",
            text::count(files, "file", "files"),
            text::size(bytes),
            text::count(dirs, "directory", "directories"),
            text::count(symlinks, "link", "links")
        );
        if console.json || failed == 0 {
            let record = json!({
                "files": files, "dirs": dirs, "symlinks": symlinks,
                "bytes": bytes, "skipped": skipped, "failed": failed,
            });
            console.row(&record, || &summary)?;
        }
        ensure!(failed == 0, "{failed} failed; {summary}");
        Ok(())
    }
}
