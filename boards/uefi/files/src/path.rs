//! Where a handle is. UEFI's `..` undoes the last name, even if that was a link, and its callers
//! ask a handle for its name, so a handle remembers the names that led to it.

use crate::{Error, Firmware, Result};

const BACKSLASH: u16 = b'\\' as u16;

/// No name can hold a slash, so it separates too.
pub(crate) fn is_separator(unit: &u16) -> bool {
    *unit == BACKSLASH || *unit == u16::from(b'/')
}

/// The names from the root on, each after a backslash.
pub(crate) struct Path<F: Firmware> {
    room: F::Memory<u16>,
    len: usize,
}

impl<F: Firmware> Path<F> {
    pub(crate) fn root() -> Self {
        Self { room: Default::default(), len: 0 }
    }

    /// The root, with room for `units` more.
    pub(crate) fn with_room(firmware: &F, units: usize) -> Result<Self> {
        Ok(Self { room: firmware.allocate(0, units).ok_or(Error::OUT_OF_RESOURCES)?, len: 0 })
    }

    pub(crate) fn units(&mut self) -> &mut [u16] {
        self.room.as_mut().get_mut(..self.len).unwrap_or_default()
    }

    #[inline(never)]
    pub(crate) fn append(&mut self, units: &[u16]) {
        for unit in units {
            if let Some(place) = self.room.as_mut().get_mut(self.len) {
                *place = *unit;
                self.len += 1;
            }
        }
    }

    pub(crate) fn push(&mut self, name: &[u16]) {
        self.append(&[BACKSLASH]);
        self.append(name);
    }

    /// Fails at the root, which has no parent.
    pub(crate) fn pop(&mut self) -> Result {
        self.len = self.len.checked_sub(self.name().len() + 1).ok_or(Error::NOT_FOUND)?;
        Ok(())
    }

    /// The last name, which is empty for the root.
    #[inline(never)]
    pub(crate) fn name(&mut self) -> &[u16] {
        self.units().rsplit(|unit| *unit == BACKSLASH).next().unwrap_or_default()
    }

    pub(crate) fn names(&mut self) -> impl Iterator<Item = &mut [u16]> {
        self.units().split_mut(|unit| *unit == BACKSLASH).filter(|name| !name.is_empty())
    }
}
