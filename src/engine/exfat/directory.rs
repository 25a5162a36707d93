//! Reading and finding the entry sets of exFAT.

use super::{BlockDevice, Fat, Found, maybe_async};
use crate::error::{Outcome, fail};
use crate::format::exfat::directory::{self, AnySlot, Pattern, Set, UNITS_PER_SLOT};
use crate::format::fat::SLOT_SIZE;
use crate::format::text::utf16::{Units, Writer};
use crate::state::fat::{ClusterMap, DirCursor};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Whether there is a file's set from `found.next` on. After damage, that has moved past it.
    #[inline]
    pub(in super::super) async fn next_set(
        &mut self,
        map: &mut ClusterMap,
        name: &mut Writer<'_>,
        found: &mut Found,
    ) -> Outcome<bool> {
        let checked = loop {
            let Some((first, mut slots)) = self.slots(map, &mut found.next).await?.split_first()
            else {
                return Ok(false);
            };
            let slot_type = AnySlot(first).slot_type();
            if slot_type == directory::END {
                return Ok(false);
            }
            (found.position, found.next) = (found.next, found.next.wrapping_add(SLOT_SIZE));
            if slot_type == directory::STREAM {
                break fail(Damage::EntrySet);
            }
            if slot_type == directory::FILE {
                let mut set = Set::begin(first, &mut found.entry);
                while !set.is_whole() {
                    if slots.is_empty() {
                        slots = self.slots(map, &mut found.next).await?;
                    }
                    let Some(slot) =
                        slots.split_off_first().filter(|slot| directory::is_secondary(slot))
                    else {
                        break;
                    };
                    set.take(slot, &mut found.entry, name);
                    found.next = found.next.wrapping_add(SLOT_SIZE);
                }
                break set.check();
            }
        };
        // Linux reads a directory's last cluster to its end. Past the recorded length, what is
        // not a valid set is only old data.
        if checked.is_err() && (1..=found.position.into()).contains(&map.entry.size) {
            found.next = DirCursor::END;
            return Ok(false);
        }
        checked.map(|()| true)
    }

    /// Moves `position` to the next slot that matches. Returns whether there is one.
    pub(super) async fn find_slot(
        &mut self,
        map: &mut ClusterMap,
        position: &mut u32,
        pattern: &Pattern,
    ) -> Outcome<bool> {
        while let slots @ [_, ..] = self.slots(map, position).await? {
            for slot in slots {
                if pattern.matches(slot) || AnySlot(slot).slot_type() == directory::END {
                    return Ok(AnySlot(slot).slot_type() != directory::END);
                }
                *position = position.wrapping_add(SLOT_SIZE);
            }
        }
        Ok(false)
    }

    /// Finds a name of `units` UTF-16 units. Only sets with its length and hash are read.
    pub(in super::super) async fn find_in_exfat(
        &mut self,
        map: &mut ClusterMap,
        name: &[u8],
        units: u8,
        found: &mut Found,
    ) -> Outcome<()> {
        let pattern = Pattern::name(units, self.name_hash(name).await?);
        let (mut position, mut failure) = (0, ErrorKind::NotFound.into());
        while self.find_slot(map, &mut position, &pattern).await? {
            // That was the set's second slot.
            found.next = position.saturating_sub(SLOT_SIZE);
            position = position.wrapping_add(SLOT_SIZE);
            match self.next_set(map, &mut Writer::new(&mut []), found).await {
                Ok(true) if self.has_name(map, position, name).await? => return Ok(()),
                Ok(_) => {}
                // It may have been the one, unless a healthy set has the name too.
                Err(fault) => failure = fault.unless_device()?,
            }
        }
        Err(failure)
    }

    /// Compares with the name slots from `position` on, which hold as many units as `name`.
    async fn has_name(
        &mut self,
        map: &mut ClusterMap,
        mut position: u32,
        name: &[u8],
    ) -> Outcome<bool> {
        let mut units = Units::new(name);
        loop {
            let mut batch = [[0; UNITS_PER_SLOT]; 2];
            let [wanted, stored] = &mut batch;
            let len @ 1.. = units.fill(wanted) else { return Ok(true) };
            let slot = self.slots(map, &mut position).await?.first().ok_or(Damage::EntrySet)?;
            for (unit, bytes) in stored.iter_mut().zip(directory::units(slot)).take(len) {
                *unit = u16::from_le_bytes(*bytes);
            }
            let differs = |[wanted, stored]: &[[u16; UNITS_PER_SLOT]; 2]| wanted.iter().ne(stored);
            if differs(&batch) {
                self.upcase(batch.as_flattened_mut()).await?;
                if differs(&batch) {
                    return Ok(false);
                }
            }
            position = position.wrapping_add(SLOT_SIZE);
        }
    }
}
