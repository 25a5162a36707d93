//! What UEFI's simple file system and file protocols do, in safe code that also runs on a host.
//!
//! The driver implements [`Firmware`], and passes each call on to a [`FileSystem`] or a [`Handle`].
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(missing_docs, unreachable_pub)]

mod disk;
mod file_system;
mod firmware;
mod handle;
mod info;
mod listing;
mod lookup;
mod mount;
mod name;
mod path;
mod status;
mod table;

pub use file_system::{Claim, FileSystem};
pub use firmware::{Firmware, Media, Role};
pub use handle::Handle;
pub use info::Output;

/// The result of a call, with the status that the caller is to get.
pub type Result<T = ()> = core::result::Result<T, r_efi::efi::Status>;
