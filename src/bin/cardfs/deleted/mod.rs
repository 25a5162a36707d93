//! Finding deleted and lost files, and judging how much of each is left.

mod ext;
mod fat;

use std::ffi::OsStr;
use std::ops::Range;

use anyhow::{Result, ensure};
use filetime::FileTime;
use serde_json::{Value, json};

use crate::card::{Card, Family, Links, Node};
use crate::console::Console;
use crate::describe::{extend, path_record};
use crate::path::CardPath;
use crate::walk::{Step, Walk};

/// The made-up directory, in the root, of all that nothing leads to.
const LOST_AND_FOUND: &[u8] = b"lost+found";

/// How far below a path its entries are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    OneLevel,
    All,
}

/// From best to worst. The reason says why it is no better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Intact,
    PartlyReused(&'static str),
    NameOnly(&'static str),
}

impl State {
    /// From how many of a file's blocks or clusters the allocation bitmap shows as free.
    fn of_space(free: u64, all: u64) -> Self {
        match free {
            _ if free == all => Self::Intact,
            0 => Self::NameOnly("all of its space is in use again"),
            _ => Self::PartlyReused("some of its space is in use again"),
        }
    }
}

/// Where some of a file's bytes are. What no piece covers is zeros.
pub enum Piece {
    OnVolume { offset: u64, bytes: Range<u64> },
    Inline(Vec<u8>),
}

pub struct Deleted {
    pub path: CardPath,
    pub file_type: &'static str,
    pub size: Option<u64>,
    pub modified: Option<FileTime>,
    pub state: State,
    /// What the card does not record, and has to be taken for granted.
    pub assumes: Option<&'static str>,
    pub pieces: Vec<Piece>,
    first_character_lost: bool,
    inode: Option<u64>,
    /// The bytes of the volume that it is known to have had.
    claims: Vec<Range<u64>>,
    /// The same for two names of one file.
    identity: [u64; 3],
}

impl Deleted {
    fn name_only(path: CardPath, file_type: &'static str, reason: &'static str) -> Self {
        Self {
            path,
            file_type,
            size: None,
            modified: None,
            state: State::NameOnly(reason),
            assumes: None,
            pieces: Vec::new(),
            first_character_lost: false,
            inode: None,
            claims: Vec::new(),
            identity: [0; 3],
        }
    }

    fn doubt(&mut self, reason: &'static str) {
        if self.state == State::Intact {
            self.state = State::PartlyReused(reason);
        }
    }

    pub fn is_dir(&self) -> bool {
        self.file_type == "dir"
    }

    /// Free space alone does not make a file intact, if finding that space took an assumption.
    fn verdict(&self) -> (&'static str, Option<&'static str>) {
        match self.state {
            State::Intact if self.assumes.is_some() => ("guessed", None),
            State::Intact => ("intact", None),
            State::PartlyReused(reason) => ("partly_reused", Some(reason)),
            State::NameOnly(reason) => ("name_only", Some(reason)),
        }
    }

    pub fn record(&self) -> Value {
        let (state, reason) = self.verdict();
        let mut record = path_record(&self.path);
        let fields = json!({
            "type": self.file_type,
            "size": self.size,
            "mtime": self.modified.map(|time| time.unix_seconds()),
            "state": state,
            "reason": reason,
            "assumes": self.assumes,
            "first_character_lost": self.first_character_lost,
            "inode": self.inode,
        });
        extend(&mut record, fields);
        record
    }

    pub fn line(&self) -> Vec<u8> {
        let (state, reason) = self.verdict();
        let assumption = self.assumes.map(|assumed| format!("right if {assumed}"));
        let note = reason.map(String::from).or(assumption);
        let size = self.size.map_or("-".to_owned(), |size| size.to_string());
        let columns = format!("{:13} {:7} {size:>11} ", state.replace('_', " "), self.file_type);
        let note = note.map(|note| format!("  ({note})")).unwrap_or_default();
        [columns.as_bytes(), self.path.as_bytes(), note.as_bytes()].concat()
    }
}

/// One family's way to find what was deleted.
trait Search {
    /// Looks through a directory that is in use.
    fn search(&mut self, card: &mut Card, dir: &Node) -> Result<()>;
    /// After the last of those, finds what belongs under [`LOST_AND_FOUND`]. It may take long.
    fn search_free_space(&mut self, _: &mut Card, _: &mut Console) -> Result<()> {
        Ok(())
    }
    fn finish(self: Box<Self>, card: &mut Card) -> Result<Vec<Deleted>>;
}

/// The deleted entries at a typed path or below it, and that path as they spell it.
///
/// The whole volume is searched whatever the path, since a file that was deleted anywhere may have
/// been written over the ones asked for. Free space is read only if what it holds is asked for.
pub fn find(
    card: &mut Card,
    console: &mut Console,
    typed: &OsStr,
    depth: Depth,
) -> Result<(CardPath, Vec<Deleted>)> {
    let ignores_case = card.family() != Family::Ext;
    let mut search = if ignores_case { fat::start(card)? } else { ext::start(card, console)? };
    let live = card.find(typed, Links::Keep);
    let scope = live.as_ref().map_or_else(|_| card.unresolved(typed), |node| node.path.clone());
    let mut walk = Walk::new(card.find("/".as_ref(), Links::Keep)?);
    while let Some(step) = walk.next_step(card) {
        let (path, outcome) = match step {
            Step::Entry(visit) if visit.node.file_type.is_dir() => {
                let outcome = search.search(card, &visit.node);
                (visit.node.path, outcome)
            }
            Step::Failed(path, error) => (path, Err(error)),
            _ => continue,
        };
        if let Err(error) = outcome
            && path.is_within(&scope, ignores_case)
        {
            console.problem(path, error)?;
        }
    }
    let is_everything = scope == CardPath::root() && depth == Depth::All;
    if is_everything || scope.is_within(&CardPath::root().join(LOST_AND_FOUND), ignores_case) {
        search.search_free_space(card, console)?;
    }
    let mut found = search.finish(card)?;
    doubt_overlaps(&mut found);
    found.retain(|deleted| deleted.path.is_within(&scope, ignores_case));
    ensure!(
        live.is_ok() || !found.is_empty(),
        "{scope}: no such file or directory, deleted or not"
    );
    if depth == Depth::OneLevel {
        found.retain(|deleted| deleted.path.names().count() <= scope.names().count() + 1);
    }
    found.sort_by(|a, b| (a.path.as_bytes(), a.state).cmp(&(b.path.as_bytes(), b.state)));
    Ok((scope, found))
}

/// Free space holds only what was written last, and nothing says which file that was.
fn doubt_overlaps(found: &mut [Deleted]) {
    let claims = found.iter().enumerate().flat_map(|(index, deleted)| {
        deleted.claims.iter().map(move |claim| (claim.start, claim.end, index))
    });
    let mut claims: Vec<_> = claims.filter(|(start, end, _)| start < end).collect();
    claims.sort_unstable();
    let mut contested = std::collections::HashSet::new();
    let mut furthest: Option<(u64, usize)> = None;
    for (start, end, index) in claims {
        if let Some((_, other)) = furthest.filter(|(reach, _)| start < *reach)
            && found[other].identity != found[index].identity
        {
            contested.extend([found[other].identity, found[index].identity]);
        }
        furthest = furthest.max(Some((end, index)));
    }
    for deleted in found.iter_mut().filter(|deleted| contested.contains(&deleted.identity)) {
        deleted.doubt("another deleted file had some of the same space");
    }
}
