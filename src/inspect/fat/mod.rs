//! The clusters and directory slots of FAT and exFAT.

mod classic;
mod exfat;
mod heap;
mod slots;

pub use heap::{Chain, ClusterHeap, Link};
pub use slots::{SlotData, SlotGroup, SlotKind};
