//! Read-only views of on-disk structures, for tools that examine or recover a card.
//!
//! An [`Inspector`] finds and reads a structure, and a [`Layout`] names its fields. [`ext`] has the
//! parsers of what is more than fields. Nothing here is needed to read files.

pub mod ext;
mod fat;
mod layout;
mod layouts;
mod structure;

pub use fat::{Chain, ClusterHeap, Link, SlotData, SlotGroup, SlotKind};
pub use layout::{Layout, Value};
pub use structure::Structure;

pub use crate::blocking::Inspector;
