//! Describes a directory of the host.

use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::vec;
use std::vec::Vec;

use super::Entry;
use super::error::{BuildError, Result, error, require};
use super::tree::Tree;

/// A stretch of zeros that has this size and alignment is not kept.
const CHUNK: usize = 64 << 10;

/// A file's device and inode.
type FileId = (u64, u64);

struct Walk<'a> {
    tree: &'a mut Tree,
    is_ext: bool,
    first_names: BTreeMap<FileId, Vec<u8>>,
    /// Paths on the card and on the host. The last is next.
    pending: Vec<(Vec<u8>, PathBuf)>,
}

pub(super) fn copy(tree: &mut Tree, path: &[u8], source: &Path, is_ext: bool) -> Result {
    // Only the top may be reached through a link.
    let top = fs::metadata(source).map_err(unreadable(source))?;
    require!(top.is_dir(), Host, "{} is not a directory", source.display());
    let mut walk = Walk { tree, is_ext, first_names: BTreeMap::new(), pending: Vec::new() };
    let end = path.iter().rposition(|&byte| byte != b'/').map_or(0, |last| last + 1);
    walk.add(&path[..end], source, &top)?;
    while let Some((path, source)) = walk.pending.pop() {
        let metadata = fs::symlink_metadata(&source).map_err(unreadable(&source));
        metadata.and_then(|found| walk.add(&path, &source, &found)).map_err(|e| e.at(&path))?;
    }
    Ok(())
}

fn unreadable(source: &Path) -> impl Fn(io::Error) -> BuildError {
    move |error| error!(Host, "cannot read {}: {error}", source.display())
}

impl Walk<'_> {
    fn add(&mut self, path: &[u8], source: &Path, metadata: &Metadata) -> Result {
        if let Some(id) = shared_id(metadata).filter(|_| self.is_ext) {
            if let Some(first) = self.first_names.get(&id) {
                return self.tree.add_hard_link(path, first);
            }
            self.first_names.insert(id, path.into());
        }
        require!(
            metadata.is_dir() || metadata.is_file() || metadata.is_symlink(),
            Unsupported,
            "{} is not a file, a directory or a link",
            source.display()
        );
        let mut entry = self.read(path, source, metadata).map_err(unreadable(source))?;
        // The root of FAT and exFAT has no entry to keep a time in.
        if self.is_ext || !path.is_empty() {
            entry = entry.modified(metadata.modified().map_err(unreadable(source))?);
        }
        if self.is_ext {
            entry = with_access(entry, metadata);
        }
        self.tree.add(path, entry).map(drop)
    }

    fn read(&mut self, path: &[u8], source: &Path, metadata: &Metadata) -> io::Result<Entry> {
        if metadata.is_symlink() {
            let mut target = fs::read_link(source)?.into_os_string().into_encoded_bytes();
            if cfg!(windows) {
                target.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
            }
            return Ok(Entry::symlink(target));
        }
        if metadata.is_file() {
            return read_file(source);
        }
        let names = fs::read_dir(source)?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<io::Result<Vec<_>>>()?;
        names.sort();
        for name in names.iter().rev() {
            self.pending.push(([path, b"/", name.as_encoded_bytes()].concat(), source.join(name)));
        }
        Ok(Entry::dir())
    }
}

fn read_file(source: &Path) -> io::Result<Entry> {
    let (file, mut entry) = (File::open(source)?, Entry::sparse(0));
    let (zeros, mut chunk) = (vec![0; CHUNK], Vec::with_capacity(CHUNK));
    while (&file).take(CHUNK as u64).read_to_end(&mut chunk)? != 0 {
        let at = entry.content.len;
        if chunk != zeros {
            entry = entry.data_at(at, chunk.as_slice());
        }
        entry.content.len += chunk.len() as u64;
        chunk.clear();
    }
    Ok(entry)
}

#[cfg(unix)]
fn with_access(entry: Entry, metadata: &Metadata) -> Entry {
    use std::os::unix::fs::MetadataExt;
    entry.mode(metadata.mode() & 0o7777).owner(metadata.uid(), metadata.gid())
}

#[cfg(not(unix))]
fn with_access(entry: Entry, _: &Metadata) -> Entry {
    entry
}

/// The identity of a file that has several names.
#[cfg(unix)]
fn shared_id(metadata: &Metadata) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    (!metadata.is_dir() && metadata.nlink() > 1).then(|| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn shared_id(_: &Metadata) -> Option<FileId> {
    None
}
