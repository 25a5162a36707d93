//! A depth-first walk that goes on past damage, and enters no directory twice.

use std::collections::{HashSet, VecDeque};

use anyhow::{Error, Result, anyhow, ensure};
use cardfs::{Dir, ErrorKind, FileType, Location, MAX_NAME_LEN, RunSource};

use crate::card::{Card, CardError, Family, Node};
use crate::console::Console;
use crate::path::CardPath;

/// Entries are read this many at a time, so that a small cache does not swing between a directory
/// and its files, and a huge directory needs no more memory.
const BATCH: usize = 1024;

pub enum Step {
    Entry(Visit),
    /// All that is in the directory has been visited. It follows every directory that is not skipped.
    Left,
    Failed(CardPath, Error),
}

pub struct Visit {
    pub node: Node,
    /// 0 for the start of the walk.
    pub depth: usize,
    pub is_last: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Identity {
    Inode(u64),
    FirstSector(u64),
}

struct Entry {
    name: Vec<u8>,
    location: Location<'static>,
    file_type: FileType,
}

#[derive(Default)]
struct Level {
    /// `None` once it has been read to its end.
    dir: Option<Dir>,
    entries: VecDeque<Result<Entry, CardError>>,
    parent_path_len: usize,
    lacks_identity: bool,
}

pub struct Walk {
    start: Option<Node>,
    to_enter: Option<Node>,
    levels: Vec<Level>,
    /// Of the innermost level.
    path: CardPath,
    entered: Entered,
    max_depth: usize,
}

impl Walk {
    pub fn new(start: Node) -> Self {
        Self::to_depth(start, usize::MAX)
    }

    pub fn to_depth(start: Node, max_depth: usize) -> Self {
        let (path, levels, entered) = (start.path.clone(), Vec::new(), Entered::default());
        Self { start: Some(start), to_enter: None, levels, path, entered, max_depth }
    }

    /// Leaves out the contents of the directory that was just visited.
    pub fn skip_dir(&mut self) {
        self.to_enter = None;
    }

    /// The next entry, with the failures before it reported.
    pub fn next_visit(&mut self, card: &mut Card, console: &mut Console) -> Result<Option<Visit>> {
        while let Some(step) = self.next_step(card) {
            match step {
                Step::Entry(visit) => return Ok(Some(visit)),
                Step::Failed(path, error) => console.problem(path, error)?,
                Step::Left => {}
            }
        }
        Ok(None)
    }

    pub fn next_step(&mut self, card: &mut Card) -> Option<Step> {
        if let Some(node) = self.start.take() {
            return Some(self.visit(node, true));
        }
        if let Some(node) = self.to_enter.take() {
            let mut level =
                Level { parent_path_len: self.path.as_bytes().len(), ..Level::default() };
            let opened = self.open(card, &node, &mut level);
            self.levels.push(level);
            self.path = node.path;
            if let Err(error) = opened {
                return Some(Step::Failed(self.path.clone(), error));
            }
        }
        let level = self.levels.last_mut()?;
        level.refill(card);
        Some(match level.entries.pop_front() {
            Some(Ok(Entry { name, location, file_type })) => {
                let is_last = level.entries.is_empty();
                self.visit(Node { path: self.path.join(&name), name, location, file_type }, is_last)
            }
            Some(Err(error)) => Step::Failed(self.path.clone(), error.into()),
            None => {
                self.path = self.path.prefix(level.parent_path_len);
                self.levels.pop();
                Step::Left
            }
        })
    }

    fn visit(&mut self, node: Node, is_last: bool) -> Step {
        let depth = self.levels.len();
        self.to_enter = (node.file_type.is_dir() && depth < self.max_depth).then(|| node.clone());
        Step::Entry(Visit { node, depth, is_last })
    }

    fn open(&mut self, card: &mut Card, node: &Node, level: &mut Level) -> Result<()> {
        let dir = card.volume.open_dir(node.location)?;
        // One level cannot loop, and so need not pay the reads that tell directories apart.
        if self.max_depth > 1 {
            match identify(card, node.location) {
                Ok(identity) => self.entered.add(identity)?,
                // A broken chain still yields its first entries. A loop of those needs two in a row.
                Err(_) if !self.levels.last().is_some_and(|parent| parent.lacks_identity) => {
                    level.lacks_identity = true;
                }
                Err(error) => return Err(anyhow!(error)),
            }
        }
        level.dir = Some(dir);
        Ok(())
    }
}

/// `None` for a directory that takes no space, and so has no entries.
pub fn identify(card: &mut Card, dir: Location<'_>) -> Result<Option<Identity>, CardError> {
    if card.family() == Family::Ext {
        return Ok(card.volume.metadata(dir)?.inode().map(Identity::Inode));
    }
    Ok(first_sector(card, dir)?.map(Identity::FirstSector))
}

/// The directories so far of a recursive command.
#[derive(Default)]
pub struct Entered(HashSet<Identity>);

impl Entered {
    pub fn add(&mut self, identity: Option<Identity>) -> Result<()> {
        ensure!(
            identity.is_none_or(|identity| self.0.insert(identity)),
            "damaged: a directory cycle or cross-link: it has been entered before"
        );
        Ok(())
    }
}

/// Where a FAT or exFAT directory starts on the card, if it takes any space.
pub fn first_sector(card: &mut Card, dir: Location<'_>) -> Result<Option<u64>, CardError> {
    let mut slots = card.volume.inspect().open_dir_bytes(dir)?;
    Ok(match card.volume.next_run(&mut slots)?.map(|run| run.source()) {
        Some(RunSource::Sectors(first)) => Some(first),
        _ => None,
    })
}

impl Level {
    /// Stays an entry ahead, to know which is the last.
    fn refill(&mut self, card: &mut Card) {
        if self.entries.len() > 1 {
            return;
        }
        let mut name = [0; MAX_NAME_LEN];
        while let Some(dir) = self.dir.as_mut().filter(|_| self.entries.len() < BATCH) {
            match card.volume.next_entry(dir, &mut name) {
                Ok(Some(entry)) => self.entries.push_back(Ok(Entry {
                    name: entry.name().as_bytes().to_vec(),
                    location: (&entry).into(),
                    file_type: entry.file_type(),
                })),
                Ok(None) => self.dir = None,
                Err(error) => {
                    // The cursor stays where the device failed.
                    if error.kind() == ErrorKind::Device {
                        self.dir = None;
                    }
                    self.entries.push_back(Err(error));
                }
            }
        }
    }
}
