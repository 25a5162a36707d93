//! Reading a directory's slots, and the entries of FAT in them.

use super::{BlockDevice, Fat, Found, Medium, maybe_async};
use crate::error::{Outcome, fail};
use crate::format::fat::directory::{END, Reader, ShortSlot};
use crate::format::fat::entry::Entry;
use crate::format::fat::name::{Collector, Matcher, NameSink};
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::text::Likeness;
use crate::format::text::utf16::Writer;
use crate::num::low32;
use crate::state::fat::{ClusterMap, DirCursor};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// The slots from `position` to the end of their sector; none at the end of the directory.
    /// If they cannot be reached, nothing after them can, so `position` moves to the end.
    #[inline]
    pub(in super::super) async fn slots(
        &mut self,
        map: &mut ClusterMap,
        position: &mut u32,
    ) -> Outcome<&[Slot]> {
        let here = core::mem::replace(position, DirCursor::END);
        if here >= DirCursor::END {
            return Ok(&[]);
        }
        let span = self.allocated_span(map, here.into()).await?;
        let Some((at, span)) = span.and_then(|span| span.address(here.into()).zip(Some(span)))
        else {
            return if u64::from(here) < map.entry.size {
                fail(Damage::ShortChain)
            } else {
                Ok(&[])
            };
        };
        // Most directories end in their first sector, and those that do not tend to be long.
        let ahead = low32(span.len_from(here.into()).min(here.into()));
        let bytes = self.disk.bytes(at, ahead).await?;
        *position = here;
        Ok(bytes.as_chunks().0)
    }

    /// The next entry, with its name in `buffer`. The cursor moves on unless the device fails.
    pub(in super::super) async fn next_entry<'b>(
        &mut self,
        cursor: &mut DirCursor,
        buffer: &'b mut [u8],
    ) -> Outcome<Option<(&'b [u8], Found)>> {
        let mut position = cursor.position;
        let (found, name) = if self.fs.geometry.is_exfat() {
            let mut name = Writer::new(buffer);
            (self.next_set(&mut cursor.map, &mut position, &mut name).await, name.finish())
        } else {
            let mut name = Collector::new(buffer);
            (self.next_accepted(&mut cursor.map, &mut position, &mut name).await, name.finish())
        };
        if let Err(fault) = found {
            fault.unless_device()?;
        }
        cursor.position = position;
        let Some(found) = found? else { return Ok(None) };
        Ok(Some((name.ok_or(ErrorKind::BufferTooSmall)?, found)))
    }

    /// The next FAT entry that `sink` accepts.
    pub(super) async fn next_accepted(
        &mut self,
        map: &mut ClusterMap,
        position: &mut u32,
        sink: &mut impl NameSink,
    ) -> Outcome<Option<Found>> {
        let (code_page, variant) = (self.fs.code_page, self.fs.geometry.variant);
        let mut reader = Reader::default();
        while let slots @ [_, ..] = self.slots(map, position).await? {
            for slot in slots {
                let start = *position;
                if ShortSlot(slot).first_byte() == END {
                    return Ok(None);
                }
                *position = start.wrapping_add(SLOT_SIZE);
                if reader.take(slot, code_page, sink) {
                    return Ok(Some((ShortSlot(slot).entry(variant), start)));
                }
            }
        }
        Ok(None)
    }

    /// Finds a name of `units` UTF-16 units in a FAT directory.
    pub(super) async fn find_in_fat(
        &mut self,
        directory: &Entry,
        name: &[u8],
        units: u8,
    ) -> Outcome<Found> {
        let (mut map, mut position) = (ClusterMap::new(*directory), 0);
        let mut matcher = Matcher::new(name, units.into());
        let mut outcome = fail(ErrorKind::NotFound);
        while let Some(found) = self.next_accepted(&mut map, &mut position, &mut matcher).await? {
            if matcher.likeness() == Likeness::Same {
                return Ok(found);
            }
            outcome = outcome.or(Ok(found));
        }
        outcome
    }
}
