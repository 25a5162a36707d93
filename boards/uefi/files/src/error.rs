//! UEFI's errors, and the library's as such.

use core::num::NonZeroU8;

use cardfs::ErrorKind;
use r_efi::efi::Status;

/// The result of a call.
pub type Result<T = ()> = core::result::Result<T, Error>;

/// The code of an error status. One byte takes far less code to pass and compare than all 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error(NonZeroU8);

const ERROR_BIT: usize = 1 << (usize::BITS - 1);

macro_rules! codes {
    ($($name:ident)*) => {$(
        #[doc = concat!("`EFI_", stringify!($name), "`")]
        pub const $name: Self = Self(NonZeroU8::new(Status::$name.as_usize() as u8).unwrap());
    )*};
}

impl Error {
    codes! {
        ACCESS_DENIED BUFFER_TOO_SMALL DEVICE_ERROR INVALID_PARAMETER MEDIA_CHANGED NO_MEDIA
        NOT_FOUND OUT_OF_RESOURCES UNSUPPORTED VOLUME_CORRUPTED WRITE_PROTECTED
    }

    /// A warning counts as success, and a vendor's own error as `DEVICE_ERROR`.
    #[inline(never)]
    pub fn check(status: Status) -> Result {
        let Some(code) = status.as_usize().checked_sub(ERROR_BIT) else { return Ok(()) };
        Err(u8::try_from(code).ok().and_then(NonZeroU8::new).map_or(Self::DEVICE_ERROR, Self))
    }

    /// The status that a caller is to get.
    #[inline(never)]
    pub fn status_of(result: Result) -> Status {
        Status::from_usize(result.err().map_or(0, |error| ERROR_BIT | usize::from(error.0.get())))
    }
}

impl From<cardfs::Error<Self>> for Error {
    #[inline(never)]
    fn from(error: cardfs::Error<Self>) -> Self {
        match error.kind() {
            ErrorKind::Device => error.into_device_error().unwrap_or(Self::DEVICE_ERROR),
            ErrorKind::Damaged(_) | ErrorKind::PastEndOfDevice => Self::VOLUME_CORRUPTED,
            ErrorKind::NotFound
            | ErrorKind::NotADirectory
            | ErrorKind::NotAFile
            | ErrorKind::NameTooLong
            | ErrorKind::TooManyLinks => Self::NOT_FOUND,
            ErrorKind::Encrypted => Self::ACCESS_DENIED,
            _ => Self::UNSUPPORTED,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statuses_come_back_as_they_were() {
        for status in [Status::SUCCESS, Status::NOT_FOUND, Status::ALREADY_STARTED] {
            assert_eq!(Error::status_of(Error::check(status)), status);
        }
        assert_eq!(Error::status_of(Err(Error::VOLUME_CORRUPTED)), Status::VOLUME_CORRUPTED);
        assert_eq!(Error::check(Status::WARN_STALE_DATA), Ok(()));
        let vendors = Status::from_usize(Status::NOT_FOUND.as_usize() | ERROR_BIT >> 1);
        assert_eq!(Error::check(vendors), Err(Error::DEVICE_ERROR));
    }
}
