//! What UEFI's simple file system and file protocols do, in safe code that also runs on a host.
//!
//! The driver implements [`Firmware`], and passes each call on to a [`FileSystem`] or a [`Handle`].
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(missing_docs, unreachable_pub)]

mod disk;
mod error;
mod file_system;
mod firmware;
mod handle;
mod info;
mod listing;
mod lookup;
mod mount;
mod name;
mod path;
mod table;

pub use error::{Error, Result};
pub use file_system::{Claim, FileSystem};
pub use firmware::{Firmware, Media, Role};
pub use handle::Handle;
pub use info::Output;
