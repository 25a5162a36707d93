//! Why a description could not be built.

use core::fmt;
use std::string::{String, ToString};

pub(super) type Result<T = ()> = core::result::Result<T, BuildError>;

/// The kind of a [`BuildError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BuildErrorKind {
    /// A name or a label is too long, or has a character that the format forbids.
    BadName,
    /// Two entries have names that the format does not tell apart.
    Collision,
    /// The format cannot hold this: a link on FAT, say, or a time outside its range.
    Unsupported,
    /// The card is too small.
    NoSpace,
    /// The description makes no sense: more fragments than blocks, say, or a file inside a file.
    Invalid,
    /// A directory or file of the host could not be read.
    Host,
}

/// What is wrong with a description. It shows as `/boot/current: fat32 has no links`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BuildError {
    kind: BuildErrorKind,
    partition: Option<u32>,
    path: Option<String>,
    cause: String,
}

impl BuildError {
    /// What kind of mistake it is.
    pub fn kind(&self) -> BuildErrorKind {
        self.kind
    }

    /// The path on the card that it is about, with U+FFFD for bytes that are not UTF-8. `None` if
    /// it is about a whole volume or table.
    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    pub(super) fn new(kind: BuildErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, partition: None, path: None, cause: cause.to_string() }
    }

    /// Names the path, unless one is named already.
    pub(super) fn at(mut self, path: &[u8]) -> Self {
        self.path.get_or_insert_with(|| String::from_utf8_lossy(path).into_owned());
        self
    }

    pub(super) fn in_partition(self, number: u32) -> Self {
        Self { partition: Some(number), ..self }
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = self.partition {
            write!(f, "partition {number}: ")?;
        }
        if let Some(path) = &self.path {
            write!(f, "{path}: ")?;
        }
        f.write_str(&self.cause)
    }
}

impl core::error::Error for BuildError {}

/// A [`BuildError`] of a kind, with a formatted cause.
macro_rules! error {
    ($kind:ident, $($cause:tt)+) => {
        $crate::builder::BuildError::new(
            $crate::builder::BuildErrorKind::$kind,
            format_args!($($cause)+),
        )
    };
}
pub(super) use error;

/// Returns an [`error!`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($error:tt)+) => {
        if !$condition {
            return Err($crate::builder::error::error!($($error)+));
        }
    };
}
pub(super) use require;
