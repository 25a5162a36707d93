//! Reading and finding the entry sets of exFAT.

use super::{BlockDevice, Fat, Found, maybe_async};
use crate::error::{Outcome, fail};
use crate::format::exfat::directory::{self, AnySlot, Pattern, Set, UNITS_PER_SLOT};
use crate::format::fat::entry::Entry;
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::text::utf16::{Units, Writer};
use crate::state::fat::{ClusterMap, DirCursor};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// The next file's set, verified. After damage, `position` has moved past it.
    #[inline]
    pub(in super::super) async fn next_set(
        &mut self,
        map: &mut ClusterMap,
        position: &mut u32,
        name: &mut Writer<'_>,
    ) -> Outcome<Option<Found>> {
        let (mut set, mut start) = (None::<Set>, *position);
        let checked = 'read: loop {
            let slots = self.slots(map, position).await?;
            if slots.is_empty() {
                break set.as_ref().map_or(Ok(()), Set::check);
            }
            for slot in slots {
                let slot_type = AnySlot(slot).slot_type();
                match &mut set {
                    Some(set) if directory::is_secondary(slot) => set.take(slot, name),
                    Some(_) => break 'read fail(Damage::EntrySet),
                    None if slot_type == directory::END => return Ok(None),
                    None if slot_type == directory::FILE => {
                        (set, start) = (Some(Set::begin(slot)), *position)
                    }
                    None => start = *position,
                }
                *position = position.wrapping_add(SLOT_SIZE);
                match &set {
                    Some(set) if set.is_whole() => break 'read set.check(),
                    None if slot_type == directory::STREAM => break 'read fail(Damage::EntrySet),
                    _ => {}
                }
            }
        };
        // Linux reads a directory's last cluster to its end. Past the recorded length, what is
        // not a valid set is only old data.
        if checked.is_err() && (1..=start.into()).contains(&map.entry.size) {
            *position = DirCursor::END;
            return Ok(None);
        }
        checked.map(|()| set.map(|set| (set.entry, start)))
    }

    /// The next slot that matches. `position` stays at it.
    pub(super) async fn find_slot(
        &mut self,
        map: &mut ClusterMap,
        position: &mut u32,
        pattern: Pattern,
    ) -> Outcome<Option<Slot>> {
        while let slots @ [_, ..] = self.slots(map, position).await? {
            for slot in slots {
                if pattern.matches(slot) {
                    return Ok(Some(*slot));
                }
                if AnySlot(slot).slot_type() == directory::END {
                    return Ok(None);
                }
                *position = position.wrapping_add(SLOT_SIZE);
            }
        }
        Ok(None)
    }

    /// Finds a name of `units` UTF-16 units. Only sets with its length and hash are read.
    pub(in super::super) async fn find_in_exfat(
        &mut self,
        parent: &Entry,
        name: &[u8],
        units: u8,
    ) -> Outcome<Found> {
        let pattern = Pattern::name(units, self.name_hash(name).await?);
        let (mut map, mut position) = (ClusterMap::new(*parent), 0);
        let mut failure = ErrorKind::NotFound.into();
        while self.find_slot(&mut map, &mut position, pattern).await?.is_some() {
            let mut file_slot = position.saturating_sub(SLOT_SIZE);
            position = position.wrapping_add(SLOT_SIZE);
            match self.next_set(&mut map, &mut file_slot, &mut Writer::new(&mut [])).await {
                Ok(Some(found)) if self.has_name(&mut map, position, name).await? => {
                    return Ok(found);
                }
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
