//! Reading a directory's slots, and the entries in them.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::features::enabled;
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::exfat::set::SetReader;
use crate::format::fat::name::Text;
use crate::format::fat::scan::Visitor;
use crate::format::fat::{FileCluster, Slot};
use crate::state::fat::{DirCursor, Node};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Shows `visitor` the slots from the cursor on, for as long as it wants and there are any.
    pub(in super::super) async fn scan(
        &mut self,
        cursor: &mut DirCursor,
        visitor: &mut impl Visitor,
    ) -> Outcome<()> {
        while let slots @ [_, ..] = self.slots_at(cursor).await?
            && visitor.visit(slots, &mut cursor.position)
        {}
        Ok(())
    }

    /// The slots from the cursor to the end of their sector, and none after the last. If they
    /// cannot be reached, nothing after them can, so the cursor moves to the end.
    pub(in super::super) async fn slots_at(&mut self, cursor: &mut DirCursor) -> Outcome<&[Slot]> {
        if cursor.position >= cursor.end() {
            return Ok(&[]);
        }
        let here = core::mem::replace(&mut cursor.position, DirCursor::PAST_ALL);
        let index = FileCluster(here / self.fs.geometry.cluster);
        if !cursor.map.run.holds(index)
            && !cursor.map.is_before_heap()
            && let Err(fault) = self.reach(&mut cursor.map, index).await
        {
            let is_end =
                fault == Fault::from(Damage::ShortChain) && cursor.map.body.size <= here.0.into();
            return ensure(is_end, fault).map(|()| [].as_slice());
        }
        let at = cursor.address(here, &self.fs.geometry);
        // A listing comes here for each entry, and how far to read ahead matters only at a miss.
        if !self.disk.can_read_ahead() || !self.disk.is_cached(at) || !self.disk.window.holds(at) {
            self.disk.expect(cursor.likely_rest(here, &self.fs.geometry));
            self.disk.sector(at).await?;
        }
        let sector = self.disk.latest(false)?;
        cursor.position = here;
        Ok(at.rest_of(sector).as_chunks().0)
    }

    /// Takes `node`, whose trail leads to the directory, down to its next entry. Returns the name,
    /// in `buffer`, or [`NotFound`](ErrorKind::NotFound) after the last. The cursor moves on unless
    /// the device fails.
    #[inline(never)]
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
