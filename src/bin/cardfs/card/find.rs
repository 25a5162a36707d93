//! From a typed path to what it names.

use std::ffi::OsStr;

use anyhow::{Context, Result};
use cardfs::{ErrorKind, FileType, Location, Metadata, RunSource};

use super::{Card, CardError, Family};
use crate::path::CardPath;

/// Something on the card, which opens without another look-up.
#[derive(Clone)]
pub struct Node {
    pub path: CardPath,
    /// Kept apart from the path, as a damaged card may have slashes in a name.
    pub name: Vec<u8>,
    pub location: Location<'static>,
    pub file_type: FileType,
}

/// What to do with a link at the end of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    Follow,
    Keep,
}

impl Card {
    /// A typed path from the root, for the library to resolve. On FAT and exFAT its backslashes
    /// become slashes, unless they are part of a stored name.
    pub fn absolute(&mut self, typed: &OsStr) -> Vec<u8> {
        let from_root = |path: Vec<u8>| {
            if path.starts_with(b"/") { path } else { self.working_dir.join(&path).into_bytes() }
        };
        let typed = typed.as_encoded_bytes();
        let slashed = typed.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
        let (literal, slashed) = (from_root(typed.to_vec()), from_root(slashed));
        if literal == slashed || self.family() == Family::Ext {
            return literal;
        }
        // The library tries the one and then the other.
        match self.identify(&literal) {
            Some(found) if Some(found) != self.identify(&slashed) => literal,
            _ => slashed,
        }
    }

    /// What tells one FAT entry from another.
    fn identify(&mut self, path: &[u8]) -> Option<(Metadata, Option<RunSource>)> {
        let metadata = self.volume.metadata(path).ok()?;
        let opened = self.volume.open(path).or_else(|_| self.volume.inspect().open_dir_bytes(path));
        let run = self.volume.next_run(&mut opened.ok()?).ok().flatten();
        Some((metadata, run.map(|run| run.source())))
    }

    /// A typed path that need not exist. `..` simply drops the name before it.
    pub fn unresolved(&mut self, typed: &OsStr) -> CardPath {
        let step = |path: CardPath, name: &[u8]| match name {
            b"" | b"." => path,
            b".." => path.parent(),
            _ => path.join(name),
        };
        self.absolute(typed).split(|&byte| byte == b'/').fold(CardPath::root(), step)
    }

    pub fn find(&mut self, typed: &OsStr, links: Links) -> Result<Node> {
        let absolute = self.absolute(typed);
        let found = self.locate(&absolute, links).and_then(|(location, file_type)| {
            let path = self.tidy(&absolute)?;
            Ok(Node { name: path.last_name().to_vec(), path, location, file_type })
        });
        found.map_err(|error| self.explain_look_up(error, typed.display().to_string(), &absolute))
    }

    /// What a link leads to, under the link's own name. Anything else stays as it is.
    pub fn follow(&mut self, node: Node) -> Result<Node> {
        if !node.file_type.is_symlink() {
            return Ok(node);
        }
        let found = self.locate(node.path.as_bytes(), Links::Follow);
        let (location, file_type) = found.with_context(|| node.path.clone())?;
        Ok(Node { location, file_type, ..node })
    }

    fn locate(
        &mut self,
        path: &[u8],
        links: Links,
    ) -> Result<(Location<'static>, FileType), CardError> {
        if self.family() == Family::Ext {
            let metadata = match links {
                Links::Follow => self.volume.metadata(path)?,
                Links::Keep => self.volume.symlink_metadata(path)?,
            };
            let number = metadata.inode().ok_or(ErrorKind::NotFound)?;
            return Ok((self.volume.inspect().inode(number)?, metadata.file_type()));
        }
        match self.volume.open_dir(path) {
            Err(error) if error.kind() == ErrorKind::NotADirectory => {
                Ok(((&self.volume.open(path)?).into(), FileType::File))
            }
            dir => Ok(((&dir?).into(), FileType::Dir)),
        }
    }

    /// Takes out empty names, `.` and `..`. The path has resolved, so its links do not loop.
    fn tidy(&mut self, path: &[u8]) -> Result<CardPath, CardError> {
        let names_backwards =
            |path: &[u8]| path.rsplit(|&byte| byte == b'/').map(Vec::from).collect::<Vec<_>>();
        let (mut tidy, mut pending) = (CardPath::root(), names_backwards(path));
        while let Some(name) = pending.pop() {
            match name.as_slice() {
                b"" | b"." => {}
                // After a link, `..` is the parent of its target.
                b".." if self.volume.symlink_metadata(&tidy)?.is_symlink() => {
                    let target = self.link_target((&tidy).into())?;
                    tidy = if target.starts_with(b"/") { CardPath::root() } else { tidy.parent() };
                    pending.push(name);
                    pending.extend(names_backwards(&target));
                }
                b".." => tidy = tidy.parent(),
                _ => tidy = tidy.join(&name),
            }
        }
        Ok(tidy)
    }
}
