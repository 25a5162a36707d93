//! Where a file's bytes lie on the device.

/// A stretch of a file whose bytes all come from one place, from
/// [`Volume::next_run`](crate::Volume::next_run).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Run {
    pub(crate) offset: u64,
    pub(crate) len: u64,
    pub(crate) source: RunSource,
}

/// How to get the bytes of a [`Run`].
///
/// Any run can also be had from [`Volume::read`](crate::Volume::read), which is why `ViaRead`
/// covers all else and a `match` needs no other arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum RunSource {
    /// Read them from the device, from the start of this sector on. The run may end in the middle
    /// of a sector.
    Sectors(u64),
    /// They are zeros: a hole, or space that was reserved and never written.
    Zeros,
    /// Seek there and use [`Volume::read`](crate::Volume::read). They start in the middle of a
    /// sector, lie inside an inode, or are stored escaped in the journal.
    ViaRead,
}

impl Run {
    /// Where it starts in the file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Its length in bytes, which is never 0.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// How to get its bytes.
    pub fn source(&self) -> RunSource {
        self.source
    }
}
