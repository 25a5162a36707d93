//! The device behind its cache. Every read passes here, and none leaves the window.

use core::cell::Cell;

use super::{BlockDevice, Medium, maybe_async};
use crate::base::num::{at_most, copy_prefix, head_mut, tail, tail_mut, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::journal::MAGIC;
use crate::format::units::{Lba, Offset};
use crate::state::Window;
use crate::{Buffer, Error, ErrorKind, JournalSlot, SECTOR_SIZE, Sector};

// With no padding in front of the cache, a new one is zeroed where it stands.
#[repr(C)]
pub(super) struct Disk<D: BlockDevice, C> {
    pub(super) cache: C,
    pub(super) window: Window,
    /// How many bytes the next read is expected to go on for.
    expected: u32,
    /// The driver's error waits here while a [`Fault`] travels up to the public call.
    failure: Option<D::Error>,
    pub(super) device: D,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    #[inline(always)]
    pub(super) const fn new(device: D, cache: C) -> Self {
        const { assert!(D::ALIGN.is_power_of_two() && D::ALIGN <= SECTOR_SIZE) };
        Self { window: Window::CLOSED, expected: 0, failure: None, device, cache }
    }

    /// Forgets the previous card, and opens all of this one.
    pub(super) async fn reset(&mut self) -> Outcome<()> {
        self.cache.slots().clear();
        let address = self.cache.slots().sector(0).map_or(0, |sector| sector.as_ptr().addr());
        ensure(address.is_multiple_of(D::ALIGN), ErrorKind::MisalignedCache)?;
        let count = self.device.sector_count().await;
        self.window.device_end = Lba(self.keep_failure(count)?);
        self.window.leave();
        Ok(())
    }

    fn keep_failure<T>(&mut self, result: Result<T, D::Error>) -> Outcome<T> {
        result.map_err(|error| {
            self.failure = Some(error);
            Fault::from(ErrorKind::Device)
        })
    }

    pub(super) fn error(&mut self, fault: Fault) -> Error<D::Error> {
        Error::new(fault, self.failure.take())
    }

    /// The size of the cache in bytes.
    #[inline(always)]
    pub(super) fn capacity(&mut self) -> usize {
        self.cache.slots().bytes()
    }

    /// A constant for a `Cache`, so that one of a single sector takes no flash for reading ahead.
    #[inline(always)]
    pub(super) fn can_read_ahead(&mut self) -> bool {
        self.capacity() > SECTOR_SIZE
    }

    /// Ends what [`Medium::expect`] announced, and returns it.
    pub(super) fn take_expected(&mut self) -> u32 {
        if self.can_read_ahead() { core::mem::take(&mut self.expected) } else { 0 }
    }

    #[inline]
    pub(super) fn is_cached(&mut self, at: Offset) -> bool {
        self.cache.slots().find(self.window.sector_of(at)).is_some()
    }

    /// The sector that was read last. If the journal has escaped it, its magic number is put back,
    /// and the cache gives it up, so that the journal never meets that.
    pub(super) fn latest(&mut self, is_escaped: bool) -> Outcome<&Sector> {
        let sector = self.cache.slots().latest(is_escaped).ok_or(ErrorKind::Device)?;
        if is_escaped {
            copy_prefix(sector, &MAGIC);
        }
        Ok(sector)
    }

    /// The sector that was read last, and the slots that the user has lent for a journal's index.
    pub(super) fn latest_with_index(&mut self) -> Outcome<(&Sector, &mut [JournalSlot])> {
        let (slots, lent) = self.cache.parts();
        Ok((slots.latest(false).ok_or(ErrorKind::Device)?, lent))
    }

    fn in_slot(&mut self, slot: usize) -> Outcome<&Sector> {
        self.cache.slots().sector(slot).ok_or(Fault::from(ErrorKind::Device))
    }

    /// Reads up to `count` sectors into the cache, and returns the first.
    #[cold]
    async fn fetch(&mut self, first: Lba, count: usize) -> Outcome<&Sector> {
        let (row, sectors) = self.cache.slots().evict(count);
        let result = self.device.read(first.0, sectors).await;
        self.keep_failure(result)?;
        let slot = self.cache.slots().filled(row, first);
        self.in_slot(slot)
    }

    /// Reads whole sectors from `at` straight into `to`, and returns how many bytes that was.
    ///
    /// If `to` is not aligned for the device, they are read to an aligned place inside it and
    /// moved down. It then holds one sector less, which may be none.
    pub(super) async fn read_direct(&mut self, to: &mut [u8], at: Offset) -> Outcome<usize> {
        let first = self.window.sector_of(at);
        let room = at_most(self.window.room_from(first)?, usize::MAX);
        let padding = to.as_ptr().addr().wrapping_neg().checked_rem(D::ALIGN).unwrap_or(0);
        let sectors = head_mut(tail_mut(to, padding).as_chunks_mut().0, room);
        let len = size_of_val(sectors);
        if len != 0 {
            let result = self.device.read(first.0, sectors).await;
            self.keep_failure(result)?;
        }
        if D::ALIGN > 1 && padding != 0 {
            let bytes = Cell::from_mut(to).as_slice_of_cells();
            let moves = bytes.iter().zip(tail(bytes, padding)).take(len);
            moves.for_each(|(to, from)| to.set(from.get()));
        }
        Ok(len)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Medium for Disk<D, C> {
    #[inline(always)]
    fn expect(&mut self, bytes: u32) {
        if self.can_read_ahead() {
            self.expected = self.expected.max(bytes);
        }
    }

    async fn sector(&mut self, at: Offset) -> Outcome<&Sector> {
        let (first, expected) = (self.window.sector_of(at), self.take_expected());
        let room = self.window.room_from(first)?;
        if let Some(slot) = self.cache.slots().find(first) {
            return self.in_slot(slot);
        }
        let wanted = to_usize(expected).saturating_add(at.within_sector());
        self.fetch(first, at_most(room, wanted.div_ceil(SECTOR_SIZE))).await
    }
}
