//! Files that Linux makes without a name. Nobody sees one until it is whole, a killed process
//! leaves none behind, and its directory is written once where a rename would take three times.

use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
use rustix::io::Errno;

use super::stock::{Kind, Stock};

/// Serves all the folders of a command, and keeps only the latest open.
#[derive(Default)]
pub struct Maker {
    folder: Option<OpenFolder>,
    /// Linux before 6.10 lets only root link a file by its descriptor.
    needs_proc: bool,
    has_given_up: bool,
    pub stock: Stock,
}

struct OpenFolder {
    path: PathBuf,
    descriptor: Arc<OwnedFd>,
    /// What was last asked for, and what the host made of it.
    sample: Option<(Arc<Kind>, Metadata)>,
}

impl Maker {
    /// A file in the folder at `path`, and one whose owner and mode are the same. `None` where
    /// the file system has no such files.
    pub fn create(&mut self, path: &Path, permissions: u32) -> Option<(File, Metadata)> {
        if self.has_given_up {
            return None;
        }
        if self.folder.as_ref().is_none_or(|open| open.path.as_os_str() != path.as_os_str()) {
            let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
            let descriptor = open(path.join("."), flags, Mode::empty()).ok()?.into();
            self.folder = Some(OpenFolder { path: path.to_owned(), descriptor, sample: None });
        }
        let OpenFolder { descriptor, sample, .. } = self.folder.as_mut()?;
        if let Some((kind, made)) =
            sample.as_ref().filter(|(kind, _)| kind.permissions == permissions)
        {
            return Some((self.stock.take(kind)?, made.clone()));
        }
        let kind = Arc::new(Kind { folder: descriptor.clone(), permissions });
        let file = self.stock.take(&kind)?;
        let (_, made) = sample.insert((kind, file.metadata().ok()?));
        Some((file, made.clone()))
    }

    /// Names the file that was made last. Fails if the name is taken.
    pub fn link(&mut self, file: &File, name: &OsStr) -> io::Result<()> {
        let folder = &self.folder.as_ref().ok_or(io::ErrorKind::NotFound)?.descriptor;
        if !self.needs_proc {
            match linkat(file, c"", folder, name, AtFlags::EMPTY_PATH) {
                Err(Errno::NOENT) => self.needs_proc = true,
                linked => return Ok(linked?),
            }
        }
        let through_proc = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, through_proc, folder, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    /// For a host that makes them and will not name them.
    pub fn give_up(&mut self) {
        self.has_given_up = true;
    }
}
