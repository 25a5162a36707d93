//! Open files.

use core::fmt;

use crate::format::units::Position;
use crate::state::Stream;
use crate::state::fat::ClusterRun;
use crate::{ErrorKind, SeekFrom};

/// An open file, and a position in it.
///
/// It needs no closing, and any number can be open. It borrows nothing, unless `T` is a borrowed
/// table from [`Volume::index_runs`](crate::Volume::index_runs).
#[derive(Clone)]
pub struct File<T = [RunSlot; 0]> {
    pub(crate) stream: Stream,
    pub(crate) runs: T,
}

/// Room for one fragment of a file in a table for [`Volume::index_runs`](crate::Volume::index_runs).
/// It takes 12 bytes.
#[derive(Clone, Copy, Default)]
pub struct RunSlot(pub(crate) ClusterRun);

impl RunSlot {
    /// An unused slot.
    pub const EMPTY: Self = Self(ClusterRun::NONE);
}

impl<T> File<T> {
    /// The size in bytes.
    pub fn len(&self) -> u64 {
        self.stream.map.size()
    }

    /// Whether the size is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where the next read starts.
    pub fn position(&self) -> u64 {
        self.stream.position.0
    }

    /// Goes back to the start.
    pub fn rewind(&mut self) {
        self.stream.seek(Position(0));
    }

    /// Moves to another position and returns it. That touches no device, and may lead past the
    /// end, where reads give 0 bytes.
    ///
    /// # Errors
    /// [`InvalidSeek`](ErrorKind::InvalidSeek) if the position would be negative or overflow.
    pub fn seek(&mut self, to: SeekFrom) -> Result<u64, ErrorKind> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position().checked_add_signed(distance),
            SeekFrom::End(distance) => self.len().checked_add_signed(distance),
        };
        let position = position.ok_or(ErrorKind::InvalidSeek)?;
        self.stream.seek(Position(position));
        Ok(position)
    }
}

impl<T> fmt::Debug for File<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File")
            .field("len", &self.len())
            .field("position", &self.position())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl<T> defmt::Format for File<T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "File {{ len: {}, position: {} }}", self.len(), self.position());
    }
}

crate::base::features::opaque_debug!([] RunSlot, "RunSlot");
