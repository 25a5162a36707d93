//! The host tool, run as its users run it.
#![cfg(feature = "cli")]

#[path = "../support/mod.rs"]
mod support;

mod check;
mod common;
mod deleted;
mod disks;
#[cfg(unix)]
mod extract;
#[cfg(unix)]
mod hostile;
mod inspect;
mod listing;
mod options;
#[cfg(unix)]
mod packed;
#[cfg(unix)]
mod pty;
mod shell;
#[cfg(unix)]
mod terminal;
