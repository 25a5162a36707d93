//! The one buffer through which a volume reads.

#[cfg(feature = "std")]
mod heap;
mod runs;
mod slots;

#[cfg(feature = "std")]
pub use heap::HeapCache;
pub(crate) use slots::{Slots, Tag, Usage};

use crate::Sector;
use crate::format::journal::record::Record;

/// Memory for a [`Volume`](crate::Volume): a [`Cache`], or a `&mut` to one.
///
/// Only this crate implements it.
pub trait Buffer: sealed::Parts {}

pub(crate) mod sealed {
    #[doc(hidden)]
    pub trait Parts {
        fn slots(&mut self) -> super::Slots<'_>;
        fn parts(&mut self) -> (super::Slots<'_>, &mut [super::JournalSlot]);

        fn journal_index(&mut self) -> &mut [super::JournalSlot] {
            self.parts().1
        }
    }
}

/// A buffer of `N` sectors, from one up.
///
/// Everything works with one sector. More serve as a cache and for read-ahead, at 536 bytes each;
/// 16 take most of the gain. A new cache is all zeros, so a `static` one costs no flash.
///
/// The sectors come first and are aligned to 32 bytes, a Cortex-M7 cache line. For a device that
/// needs more, put the cache in a struct with `#[repr(align)]` and lend it by `&mut`.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct Cache<const N: usize, I = [JournalSlot; 0]> {
    sectors: [Sector; N],
    tags: [Tag; N],
    usage: Usage,
    index: I,
}

impl<const N: usize> Cache<N> {
    /// An empty cache.
    pub const fn new() -> Self {
        Self::with_journal_index([])
    }
}

impl<const N: usize, I> Cache<N, I> {
    /// An empty cache with room to index an ext journal that needs recovery. `index` is an array
    /// or a `&mut` slice of [`JournalSlot`]s.
    ///
    /// With a slot for each distinct block in the log, it is searched in memory. With fewer or
    /// none, parts of it are searched on the card: slower, and just as right.
    ///
    /// ```
    /// use cardfs::{Cache, JournalSlot};
    ///
    /// let cache = Cache::<8, _>::with_journal_index([JournalSlot::EMPTY; 256]);
    /// ```
    pub const fn with_journal_index(index: I) -> Self {
        const { assert!(N > 0, "a cache needs at least one sector") };
        Self { sectors: const { [[0; _]; N] }, tags: [Tag::EMPTY; N], usage: Usage::NEW, index }
    }
}

impl<const N: usize> Default for Cache<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize, I: AsMut<[JournalSlot]>> Buffer for Cache<N, I> {}

impl<const N: usize, I: AsMut<[JournalSlot]>> sealed::Parts for Cache<N, I> {
    #[inline(always)]
    fn slots(&mut self) -> Slots<'_> {
        Slots { sectors: &mut self.sectors, tags: &mut self.tags, usage: &mut self.usage }
    }

    #[inline(always)]
    fn parts(&mut self) -> (Slots<'_>, &mut [JournalSlot]) {
        let Self { sectors, tags, usage, index } = self;
        (Slots { sectors, tags, usage }, index.as_mut())
    }
}

impl<B: Buffer> Buffer for &mut B {}

impl<B: Buffer> sealed::Parts for &mut B {
    #[inline(always)]
    fn slots(&mut self) -> Slots<'_> {
        B::slots(self)
    }

    #[inline(always)]
    fn parts(&mut self) -> (Slots<'_>, &mut [JournalSlot]) {
        B::parts(self)
    }
}

/// Room for one run of logged blocks in [`Cache::with_journal_index`]. It takes 24 bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct JournalSlot(pub(crate) Record);

impl JournalSlot {
    /// An unused slot.
    pub const EMPTY: Self = Self(Record::EMPTY);
}

crate::base::features::opaque_debug!([const N: usize, I] Cache<N, I>, "Cache");

#[cfg(feature = "defmt")]
impl defmt::Format for JournalSlot {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "JournalSlot");
    }
}
