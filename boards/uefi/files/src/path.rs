//! Where a handle is. UEFI's `..` undoes the last name, even if that was a link, and its callers
//! ask a handle for its name, so a handle remembers the names that led to it.

use heapless::Vec;
use r_efi::efi::Status;

use crate::Result;

const BACKSLASH: u16 = b'\\' as u16;
/// Linux's limit, in bytes. UEFI's own FAT stops at 260.
const MAX_UNITS: usize = 4096;

/// No name can hold a slash, so it separates too.
pub(crate) fn is_separator(unit: &u16) -> bool {
    *unit == BACKSLASH || *unit == u16::from(b'/')
}

/// The names from the root on, each after a backslash.
#[derive(Clone, Default)]
pub(crate) struct Path(Vec<u16, MAX_UNITS>);

impl Path {
    pub(crate) fn push(&mut self, name: &[u16]) -> Result {
        self.0.push(BACKSLASH).map_err(|_| Status::OUT_OF_RESOURCES)?;
        self.0.extend_from_slice(name).map_err(|_| Status::OUT_OF_RESOURCES)
    }

    /// Fails at the root, which has no parent.
    pub(crate) fn pop(&mut self) -> Result {
        while self.0.pop().ok_or(Status::NOT_FOUND)? != BACKSLASH {}
        Ok(())
    }

    /// The last name, which is empty for the root.
    pub(crate) fn name(&self) -> &[u16] {
        self.0.rsplit(is_separator).next().unwrap_or_default()
    }

    pub(crate) fn names_mut(&mut self) -> impl Iterator<Item = &mut [u16]> {
        self.0.split_mut(is_separator).filter(|name| !name.is_empty())
    }
}
