//! The protocols on the library's fixture cards, behind a block device that is strict about its rules.

mod binding;
mod calls;
mod damage;
mod device;
mod files;
mod firmware;
mod fixtures;
mod paths;
#[path = "../../../../../tests/support/mod.rs"]
mod support;
