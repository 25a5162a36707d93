//! Putting a file or a link into a folder, so that its name never shows part of it.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io, process};

use anyhow::{Context, Result, bail};

use super::link::{publish, symlink};
use super::writer::SparseWriter;
use super::{Folder, Stamp};

impl Folder {
    /// Writes a file of `len` bytes, and returns its path. What `fill` leaves out is a hole.
    pub fn put_file(
        &mut self,
        name: &OsStr,
        stamp: &Stamp,
        len: u64,
        fill: impl FnOnce(&mut SparseWriter) -> Result<()>,
    ) -> Result<PathBuf> {
        #[cfg(target_os = "linux")]
        if let Some((file, made)) = self.create_unnamed(name, stamp) {
            let file = SparseWriter::fill(file, len, fill)?;
            let stamped = stamp.apply_to_open(&file, &made);
            return self.link_unnamed(name, stamp, file, stamped);
        }
        self.put_drafted(name, stamp, |file| SparseWriter::fill(file, len, fill).map(drop))
    }

    /// In a folder of the command's own only a collision can take the name, and linking shows that.
    #[cfg(target_os = "linux")]
    fn create_unnamed(&self, name: &OsStr, stamp: &Stamp) -> Option<(fs::File, fs::Metadata)> {
        if self.written.is_some() && !matches!(self.older_entry(&self.path.join(name)), Ok(None)) {
            return None;
        }
        self.unnamed.borrow_mut().create(&self.path, stamp.permissions())
    }

    #[cfg(target_os = "linux")]
    fn link_unnamed(
        &mut self,
        name: &OsStr,
        stamp: &Stamp,
        mut file: fs::File,
        stamped: io::Result<()>,
    ) -> Result<PathBuf> {
        if self.unnamed.borrow_mut().link(&file, name).is_ok() {
            self.unnamed.borrow_mut().stock.close(file);
            return self.accept(self.path.join(name), stamped);
        }
        // A draft tells what is wrong with the name, or else needs no link.
        let copied = self.put_drafted(name, stamp, |mut draft| {
            io::Seek::rewind(&mut file)?;
            io::copy(&mut file, &mut draft).map(drop).context("cannot write the copy")
        });
        copied.inspect(|_| self.unnamed.borrow_mut().give_up())
    }

    fn put_drafted(
        &mut self,
        name: &OsStr,
        stamp: &Stamp,
        fill: impl FnOnce(fs::File) -> Result<()>,
    ) -> Result<PathBuf> {
        let mut options = fs::File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if stamp.has_mode() { 0o600 } else { 0o666 },
        );
        self.put(name, stamp, |draft| options.open(draft), fill)
    }

    pub fn put_symlink(&mut self, name: &OsStr, stamp: &Stamp, target: &[u8]) -> Result<PathBuf> {
        self.put_link(name, stamp, |link| symlink(target, link))
    }

    pub fn put_hard_link(&mut self, name: &OsStr, original: &Path) -> Result<PathBuf> {
        self.put_link(name, &Stamp::default(), |link| fs::hard_link(original, link))
    }

    /// A link is whole at once and replaces nothing, so it needs a draft only if its name is taken.
    fn put_link(
        &mut self,
        name: &OsStr,
        stamp: &Stamp,
        create: impl Fn(&Path) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let path = self.path.join(name);
        if create(&path).is_err() {
            return self.put(name, stamp, create, Ok);
        }
        let stamped = stamp.apply(&path);
        self.accept(path, stamped)
    }

    /// Takes note of an entry that has its name now.
    fn accept(&mut self, path: PathBuf, stamped: io::Result<()>) -> Result<PathBuf> {
        self.remember(&path);
        stamped.context("it is copied, but its times or mode cannot be set").map(|()| path)
    }

    /// Builds an entry under a passing name, so that its own never shows part of it.
    fn put<T>(
        &mut self,
        name: &OsStr,
        stamp: &Stamp,
        create: impl Fn(&Path) -> io::Result<T>,
        fill: impl FnOnce(T) -> Result<()>,
    ) -> Result<PathBuf> {
        let path = self.path.join(name);
        let older = self.older_entry(&path)?;
        if let Some(older) = &older {
            self.ensure_replaceable(&path, older)?;
        }
        let (draft, created) = self.create_draft(name, create)?;
        let outcome = fill(created).and_then(|()| {
            let stamped = stamp.apply(&draft);
            publish(&draft, &path, older.is_some()).with_context(|| path.display().to_string())?;
            self.accept(path, stamped)
        });
        // It is gone already if it was renamed.
        let _ = fs::remove_file(&draft);
        outcome
    }

    fn create_draft<T>(
        &self,
        name: &OsStr,
        create: impl Fn(&Path) -> io::Result<T>,
    ) -> Result<(PathBuf, T)> {
        let drafts = (0..100).map(|attempt| format!(".cardfs-{}-{attempt}.part", process::id()));
        for draft in drafts.filter(|draft| !name.eq_ignore_ascii_case(draft)) {
            let draft = self.path.join(draft);
            match create(&draft) {
                Ok(created) => return Ok((draft, created)),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => bail!("cannot make it in {}: {error}", self.path.join(".").display()),
            }
        }
        bail!("{} is full of unfinished copies", self.path.display())
    }
}
