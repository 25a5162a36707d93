//! Why an image cannot be read, in words for its owner.

use std::fmt::{self, Display};
use std::io;

use crate::text;

/// The most that an archive may unpack to. The largest cards hold half of it.
pub const MAX_UNPACKED_LEN: u64 = 4 << 40;

pub type Result<T> = std::result::Result<T, Fault>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// What came before the cut is right, as far as anyone can tell.
    CutShort,
    /// Anything since the last checksum may be wrong.
    Corrupt,
    /// A limit, or a failure of this machine. The archive may be sound.
    Host,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub cause: Cause,
    message: String,
}

impl Fault {
    pub fn new(cause: Cause, message: impl Display) -> Self {
        Self { cause, message: message.to_string() }
    }

    pub fn host(message: impl Display) -> Self {
        Self::new(Cause::Host, message)
    }

    pub fn cut_short(format: &str) -> Self {
        Self::new(Cause::CutShort, format_args!("the {format} archive is truncated"))
    }

    pub fn corrupt(format: &str, detail: impl Display) -> Self {
        Self::new(Cause::Corrupt, format_args!("the {format} archive is corrupt: {detail}"))
    }

    pub fn unreadable(error: io::Error) -> Self {
        Self::host(format_args!("cannot read the image: {error}"))
    }

    /// The fault that a read has failed with, if it is one.
    pub fn inside(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

pub fn ensure_within_limit(unpacked_len: u64) -> Result<()> {
    if unpacked_len <= MAX_UNPACKED_LEN {
        return Ok(());
    }
    let limit = text::size(MAX_UNPACKED_LEN);
    Err(Fault::host(format_args!("it unpacks to more than the limit of {limit}")))
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::other(fault)
    }
}
