//! The library's errors as UEFI's.

use cardfs::{Error, ErrorKind};
use r_efi::efi::Status;

#[inline(never)]
pub(crate) fn status(error: Error<Status>) -> Status {
    match error.kind() {
        ErrorKind::Device => error.into_device_error().unwrap_or(Status::DEVICE_ERROR),
        ErrorKind::Damaged(_) | ErrorKind::PastEndOfDevice => Status::VOLUME_CORRUPTED,
        ErrorKind::NotFound
        | ErrorKind::NotADirectory
        | ErrorKind::NotAFile
        | ErrorKind::NameTooLong
        | ErrorKind::TooManyLinks => Status::NOT_FOUND,
        ErrorKind::Encrypted => Status::ACCESS_DENIED,
        _ => Status::UNSUPPORTED,
    }
}
