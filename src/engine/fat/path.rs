//! Walking a path on FAT and exFAT.

use super::{BlockDevice, Fat, maybe_async};
use crate::base::features::{enabled, trace};
use crate::error::{Outcome, ensure, fail};
use crate::format::fat::name::Text;
use crate::format::text::{Likeness, utf16};
use crate::format::units::Within;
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
        let mut route = Route::new(path);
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
            next = match moved.and_then(|()| route.next(node.entry.is_dir())) {
                Ok(next) => next,
                Err(fault) => route.retry(&next, fault)?,
            };
        }
    }

    /// Follows the trail of `start` from the root, which `node` is, to `levels` short of its end.
    async fn go_above(&mut self, node: &mut Node, start: &Node, levels: usize) -> Outcome<()> {
        if levels == 0 {
            *node = *start;
            return Ok(());
        }
        for slot in start.trail.way_above(levels).ok_or(ErrorKind::TooDeep)? {
            let mut cursor = DirCursor::new(&node.entry);
            cursor.position = slot.position();
            // With no room for its name, an entry that is found is this error.
            let outcome = self.next_entry(&mut cursor, &mut [], node).await;
            if outcome != fail(ErrorKind::BufferTooSmall) {
                return outcome.and(fail(ErrorKind::NotFound));
            }
        }
        Ok(())
    }

    async fn descend(&mut self, node: &mut Node, name: &[u8]) -> Outcome<()> {
        let (mut cursor, units) = (DirCursor::new(&node.entry), utf16::count_name(name)?);
        let position = if enabled!(EXFAT) && self.fs.geometry.is_exfat() {
            self.find_set(&mut cursor, name, units, &mut node.entry).await?
        } else if enabled!(FAT) {
            let mut reader = self.fs.reader(Text::Wanted(name), &mut node.entry);
            reader.reads_short_names = units <= 12;
            let scanned = self.scan(&mut cursor, &mut reader).await;
            // Damage matters only if the name is not found.
            if let Err(fault) = scanned {
                ensure(reader.found != Likeness::Different, fault.unless_device()?)?;
            }
            ensure(reader.found != Likeness::Different, ErrorKind::NotFound)?;
            reader.position
        } else {
            Within(0)
        };
        trace!("fat: {=[u8]:a} starts at cluster {=u32}", name, node.entry.first.0);
        node.trail.push(position);
        Ok(())
    }
}
