//! The values that users hold: handles, metadata, names and options. None of them does I/O.

pub(crate) mod bookmark;
pub(crate) mod dir;
pub(crate) mod file;
pub(crate) mod filter;
pub(crate) mod flags;
pub(crate) mod info;
pub(crate) mod listing;
pub(crate) mod location;
pub(crate) mod metadata;
pub(crate) mod name;
pub(crate) mod options;
pub(crate) mod partition;
pub(crate) mod run;
pub(crate) mod time;
pub(crate) mod uuid;
pub(crate) mod walk;
pub(crate) mod xattr;
