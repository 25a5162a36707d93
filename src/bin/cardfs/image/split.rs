//! An image file, or the numbered parts of one, read as a whole.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::fault::{Fault, Result};
use super::stream::{ALL, Stream};
use crate::console::warn;

/// So many names are tried behind the last part.
const LONGEST_GAP: usize = 20;

struct Part {
    path: PathBuf,
    bytes: Range<u64>,
}

struct Shared {
    parts: Vec<Part>,
    /// One at a time, as there may be more parts than a process can have open.
    open: Mutex<(usize, File)>,
    last_read: AtomicU64,
}

#[derive(Clone)]
pub struct Parts(Arc<Shared>);

impl Parts {
    pub fn of_file(file: File, len: u64) -> Self {
        Self::new(file, vec![Part { path: PathBuf::new(), bytes: 0..len }])
    }

    fn new(first: File, parts: Vec<Part>) -> Self {
        Self(Arc::new(Shared { parts, open: Mutex::new((0, first)), last_read: 0.into() }))
    }

    /// `file` is open at `path`. If that names a first part, the others are joined to it.
    pub fn starting_with(file: File, path: &Path) -> io::Result<Self> {
        let mut parts = vec![Part { path: path.to_owned(), bytes: 0..file.metadata()?.len() }];
        let mut next = neighbour(path, Step::Next).filter(|_| is_first(path));
        while let Some(path) = next.take_if(|path| path.is_file()) {
            let start = parts.last().map_or(0, |part| part.bytes.end);
            next = neighbour(&path, Step::Next);
            parts.push(Part { bytes: start..start.saturating_add(path.metadata()?.len()), path });
        }
        if let Some(missing) = next.filter(|absent| has_later_part(absent)) {
            warn(&format!("{} is missing, so the image ends before it", missing.display()));
        }
        Ok(Self::new(file, parts))
    }

    pub fn is_split(&self) -> bool {
        self.0.parts.len() > 1
    }

    pub fn len(&self) -> u64 {
        self.0.parts.last().map_or(0, |part| part.bytes.end)
    }

    /// Programs split into equal parts, but for the last. Returns two that are not.
    pub fn uneven_pair(&self) -> Option<[&Path; 2]> {
        let (_, inner) = self.0.parts.split_last()?;
        let first = inner.first()?;
        let odd = inner.iter().find(|part| part.bytes.end - part.bytes.start != first.bytes.end)?;
        Some([&first.path, &odd.path])
    }

    /// How far through it the last read was.
    pub fn percent_read(&self) -> u64 {
        self.0.last_read.load(Ordering::Relaxed).saturating_mul(100) / self.len().max(1)
    }

    /// Fills `to`, or as much of it as lies before the end.
    pub fn read_at(&self, mut at: u64, mut to: &mut [u8]) -> io::Result<usize> {
        let (start, Shared { parts, open, last_read }) = (at, &*self.0);
        let mut open = open.lock().unwrap_or_else(PoisonError::into_inner);
        while at < self.len() && !to.is_empty() {
            let index = parts.partition_point(|part| part.bytes.end <= at);
            let Part { path, bytes } = &parts[index];
            if open.0 != index {
                let named = |error| io::Error::other(format!("{}: {error}", path.display()));
                *open = (index, File::open(path).map_err(named)?);
            }
            let (here, rest) = to.split_at_mut((bytes.end - at).min(to.len() as u64) as usize);
            open.1.seek(SeekFrom::Start(at - bytes.start))?;
            open.1.read_exact(here)?;
            (at, to) = (at + here.len() as u64, rest);
        }
        last_read.store(at, Ordering::Relaxed);
        Ok((at - start) as usize)
    }

    pub fn stream(&self, bytes: Range<u64>) -> impl Stream + use<> {
        Stretch { parts: self.clone(), is_whole: bytes == (0..self.len()), bytes }
    }
}

struct Stretch {
    parts: Parts,
    bytes: Range<u64>,
    is_whole: bool,
}

impl Stream for Stretch {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        let len = self.bytes.end.saturating_sub(self.bytes.start).min(to.len() as u64) as usize;
        let len = self.parts.read_at(self.bytes.start, &mut to[..len]);
        len.map_err(Fault::unreadable).inspect(|len| self.bytes.start += *len as u64)
    }

    fn checked(&self) -> u64 {
        ALL
    }

    fn as_parts(&self) -> Option<Parts> {
        self.is_whole.then(|| self.parts.clone())
    }
}

enum Step {
    Next,
    Previous,
}

/// Counts in the extension, as an odometer does: `001`, `002`, or `aa`, `ab`.
fn neighbour(path: &Path, step: Step) -> Option<PathBuf> {
    let mut counter = path.extension()?.to_str()?.as_bytes().to_vec();
    let (low, high) = [(b'0', b'9'), (b'a', b'z')].into_iter().find(|(low, high)| {
        counter.len() > 1 && counter.iter().all(|digit| (low..=high).contains(&digit))
    })?;
    let (last, first, change) = match step {
        Step::Next => (high, low, 1),
        Step::Previous => (low, high, -1),
    };
    let place = counter.iter().rposition(|&digit| digit != last)?;
    counter[place] = counter[place].wrapping_add_signed(change);
    counter[place + 1..].fill(first);
    Some(path.with_extension(str::from_utf8(&counter).ok()?))
}

fn has_later_part(path: &Path) -> bool {
    let later = std::iter::successors(Some(path.to_owned()), |path| neighbour(path, Step::Next));
    later.take(LONGEST_GAP).any(|path| path.is_file())
}

/// Whether a part with an earlier number lies beside it.
pub fn is_later_part(path: &Path) -> bool {
    neighbour(path, Step::Previous).is_some_and(|previous| previous.is_file())
}

fn is_first(path: &Path) -> bool {
    let counter = path.extension().unwrap_or_default().to_string_lossy();
    let is_lowest = matches!(counter.trim_start_matches('0'), "" | "1")
        || counter.trim_start_matches('a').is_empty();
    is_lowest && !is_later_part(path)
}
