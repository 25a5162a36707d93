//! Makes cards in memory, so that a test can say what is on its card.
//!
//! ```
//! use cardfs::builder::CardBuilder;
//! use cardfs::{Cache, Volume};
//!
//! let card = CardBuilder::exfat()
//!     .file("/DCIM/100CAM/IMG_0001.JPG", vec![0xFF; 100_000])
//!     .file("/settings.txt", "volume=7")
//!     .build()?;
//! # #[cfg(feature = "exfat")] {
//! let mut volume = Volume::mount(card, Cache::<1>::new())?;
//! assert_eq!(volume.read_file("/settings.txt", &mut [0; 64])?, b"volume=7");
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`CardBuilder`] describes a volume, and [`Entry`] one file in detail. [`TableBuilder`] puts
//! volumes into partitions. Both build a [`Card`], which is a device.
//!
//! With one release of this crate, the same description gives the same bytes on every host.
// Nothing here reads a card. `limits` and each format's geometry bound the description's numbers
// before they are computed with, and every index is into a list that this module made.
#![allow(clippy::arithmetic_side_effects, clippy::as_conversions, clippy::indexing_slicing)]

mod card;
mod content;
mod entry;
mod error;
mod ext;
mod fat;
mod host;
mod identity;
mod image;
mod limits;
mod runs;
mod sizing;
mod table;
mod time;
mod tree;
mod volume;

pub use card::Card;
pub use entry::{Entry, Flaw};
pub use error::{BuildError, BuildErrorKind};
pub use table::{PartitionBuilder, TableBuilder};
pub use time::Time;
pub use volume::CardBuilder;

const SECTOR: u64 = crate::SECTOR_SIZE as u64;
const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

/// Ends a boot sector or a boot record.
const BOOT_SIGNATURE: u16 = 0xAA55;

/// `text` at the start of a field that is otherwise filled with `padding`.
fn padded<const N: usize>(text: &[u8], padding: u8) -> [u8; N] {
    let mut field = [padding; N];
    crate::base::num::copy_prefix(&mut field, text);
    field
}

fn utf16_bytes(units: impl IntoIterator<Item = u16>) -> std::vec::Vec<u8> {
    units.into_iter().flat_map(u16::to_le_bytes).collect()
}
