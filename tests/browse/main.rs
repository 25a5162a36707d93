//! Sorted listings, filters, bookmarks and walks, against plain models.
#![cfg(all(feature = "default", feature = "builder"))]

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "async")]
mod asynch;
mod bookmarks;
mod common;
mod damage;
mod failing_device;
mod listings;
mod model;
mod patterns;
mod walks;
