//! Reading FAT, and all that exFAT shares with it: cluster chains, slots and paths.

mod alias;
mod chain;
mod directory;
mod inspect;
mod inspect_clusters;
mod path;
mod volume;

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::state::fat::Mounted;

/// A mounted FAT or exFAT volume, for the length of one call.
pub(super) struct Fat<'a, D: BlockDevice, C> {
    pub(super) disk: &'a mut Disk<D, C>,
    pub(super) fs: &'a mut Mounted,
}
