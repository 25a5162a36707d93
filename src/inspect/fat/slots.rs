//! A directory's slots, in the groups that belong together.

use super::{ClusterHeap, classic, exfat};
use crate::base::num::head;
use crate::format::fat::Slot;
use crate::format::fat::entry::{Allocation, Entry};
use crate::format::fat::scan::END;

/// What a [`SlotGroup`] describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SlotKind {
    /// The end of the directory. Nothing behind it is listed.
    End,
    /// A file or directory, for [`decode_entry`](crate::inspect::Inspector::decode_entry).
    Entry,
    /// FAT's `.`
    ThisDir,
    /// FAT's `..`
    ParentDir,
    /// The volume's label.
    Label,
    /// exFAT's allocation bitmap.
    Bitmap {
        /// Whether it is the one in use, as a volume may have two.
        is_active: bool,
    },
    /// exFAT's up-case table.
    UpcaseTable,
    /// Something that exFAT allows a reader to pass over, such as a vendor's data.
    Benign,
    /// One slot of an entry whose other slots are not all with it.
    Part,
    /// A slot that the format does not allow.
    Invalid,
}

/// Where a [`SlotGroup`] says that its data is. Nothing of this is verified.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SlotData {
    /// 0 if it has none.
    pub first_cluster: u32,
    /// Its bytes. FAT records none for a directory.
    pub size: u64,
    /// How many of those have been written. On exFAT the rest read as zeros.
    pub valid_size: u64,
    /// Whether its clusters lie in a row, and have no chain.
    pub is_contiguous: bool,
}

/// Slots that belong together, from [`ClusterHeap::slot_groups`].
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SlotGroup<'s> {
    slots: &'s [Slot],
    shape: Shape,
    is_exfat: bool,
}

/// All that is known of the group that some slots start with.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Shape {
    pub(super) kind: SlotKind,
    pub(super) len: usize,
    pub(super) is_deleted: bool,
    pub(super) has_whole_name: bool,
    pub(super) data: SlotData,
}

impl Shape {
    /// One slot, with no data.
    pub(super) fn single(kind: SlotKind, is_deleted: bool) -> Self {
        Self { kind, len: 1, is_deleted, has_whole_name: true, data: SlotData::default() }
    }
}

/// How many of the first slots pass. `count` would bring a check for overflow, which can panic.
pub(super) fn leading(slots: &[Slot], passes: impl Fn(&Slot) -> bool) -> usize {
    slots.iter().position(|slot| !passes(slot)).unwrap_or(slots.len())
}

impl SlotData {
    pub(super) fn of(entry: &Entry) -> Self {
        Self {
            first_cluster: entry.body.first.0,
            size: entry.body.size,
            valid_size: entry.body.valid_size,
            is_contiguous: entry.body.allocation == Allocation::Contiguous,
        }
    }
}

impl ClusterHeap {
    /// Divides a directory's slots into groups, with the deleted ones and those behind its end.
    /// Each slot is in one group.
    ///
    /// The marks of deletion are taken off each entry, in place, so that it can be decoded.
    pub fn slot_groups<'s>(
        &self,
        mut slots: &'s mut [[u8; 32]],
    ) -> impl Iterator<Item = SlotGroup<'s>> + use<'s> {
        let Self { geometry, active_bitmap, .. } = *self;
        let is_exfat = geometry.is_exfat();
        core::iter::from_fn(move || {
            let shape = match slots.first()? {
                [END, ..] => Shape::single(SlotKind::End, false),
                _ if is_exfat => exfat::first_group(slots, active_bitmap)?,
                _ => classic::first_group(slots, geometry.variant)?,
            };
            Some(SlotGroup { slots: slots.split_off_mut(..shape.len)?, shape, is_exfat })
        })
    }
}

impl<'s> SlotGroup<'s> {
    /// What it describes.
    pub fn kind(&self) -> SlotKind {
        self.shape.kind
    }

    /// Its slots; those of an entry as they were before any deletion.
    pub fn slots(&self) -> &'s [[u8; 32]] {
        self.slots
    }

    /// Whether it was marked as deleted.
    pub fn is_deleted(&self) -> bool {
        self.shape.is_deleted
    }

    /// On FAT, false if its long name is broken, or if deletion has erased the first character of
    /// its only name. That character is then `_`.
    pub fn has_whole_name(&self) -> bool {
        self.shape.has_whole_name
    }

    /// Its data. All is 0 for a kind that has none.
    pub fn data(&self) -> SlotData {
        self.shape.data
    }

    /// The further clusters that exFAT lets a vendor attach to it.
    pub fn vendor_data(&self) -> impl Iterator<Item = SlotData> + use<'s> {
        let slots = head(self.slots, if self.is_exfat { usize::MAX } else { 0 });
        slots.iter().filter_map(exfat::benign_data)
    }
}
