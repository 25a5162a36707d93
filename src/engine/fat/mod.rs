//! Reading FAT, and all that exFAT shares with it: cluster chains, slots and paths.

mod chain;
mod directory;
mod inspect;
mod path;
mod volume;

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::format::fat::entry::Entry;
use crate::state::fat::Mounted;

/// A mounted FAT or exFAT volume, for the length of one call.
pub(super) struct Fat<'a, D: BlockDevice, C> {
    pub(super) disk: &'a mut Disk<D, C>,
    pub(super) fs: &'a mut Mounted,
}

/// Where a search of a directory stands. It is filled in place, as returning an entry by value
/// through several calls costs flash and stack.
#[derive(Default)]
pub(super) struct Found {
    pub(super) entry: Entry,
    /// A position in the directory from which `entry` is the next to be read.
    pub(super) position: u32,
    /// The position from which the search goes on.
    pub(super) next: u32,
}
