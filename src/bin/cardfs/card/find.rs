//! From a typed path to what it names.

use std::ffi::OsStr;

use anyhow::{Context, Result};
use cardfs::{ErrorKind, FileType, Location};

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
    /// A typed path from the root, for the library to resolve.
    pub fn absolute(&mut self, typed: &OsStr) -> Vec<u8> {
        let mut typed = typed.as_encoded_bytes().to_vec();
        if self.family() != Family::Ext {
            typed.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        if typed.starts_with(b"/") { typed } else { self.working_dir.join(&typed).into_bytes() }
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
        found.with_context(|| typed.display().to_string())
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
