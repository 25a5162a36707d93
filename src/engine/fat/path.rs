//! Walking a path on FAT and exFAT.
//!
//! exFAT records no parents. As there are no links either, `..` cancels the name before it: the
//! walk starts again and leaves that name out, having seen that it is a directory.

use super::{BlockDevice, Fat, Found, maybe_async};
use crate::base::features::trace;
use crate::base::num::tail;
use crate::error::{Outcome, ensure, fail};
use crate::format::text::utf16::Units;
use crate::state::fat::{ClusterMap, Node, Trail};
use crate::{Buffer, ErrorKind};

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// Takes the next name, which may be empty, and the separator after it.
fn take_name<'a>(path: &mut &'a [u8]) -> &'a [u8] {
    let len = path.iter().position(is_separator).unwrap_or(path.len());
    let name = crate::base::num::head(path, len);
    *path = tail(path, len.wrapping_add(1));
    name
}

/// What follows the first `..` that leads out of the directory in which `path` starts.
fn after_escape(mut path: &[u8]) -> Option<&[u8]> {
    let mut depth = 0usize;
    while !path.is_empty() {
        match take_name(&mut path) {
            b"" | b"." => {}
            b".." if depth == 0 => return Some(path),
            b".." => depth = depth.wrapping_sub(1),
            _ => depth = depth.wrapping_add(1),
        }
    }
    None
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    pub(in super::super) fn root(&self) -> Node {
        Node { entry: self.fs.geometry.root(), trail: Trail::ROOT }
    }

    /// Makes `node` what `path` leads to from `start`: the root, or a directory that the path
    /// does not lead out of.
    pub(in super::super) async fn resolve(
        &mut self,
        start: &Node,
        path: &[u8],
        node: &mut Node,
    ) -> Outcome<()> {
        let mut rest = path;
        *node = *start;
        // How much of the path remains after the last `..` that has been met.
        let mut after_dots = usize::MAX;
        while !rest.is_empty() {
            ensure(node.entry.is_dir(), ErrorKind::NotADirectory)?;
            match take_name(&mut rest) {
                b".." if rest.len() < after_dots => {
                    (after_dots, *node, rest) = (rest.len(), *start, path)
                }
                b"" | b"." | b".." => {}
                _ if after_escape(rest).is_some_and(|after| after.len() >= after_dots) => {}
                name => self.descend(node, name).await?,
            }
        }
        ensure(
            node.entry.is_dir() || !path.last().is_some_and(is_separator),
            ErrorKind::NotADirectory,
        )
    }

    /// Makes `node` what `path` leads to from there.
    pub(in super::super) async fn resolve_from(
        &mut self,
        node: &mut Node,
        mut path: &[u8],
    ) -> Outcome<()> {
        let mut start = if path.first().is_some_and(is_separator) { self.root() } else { *node };
        while let Some(after) = after_escape(path) {
            let before = crate::base::num::head(path, path.len().wrapping_sub(after.len()));
            self.resolve(&start, before, node).await?;
            (start, path) = (self.parent(&start.trail).await?, after);
        }
        self.resolve(&start, path, node).await
    }

    /// Follows a trail from the root to one level short of its end.
    async fn parent(&mut self, trail: &Trail) -> Outcome<Node> {
        let mut node = self.root();
        for position in trail.way_to_parent().ok_or(ErrorKind::TooDeep)? {
            let mut found = Found { next: position, ..Found::default() };
            let (is_found, _) =
                self.read_entry(&mut ClusterMap::new(node.entry), &mut [], &mut found).await;
            ensure(is_found?, ErrorKind::NotFound)?;
            node.enter(&found.entry, position);
        }
        Ok(node)
    }

    /// Like Linux and Windows, ignores dots at the end of a name, unless one is stored with them.
    async fn descend(&mut self, node: &mut Node, mut name: &[u8]) -> Outcome<()> {
        let (mut map, mut found) = (ClusterMap::new(node.entry), Found::default());
        loop {
            let units =
                u8::try_from(Units::new(name).count()).map_err(|_| ErrorKind::NameTooLong)?;
            let outcome = if self.fs.geometry.is_exfat() {
                self.find_in_exfat(&mut map, name, units, &mut found).await
            } else {
                self.find_in_fat(&mut map, name, units, &mut found).await
            };
            if outcome != fail(ErrorKind::NotFound) || name.last() != Some(&b'.') {
                outcome?;
                trace!("fat: {=[u8]:a} starts at cluster {=u32}", name, found.entry.first.0);
                node.enter(&found.entry, found.position);
                return Ok(());
            }
            while let [rest @ .., b'.'] = name {
                name = rest;
            }
            found.next = 0;
        }
    }
}
