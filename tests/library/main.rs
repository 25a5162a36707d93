//! The library through its public API, on the fixture cards.
#![cfg(feature = "default")]

#[path = "../support/mod.rs"]
mod support;

mod common;
mod damage;
mod devices;
#[cfg(all(feature = "block-device-driver", feature = "embedded-sdmmc"))]
mod drivers;
mod failing_device;
mod files;
mod handles;
mod healthy;
mod inspector;
mod journal;
mod lookups;
mod mounting;
mod mutation;
mod paths;
#[cfg(feature = "builder")]
mod twins;
