//! A directory on the host that is being filled. No link in it is ever followed.

mod link;
mod put;
#[cfg(target_os = "linux")]
mod stock;
#[cfg(target_os = "linux")]
mod unnamed;
mod writer;

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};

pub use writer::SparseWriter;

use super::Stamp;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overwrite {
    Never,
    /// What was there before the command, and never what it has written itself.
    OlderFiles,
}

impl From<bool> for Overwrite {
    fn from(allowed: bool) -> Self {
        if allowed { Self::OlderFiles } else { Self::Never }
    }
}

/// The same for all spellings of a name, on a host that ignores case or normalises.
#[cfg(unix)]
type Identity = u64;
#[cfg(not(unix))]
type Identity = PathBuf;

fn identity(path: &Path) -> Option<Identity> {
    #[cfg(unix)]
    let identity =
        fs::symlink_metadata(path).map(|found| std::os::unix::fs::MetadataExt::ino(&found));
    #[cfg(not(unix))]
    let identity = fs::canonicalize(path);
    identity.ok()
}

pub struct Folder {
    path: PathBuf,
    overwrite: Overwrite,
    /// What this command has put here. `None` if it made the folder, so that all in it is its own.
    written: Option<HashSet<Identity>>,
    #[cfg(target_os = "linux")]
    unnamed: std::rc::Rc<std::cell::RefCell<unnamed::Maker>>,
}

impl Folder {
    /// Whether the user means `path` as a folder to copy into: it is one, or ends in a slash.
    pub fn is_meant_by(path: &Path) -> bool {
        path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
    }

    /// The folder that the user named, which is made if it is missing.
    pub fn named_by_user(path: &Path, overwrite: Overwrite) -> Result<Self> {
        fs::create_dir_all(path).with_context(|| path.display().to_string())?;
        Ok(Self {
            path: path.to_owned(),
            overwrite,
            written: Some(HashSet::new()),
            #[cfg(target_os = "linux")]
            unnamed: Default::default(),
        })
    }

    /// The folder that holds `path`, and the name in it.
    pub fn holding(path: &Path, overwrite: Overwrite) -> Result<(Self, OsString)> {
        let split = path.parent().zip(path.file_name());
        let (parent, name) =
            split.with_context(|| format!("{}: has no file name", path.display()))?;
        Ok((Self::named_by_user(parent, overwrite)?, name.to_owned()))
    }

    /// A folder that was there before keeps its own times and mode.
    pub fn finish(self, stamp: &Stamp) -> Result<()> {
        if self.written.is_none() {
            stamp.apply(&self.path).context("cannot set its times or mode")?;
        }
        Ok(())
    }

    /// What an earlier command or the user has left at `path`.
    fn older_entry(&self, path: &Path) -> Result<Option<fs::Metadata>> {
        let found = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            found => found.context("the host cannot hold its name")?,
        };
        let is_own = self.written.as_ref().is_none_or(|written| {
            identity(path).is_some_and(|identity| written.contains(&identity))
        });
        ensure!(!is_own, "its name collides with that of another entry at {}", path.display());
        Ok(Some(found))
    }

    fn ensure_replaceable(&self, path: &Path, older: &fs::Metadata) -> Result<()> {
        ensure!(!older.is_dir(), "{} exists and is a directory", path.display());
        let allowed = self.overwrite == Overwrite::OlderFiles;
        ensure!(allowed, "{} exists; --overwrite replaces it", path.display());
        Ok(())
    }

    fn remember(&mut self, path: &Path) {
        if let Some(written) = &mut self.written {
            written.extend(identity(path));
        }
    }

    /// Makes a folder in this one, or goes into one that was there before.
    #[cfg_attr(not(unix), allow(unused_variables, unused_mut))]
    pub fn enter(&mut self, name: &OsStr, stamp: &Stamp) -> Result<Self> {
        let path = self.path.join(name);
        let older = self.older_entry(&path)?;
        let existed = older.as_ref().is_some_and(fs::Metadata::is_dir);
        if !existed {
            if let Some(older) = older {
                self.ensure_replaceable(&path, &older)?;
                fs::remove_file(&path).with_context(|| path.display().to_string())?;
            }
            let mut builder = fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(
                &mut builder,
                if stamp.has_mode() { 0o700 } else { 0o777 },
            );
            builder.create(&path).with_context(|| path.display().to_string())?;
        }
        self.remember(&path);
        Ok(Self {
            path,
            overwrite: self.overwrite,
            written: existed.then(HashSet::new),
            #[cfg(target_os = "linux")]
            unnamed: self.unnamed.clone(),
        })
    }
}
