//! The error that every call returns.

mod causes;
mod fault;
mod kind;

use core::fmt;

pub use causes::{Damage, Feature, Foreign, Unsupported};
pub(crate) use fault::{Fault, Outcome, ensure, fail, optional};
pub use kind::ErrorKind;

/// A failed call: its [`ErrorKind`], and the driver's own error `E` if the device was the cause.
///
/// The volume and the handles that took part stay usable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error<E> {
    fault: Fault,
    device: Option<E>,
}

impl<E> Error<E> {
    pub(crate) fn new(fault: Fault, device: Option<E>) -> Self {
        Self { fault, device }
    }

    /// Why the call failed.
    pub fn kind(&self) -> ErrorKind {
        self.fault.kind()
    }

    /// The driver's own error, when the kind is [`ErrorKind::Device`].
    pub fn device_error(&self) -> Option<&E> {
        self.device.as_ref()
    }

    /// Takes the driver's own error, when the kind is [`ErrorKind::Device`].
    pub fn into_device_error(self) -> Option<E> {
        self.device
    }

    /// Converts the driver's error, to return the errors of two devices as one type, say.
    pub fn map_device_error<F>(self, convert: impl FnOnce(E) -> F) -> Error<F> {
        Error::new(self.fault, self.device.map(convert))
    }
}

impl<E> From<ErrorKind> for Error<E> {
    fn from(kind: ErrorKind) -> Self {
        Self::new(kind.into(), None)
    }
}

impl<E: fmt::Debug> fmt::Debug for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.device {
            Some(error) => write!(f, "Device({error:?})"),
            None => self.kind().fmt(f),
        }
    }
}

/// Shows a driver's error through `Debug`, as that is all that many drivers implement.
impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kind().fmt(f)?;
        match &self.device {
            Some(error) => write!(f, ": {error:?}"),
            None => Ok(()),
        }
    }
}

/// There is no `source`, as many drivers' errors are not `Error`s: see [`Error::device_error`].
impl<E: fmt::Debug> core::error::Error for Error<E> {}

impl<E: fmt::Debug> embedded_io::Error for Error<E> {
    fn kind(&self) -> embedded_io::ErrorKind {
        embedded_io::Error::kind(&self.fault.kind())
    }
}

#[cfg(feature = "defmt")]
impl<E: defmt::Format> defmt::Format for Error<E> {
    fn format(&self, f: defmt::Formatter<'_>) {
        match &self.device {
            Some(error) => defmt::write!(f, "Device({})", error),
            None => self.kind().format(f),
        }
    }
}
