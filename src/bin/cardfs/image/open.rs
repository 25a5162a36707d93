//! From what the command line calls IMAGE to its plain bytes.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::format::{Foreign, HEAD_LEN, Packing, TAIL_LEN};
use super::layers::Layers;
use super::split::Parts;
use super::spool::Spool;
use super::stream::{Input, Pipe};
use super::{SECTOR, Store};
use crate::console::warn;

const HOW_TO_GET_RIGHTS: &str = if cfg!(windows) {
    "reading a drive needs a terminal that runs as administrator"
} else if cfg!(target_os = "macos") {
    "reading a drive needs sudo, and Full Disk Access for the terminal"
} else {
    "reading a drive needs sudo, or membership of the group that owns it (usually `disk`)"
};

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub struct Opener<'a> {
    pub path: &'a Path,
    /// A user who says where in the file the card is need not convert it.
    pub start: Option<u64>,
}

impl Opener<'_> {
    pub(super) fn open(&self) -> Result<Store> {
        let path = self.path;
        if is_standard_input(path) {
            ensure!(!io::stdin().is_terminal(), "standard input is a terminal, not an image");
            return match seekable_standard_input() {
                Some(file) => self.open_file(file),
                None => self.unpack(Input::new(Pipe(io::stdin())), None),
            };
        }
        ensure!(!path.is_dir(), "is a directory, not an image or a drive");
        let file = File::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied if !path.is_file() || cfg!(windows) => {
                anyhow!("permission denied: {HOW_TO_GET_RIGHTS}")
            }
            _ => error.into(),
        })?;
        if is_pipe(&file, path) {
            return self.unpack(Input::new(Pipe(file)), None);
        }
        self.open_file(file)
    }

    fn open_file(&self, file: File) -> Result<Store> {
        // On Windows a drive has no metadata, or that of an empty file.
        if !file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() != 0) {
            return Ok(Store::Plain(file.into()));
        }
        let parts = Parts::starting_with(file.try_clone()?, self.path)?;
        let (mut head, mut tail) = ([0; HEAD_LEN], [0; TAIL_LEN]);
        // A rescued image may not give its last bytes, and can do without them.
        let _ = parts.read_at(parts.len().saturating_sub(TAIL_LEN as u64), &mut tail);
        let head = parts.read_at(0, &mut head).map(|len| &head[..len])?;
        let name =
            self.path.to_str().filter(|_| !parts.is_split() && !is_standard_input(self.path));
        self.refuse(Foreign::of_tail(&tail).or(Foreign::of(head)), name)?;
        if Packing::of(head).is_some() {
            self.unpack(Input::new(parts.stream(0..parts.len())), Some(parts))
        } else if parts.is_split() || self.start.is_some() {
            self.doubt_uneven(&parts).map(|()| Store::Files(parts))
        } else {
            Ok(Store::Plain(file.into()))
        }
    }

    /// A part that is cut short shifts all that follows, and no checksum would show it.
    fn doubt_uneven(&self, parts: &Parts) -> Result<()> {
        let Some([one, other]) = parts.uneven_pair() else { return Ok(()) };
        let doubt = format!("{} and {} differ in size", one.display(), other.display());
        let card_len = parts.len().saturating_sub(self.start.unwrap_or(0));
        ensure!(card_len.is_multiple_of(SECTOR), "a part is truncated: {doubt}");
        warn(&format!("{doubt}: if one is truncated, what is read behind it is wrong"));
        Ok(())
    }

    fn unpack(&self, input: Input, origin: Option<Parts>) -> Result<Store> {
        let mut input = Layers::default().unpack(input)?;
        let head = input.peek(HEAD_LEN)?;
        ensure!(!head.is_empty(), "is empty");
        self.refuse(Foreign::of(head), None)?;
        Ok(Store::Spooled(Box::new(Spool::new(input, origin)?)))
    }

    fn refuse(&self, format: Option<Foreign>, file: Option<&str>) -> Result<()> {
        match format {
            Some(format) if self.start.is_none() => bail!(format.advice(file)),
            _ => Ok(()),
        }
    }
}

/// A file or a drive that the shell has opened for us needs no copy.
#[cfg(unix)]
fn seekable_standard_input() -> Option<File> {
    use std::io::Seek;
    use std::os::fd::AsFd;
    let mut file = File::from(io::stdin().as_fd().try_clone_to_owned().ok()?);
    (!is_pipe(&file, "-".as_ref()) && file.stream_position().ok()? == 0).then_some(file)
}

#[cfg(not(unix))]
fn seekable_standard_input() -> Option<File> {
    None
}

#[cfg(unix)]
fn is_pipe(file: &File, _: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    file.metadata().is_ok_and(|found| found.file_type().is_fifo() || found.file_type().is_socket())
}

#[cfg(not(unix))]
fn is_pipe(_: &File, path: &Path) -> bool {
    path.to_string_lossy().to_ascii_lowercase().starts_with(r"\\.\pipe\")
}
