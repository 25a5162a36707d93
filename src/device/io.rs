//! A card image behind the `embedded-io` traits.

/// Any `embedded_io::Read + Seek`, or its async twin, as a device.
///
/// A file's [`Reader`](crate::Reader) is one, so an image that is stored on a card can be mounted.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Io<T>(pub(crate) T);

impl<T> Io<T> {
    /// Reads the image in `source`, which starts at its position 0.
    pub const fn new(source: T) -> Self {
        Self(source)
    }

    /// Gives the source back.
    pub fn into_inner(self) -> T {
        self.0
    }
}
