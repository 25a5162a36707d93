//! Reading a directory's slots, and the entries of FAT in them.

use super::{BlockDevice, Fat, Found, Medium, maybe_async};
use crate::base::num::low32;
use crate::error::{Outcome, ensure, fail};
use crate::format::fat::directory::{END, Reader, ShortSlot};
use crate::format::fat::name::{Collector, Matcher, NameSink};
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::text::Likeness;
use crate::format::text::utf16::Writer;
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
        let Some((at, len)) = self.locate_in(map, here.into()).await? else {
            return if u64::from(here) < map.entry.size {
                fail(Damage::ShortChain)
            } else {
                Ok(&[])
            };
        };
        // Most directories end in their first sector, and those that do not tend to be long.
        let bytes = self.disk.bytes(at, low32(len.min(here.into()))).await?;
        *position = here;
        Ok(bytes.as_chunks().0)
    }

    /// Reads the next entry into `found`, and returns its name in `buffer`. The cursor moves on
    /// unless the device fails.
    #[inline]
    pub(in super::super) async fn next_entry<'b>(
        &mut self,
        cursor: &mut DirCursor,
        buffer: &'b mut [u8],
        found: &mut Found,
    ) -> Outcome<Option<&'b [u8]>> {
        found.next = cursor.position;
        let (is_found, name) = self.read_entry(&mut cursor.map, buffer, found).await;
        if let Err(fault) = is_found {
            fault.unless_device()?;
        }
        cursor.position = found.next;
        if is_found? { name.ok_or(ErrorKind::BufferTooSmall.into()).map(Some) } else { Ok(None) }
    }

    /// Whether there is an entry from `found.next` on, and its name if that fits `buffer`.
    #[inline]
    pub(super) async fn read_entry<'b>(
        &mut self,
        map: &mut ClusterMap,
        buffer: &'b mut [u8],
        found: &mut Found,
    ) -> (Outcome<bool>, Option<&'b [u8]>) {
        if self.fs.geometry.is_exfat() {
            let mut name = Writer::new(buffer);
            (self.next_set(map, &mut name, found).await, name.finish())
        } else {
            let mut name = Collector::new(buffer);
            (self.next_accepted(map, &mut name, found).await, name.finish())
        }
    }

    /// Whether `sink` accepts a FAT entry from `found.next` on.
    async fn next_accepted(
        &mut self,
        map: &mut ClusterMap,
        sink: &mut impl NameSink,
        found: &mut Found,
    ) -> Outcome<bool> {
        let (code_page, variant) = (self.fs.code_page, self.fs.geometry.variant);
        let mut reader = Reader::default();
        while let slots @ [_, ..] = self.slots(map, &mut found.next).await? {
            for slot in slots {
                if ShortSlot(slot).first_byte() == END {
                    return Ok(false);
                }
                found.next = found.next.wrapping_add(SLOT_SIZE);
                if reader.take(slot, code_page, sink) {
                    found.position = found.next.wrapping_sub(SLOT_SIZE);
                    found.entry = ShortSlot(slot).entry(variant);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Finds a name of `units` UTF-16 units in a FAT directory. `found` ends up as the first
    /// entry that has exactly that name, or else as the last that has it in another case.
    #[inline(never)]
    pub(super) async fn find_in_fat(
        &mut self,
        map: &mut ClusterMap,
        name: &[u8],
        units: u8,
        found: &mut Found,
    ) -> Outcome<()> {
        let (mut matcher, mut is_found) = (Matcher::new(name, units.into()), false);
        while self.next_accepted(map, &mut matcher, found).await? {
            is_found = true;
            if matcher.likeness() == Likeness::Same {
                break;
            }
        }
        ensure(is_found, ErrorKind::NotFound)
    }
}
