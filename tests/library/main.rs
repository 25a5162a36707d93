//! The library through its public API. It is one program, as each compiles the engine again.
#![cfg(feature = "default")]

#[path = "../support/mod.rs"]
mod support;

#[cfg(feature = "builder")]
mod browse;
#[cfg(feature = "builder")]
mod builder;
mod clusters;
mod common;
mod damage;
mod devices;
#[cfg(all(feature = "block-device-driver", feature = "embedded-sdmmc"))]
mod drivers;
mod failing_device;
mod features;
mod files;
mod handles;
mod healthy;
mod inspector;
mod journal;
mod lookups;
mod mounting;
mod mutation;
mod paths;
mod random_logs;
#[cfg(feature = "async")]
mod stalling;
#[cfg(feature = "builder")]
mod twins;
