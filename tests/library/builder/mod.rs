//! Tests of `cardfs::builder`.
//!
//! Those in `others` are ignored by default: they show the cards to other software.

mod cards;
mod errors;
mod host;
mod model;
#[cfg(target_os = "linux")]
mod others;
mod random;
mod read_back;
