//! Walking a path on FAT and exFAT.

use super::super::exfat::must_start_again;
use super::{BlockDevice, Fat, maybe_async};
use crate::base::copy::assign;
use crate::base::features::{EXFAT, enabled, trace};
use crate::error::{Outcome, ensure, fail};
use crate::format::fat::name::Text;
use crate::format::text::utf16;
use crate::format::units::Within;
use crate::state::fat::route::{Move, Route};
use crate::state::fat::{Lookup, Node};
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Takes `lookup` to the start of what `path` leads to from `start`, or from the root.
    pub(in super::super) async fn resolve(
        &mut self,
        lookup: &mut Lookup,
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
                    lookup.node.become_root(&self.fs.geometry);
                    match start.and_then(|start| Some((start, route.levels_above_start()?))) {
                        Some((start, levels)) => self.go_above(lookup, start, levels).await,
                        None => Ok(()),
                    }
                }
                Move::Down(name) => self.descend(lookup, name).await,
                Move::Arrived => return Ok(()),
            };
            lookup.enter();
            // A program that opens only entries then pays nothing for paths.
            if path.is_empty() {
                return moved;
            }
            next = match moved.and_then(|()| route.next(lookup.node.entry.body.is_dir())) {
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

    /// Follows the trail of `start` from the root, where `lookup` is, to `levels` short of its end.
    #[inline(never)]
    pub(super) async fn go_above(
        &mut self,
        lookup: &mut Lookup,
        start: &Node,
        levels: usize,
    ) -> Outcome<()> {
        if levels == 0 {
            assign(&mut lookup.node, start);
            return Ok(());
        }
        for slot in start.trail.way_above(levels).ok_or(ErrorKind::TooDeep)? {
            lookup.enter();
            let Lookup { cursor, node, .. } = lookup;
            cursor.listed = slot.position();
            // With no room for its name, an entry that is found is this error.
            if let Err(fault) = self.next_entry(cursor, &mut [], node).await {
                ensure(fault.is(ErrorKind::BufferTooSmall), fault)?;
            }
        }
        Ok(())
    }

    /// Like Linux and Windows, ignores dots at the end of a name, unless one is stored with them.
    async fn descend(&mut self, lookup: &mut Lookup, mut name: &[u8]) -> Outcome<()> {
        let Lookup { cursor, node, search } = lookup;
        loop {
            let units = utf16::count_name(name)?;
            cursor.position = Within(0);
            let found = if enabled!(EXFAT)
                && self.fs.geometry.is_exfat()
                && let Some(search) = search.first_mut()
            {
                self.find_set(cursor, search, name, &mut node.entry).await
            } else if enabled!(FAT) {
                let mut reader = self.fs.reader(Text::Wanted(name), &mut node.entry);
                reader.reads_short_names = units <= 12;
                match self.scan(cursor, &mut reader).await {
                    // Damage matters only if the name is not found.
                    Err(fault) if fault.is(ErrorKind::Device) || reader.outcome().is_err() => {
                        Err(fault)
                    }
                    _ => reader.outcome().map(|()| reader.position),
                }
            } else {
                fail(ErrorKind::NotFound)
            };
            if EXFAT && found.is_err_and(must_start_again) {
                continue;
            }
            if found != fail(ErrorKind::NotFound) || name.last() != Some(&b'.') {
                node.trail.push(found?);
                trace!("fat: {=[u8]:a} starts at cluster {=u32}", name, node.entry.body.first.0);
                return Ok(());
            }
            while let [rest @ .., b'.'] = name {
                name = rest;
            }
        }
    }
}
