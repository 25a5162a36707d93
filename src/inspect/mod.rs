//! Read-only views of on-disk structures, for tools that examine or recover a card.
//!
//! An [`Inspector`] finds and reads a structure, and a [`Layout`] names its fields. Nothing here is
//! needed to read files.

mod fat;
pub mod ext;
mod layout;
mod layouts;
mod structure;

pub use fat::{Chain, ClusterHeap, Link, SlotData, SlotGroup, SlotKind};
pub use layout::{Layout, Value};
pub use structure::Structure;

pub use crate::blocking::Inspector;
