//! Read-only views of on-disk structures, for tools that examine or recover a card.
//!
//! Nothing here is needed to read files.

mod structure;

pub use structure::Structure;

pub use crate::blocking::Inspector;
