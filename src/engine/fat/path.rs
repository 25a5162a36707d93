//! Walking a path on FAT and exFAT.

use super::{BlockDevice, Fat, maybe_async};
use crate::base::features::{enabled, trace};
use crate::error::{Outcome, ensure, fail};
use crate::format::fat::name::Text;
use crate::format::text::utf16;
use crate::state::fat::route::{Move, Route};
use crate::state::fat::{DirCursor, Node};
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Makes `node` what `path` leads to from `start`, or from the root.
    pub(in super::super) async fn resolve(
        &mut self,
        node: &mut Node,
        start: Option<&Node>,
        path: &[u8],
    ) -> Outcome<()> {
        // A stored name may hold a backslash, as the second byte of a character. So that separates
        // only once the path has failed without.
        let mut route = Route::new(path, b'/');
        let mut next = Move::Start;
        loop {
            let moved = match next {
                Move::Start => {
                    node.become_root(&self.fs.geometry);
                    match start.and_then(|start| Some((start, route.levels_above_start()?))) {
                        Some((start, levels)) => self.go_above(node, start, levels).await,
                        None => Ok(()),
                    }
                }
                Move::Down(name) => self.descend(node, name).await,
                Move::Arrived => return Ok(()),
            };
            // A program that opens only entries then pays nothing for paths.
            if path.is_empty() {
                return moved;
            }
            next = match moved.and_then(|()| route.next(node.entry.is_dir())) {
                Ok(next) => next,
                #[expect(clippy::manual_contains, reason = "`contains` brings `memchr`")]
                Err(fault) => {
                    ensure(
                        route.separator == b'/' && path.iter().any(|&byte| byte == b'\\'),
                        fault.unless_device()?,
                    )?;
                    route = Route::new(path, b'\\');
                    Move::Start
                }
            };
        }
    }

    /// Follows the trail of `start` from the root, which `node` is, to `levels` short of its end.
    #[inline(never)]
    pub(super) async fn go_above(
        &mut self,
        node: &mut Node,
        start: &Node,
        levels: usize,
    ) -> Outcome<()> {
        if levels == 0 {
            *node = *start;
            return Ok(());
        }
        for slot in start.trail.way_above(levels).ok_or(ErrorKind::TooDeep)? {
            let mut cursor = DirCursor::new(&node.entry);
            cursor.listed = slot.position();
            // With no room for its name, an entry that is found is this error.
            if let Err(fault) = self.next_entry(&mut cursor, &mut [], node).await {
                ensure(fault.is(ErrorKind::BufferTooSmall), fault)?;
            }
        }
        Ok(())
    }

    /// Like Linux and Windows, ignores dots at the end of a name, unless one is stored with them.
    async fn descend(&mut self, node: &mut Node, mut name: &[u8]) -> Outcome<()> {
        loop {
            let units = utf16::count_name(name)?;
            let mut cursor = DirCursor::new(&node.entry);
            let found = if enabled!(EXFAT) && self.fs.geometry.is_exfat() {
                self.find_set(&mut cursor, name, &mut node.entry).await
            } else if enabled!(FAT) {
                let mut reader = self.fs.reader(Text::Wanted(name), &mut node.entry);
                reader.reads_short_names = units <= 12;
                match self.scan(&mut cursor, &mut reader).await {
                    // Damage matters only if the name is not found.
                    Err(fault) if fault.is(ErrorKind::Device) || reader.outcome().is_err() => {
                        Err(fault)
                    }
                    _ => reader.outcome().map(|()| reader.position),
                }
            } else {
                fail(ErrorKind::NotFound)
            };
            if found != fail(ErrorKind::NotFound) || name.last() != Some(&b'.') {
                node.trail.push(found?);
                trace!("fat: {=[u8]:a} starts at cluster {=u32}", name, node.entry.first.0);
                return Ok(());
            }
            while let [rest @ .., b'.'] = name {
                name = rest;
            }
        }
    }
}
