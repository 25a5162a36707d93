//! The library's tests that also run without its default features. CI tries several sets.
#![cfg(not(feature = "default"))]

#[path = "library/features.rs"]
mod features;
mod support;
