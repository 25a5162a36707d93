//! Reading a directory's slots, and the entries in them.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::low32;
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::exfat::set::SetReader;
use crate::format::fat::name::Text;
use crate::format::fat::scan::Visitor;
use crate::format::units::Position;
use crate::state::fat::{DirCursor, Node};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Shows `visitor` the slots from the cursor on, for as long as it wants and there are any.
    /// If some cannot be reached, nothing after them can, so the cursor moves to the end.
    pub(in super::super) async fn scan(
        &mut self,
        cursor: &mut DirCursor,
        visitor: &mut dyn Visitor,
    ) -> Outcome<()> {
        while cursor.position < cursor.end() {
            let here = core::mem::replace(&mut cursor.position, DirCursor::PAST_ALL);
            let position = Position(here.0.into());
            if !cursor.span.contains(position)
                && let Err(fault) = self.locate(&mut cursor.map, &mut cursor.span, position).await
            {
                return ensure(
                    fault == Fault::from(Damage::ShortChain) && position.0 >= cursor.map.entry.size,
                    fault,
                );
            }
            let (at, rest) = (cursor.span.address(position), cursor.span.end - position);
            self.disk.expect(low32(rest.min(cursor.likely_rest(here).into())));
            let sector = self.disk.sector(at).await?;
            cursor.position = here;
            if !visitor.visit(at.rest_of(sector).as_chunks().0, &mut cursor.position) {
                break;
            }
        }
        Ok(())
    }

    /// Takes `node`, whose trail leads to the directory, down to its next entry. Returns the name,
    /// in `buffer`, or [`NotFound`](ErrorKind::NotFound) after the last. The cursor moves on unless
    /// the device fails.
    pub(in super::super) async fn next_entry<'b>(
        &mut self,
        cursor: &mut DirCursor,
        buffer: &'b mut [u8],
        node: &mut Node,
    ) -> Outcome<&'b [u8]> {
        cursor.position = cursor.listed;
        let (found, position, name) = if enabled!(EXFAT) && self.fs.geometry.is_exfat() {
            let mut reader = SetReader::new(buffer, &mut node.entry, cursor.end_of_sets());
            let found = self.read_set(cursor, &mut reader).await;
            (found, reader.position, reader.name.finish())
        } else if enabled!(FAT) {
            let mut reader = self.fs.reader(Text::Buffer(buffer), &mut node.entry);
            let found = self.scan(cursor, &mut reader).await.and(reader.outcome());
            (found, reader.position, reader.name.into_written())
        } else {
            return fail(ErrorKind::NotFound);
        };
        if found != fail(ErrorKind::Device) {
            cursor.listed = cursor.position;
        }
        node.trail.push(position);
        found.and(name.ok_or(Fault::from(ErrorKind::BufferTooSmall)))
    }
}
