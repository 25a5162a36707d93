//! The library through its public API, on the fixture cards.

#[path = "../support/mod.rs"]
mod support;

mod common;
mod healthy;
