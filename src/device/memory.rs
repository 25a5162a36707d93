//! Card images in memory.

use core::fmt;

use crate::Sector;
use crate::base::num::{at_most, copy_prefix, tail, tail_mut, to_u64};
use crate::format::units::{Offset, Unit};

/// A card image in a slice, array or `Vec`. A partial sector at its end is left out.
#[derive(Clone, Copy)]
pub struct Memory<T>(T);

impl<T: AsRef<[u8]>> Memory<T> {
    /// A card that holds `image`.
    pub const fn new(image: T) -> Self {
        Self(image)
    }

    /// Gives the image back.
    pub fn into_inner(self) -> T {
        self.0
    }

    pub(crate) fn sectors(&self) -> u64 {
        Offset(to_u64(self.0.as_ref().len())).sectors()
    }

    pub(crate) fn copy_out(&self, first: u64, sectors: &mut [Sector]) -> Option<()> {
        let image: &[Sector] = self.0.as_ref().as_chunks().0;
        let source = image.get(usize::try_from(first).ok()?..)?.get(..sectors.len())?;
        copy_prefix(sectors.as_flattened_mut(), source.as_flattened());
        Some(())
    }
}

/// A card of any size that is zeros except for some pieces, for testing with huge cards.
///
/// ```
/// use cardfs::{BlockDevice, device::Sparse};
///
/// let pieces = [(5_000_000_000, b"far away")];
/// let mut card = Sparse::new(6_000_000_000, &pieces);
/// let mut sectors = [[0xFF; 512]; 2];
/// card.read(4_999_999_999, &mut sectors)?;
/// assert_eq!(sectors[0], [0; 512]);
/// assert!(sectors[1].starts_with(b"far away\0"));
/// # Ok::<(), cardfs::device::DeviceError>(())
/// ```
pub struct Sparse<'a, T> {
    pub(crate) sectors: u64,
    pieces: &'a [(u64, T)],
}

impl<'a, T: AsRef<[u8]>> Sparse<'a, T> {
    /// A card of `sectors` sectors. Each piece is a first sector and the bytes from there on.
    /// They may come in any order, and a later one covers an earlier one.
    pub const fn new(sectors: u64, pieces: &'a [(u64, T)]) -> Self {
        Self { sectors, pieces }
    }

    pub(crate) fn copy_out(&self, first: u64, sectors: &mut [Sector]) -> Option<()> {
        (first.checked_add(to_u64(sectors.len()))? <= self.sectors).then_some(())?;
        let wanted = sectors.as_flattened_mut();
        wanted.fill(0);
        let bytes = |sectors: u64| at_most(Unit::SECTOR * sectors.min(1 << 54), usize::MAX);
        for (start, piece) in self.pieces {
            let to = tail_mut(wanted, bytes(start.saturating_sub(first)));
            copy_prefix(to, tail(piece.as_ref(), bytes(first.saturating_sub(*start))));
        }
        Some(())
    }
}

impl<T> Clone for Sparse<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Sparse<'_, T> {}

impl<T: AsRef<[u8]>> fmt::Debug for Memory<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Memory({} sectors)", self.sectors())
    }
}

impl<T> fmt::Debug for Sparse<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Sparse({} sectors)", self.sectors)
    }
}

#[cfg(feature = "defmt")]
impl<T: AsRef<[u8]>> defmt::Format for Memory<T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Memory({} sectors)", self.sectors());
    }
}

#[cfg(feature = "defmt")]
impl<T> defmt::Format for Sparse<'_, T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Sparse({} sectors)", self.sectors);
    }
}
