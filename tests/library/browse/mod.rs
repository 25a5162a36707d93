//! Sorted listings, filters, bookmarks and walks, against plain models.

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
