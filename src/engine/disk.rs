//! The device behind its cache. Every read passes here, and none leaves the window.

use core::cell::Cell;

use super::{BlockDevice, Medium, maybe_async};
use crate::base::num::{at_most, head_mut, tail, tail_mut, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::units::{Lba, Offset};
use crate::state::Window;
use crate::{Buffer, Error, ErrorKind, SECTOR_SIZE};

pub(super) struct Disk<D: BlockDevice, C> {
    pub(super) cache: C,
    pub(super) device: D,
    pub(super) window: Window,
    /// The driver's error waits here while a [`Fault`] travels up to the public call.
    failure: Option<D::Error>,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    pub(super) const fn new(device: D, cache: C) -> Self {
        const { assert!(D::ALIGN.is_power_of_two() && D::ALIGN <= SECTOR_SIZE) };
        Self { cache, device, window: Window::CLOSED, failure: None }
    }

    /// Forgets the previous card, and returns the size of this one in sectors.
    pub(super) async fn reset(&mut self) -> Outcome<u64> {
        self.cache.slots().clear();
        let address = self.cache.slots().sector(0).map_or(0, |sector| sector.as_ptr().addr());
        ensure(address.is_multiple_of(D::ALIGN), ErrorKind::MisalignedCache)?;
        let count = self.device.sector_count().await;
        self.keep_failure(count)
    }

    fn keep_failure<T>(&mut self, result: Result<T, D::Error>) -> Outcome<T> {
        result.map_err(|error| {
            self.failure = Some(error);
            ErrorKind::Device.into()
        })
    }

    pub(super) fn error(&mut self, fault: Fault) -> Error<D::Error> {
        Error::new(fault, self.failure.take())
    }

    /// The size of the cache in bytes.
    #[inline(always)]
    pub(super) fn capacity(&mut self) -> usize {
        self.cache.slots().len().wrapping_mul(SECTOR_SIZE)
    }

    pub(super) fn is_cached(&mut self, at: Offset) -> bool {
        self.window.locate(at).is_ok_and(|(sector, _)| {
            self.cache.slots().nearby(sector).or_else(|| self.cache.slots().find(sector)).is_some()
        })
    }

    /// Reads whole sectors from `at` straight into `to`, and returns how many bytes that was.
    ///
    /// If `to` is not aligned for the device, they are read to an aligned place inside it and
    /// moved down. It then holds one sector less, which may be none.
    pub(super) async fn read_direct(&mut self, at: Offset, to: &mut [u8]) -> Outcome<usize> {
        let (first, available) = self.window.locate(at)?;
        let padding = to.as_ptr().addr().wrapping_neg() & const { D::ALIGN - 1 };
        let sectors = tail_mut(to, padding).as_chunks_mut().0;
        let sectors = head_mut(sectors, at_most(available, usize::MAX));
        let len = size_of_val(sectors);
        if len != 0 {
            let result = self.device.read(first.0, sectors).await;
            self.keep_failure(result)?;
        }
        if padding != 0 {
            let bytes = Cell::from_mut(to).as_slice_of_cells();
            let moves = bytes.iter().zip(tail(bytes, padding)).take(len);
            moves.for_each(|(to, from)| to.set(from.get()));
        }
        Ok(len)
    }

    /// The slot of the sector `first`. If the cache lacks it, up to `wanted` sectors are fetched.
    #[cold]
    async fn find_or_fetch(&mut self, first: Lba, wanted: usize) -> Outcome<usize> {
        let mut count = 1;
        if self.cache.slots().len() > 1 {
            if let Some(slot) = self.cache.slots().find(first) {
                return Ok(slot);
            }
            count = wanted.min(self.cache.slots().len()).max(1);
        }
        let (slot, sectors) = self.cache.slots().evict(count);
        let result = self.device.read(first.0, sectors).await;
        self.keep_failure(result)?;
        self.cache.slots().filled(slot, count, first);
        Ok(slot)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Medium for Disk<D, C> {
    #[inline]
    async fn bytes(&mut self, at: Offset, ahead: u32) -> Outcome<&[u8]> {
        let (sector, available) = self.window.locate(at)?;
        let slot = match self.cache.slots().nearby(sector) {
            Some(slot) => slot,
            None => {
                let wanted = to_usize(ahead).saturating_add(at.within_sector());
                self.find_or_fetch(sector, at_most(available, wanted.div_ceil(SECTOR_SIZE))).await?
            }
        };
        let sector = self.cache.slots().sector(slot).ok_or(ErrorKind::Device)?;
        Ok(tail(sector, at.within_sector()))
    }
}
