//! Reads ext2, ext3, ext4, exFAT and FAT from SD cards, with no `std`, no heap and no way to write.
//!
//! ```
//! use cardfs::{Cache, Volume, device::Memory};
//!
//! # let image = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.img"));
//! let card = Memory::new(image); // or `Sdmmc::new(sd_card)`, or your own `BlockDevice`
//! let mut volume = Volume::mount(card, Cache::<1>::new())?;
//!
//! let mut file = volume.open("/etc/hostname")?;
//! let mut text = [0; 32];
//! let len = volume.read(&mut file, &mut text)?;
//! assert_eq!(&text[..len], b"cardfs-demo\n");
//!
//! for entry in volume.read_dir("/boot")? {
//!     println!("{}", entry?.name());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Volume`] is the entry point. It reads a [`BlockDevice`], such as one of those in [`device`],
//! through one [`Cache`]. [`Partitions`] lists what a card holds. With the `async` feature, the
//! module `asynch` has the same three for async drivers.
//!
//! The card is untrusted: nothing on it can make a call panic, hang or read outside its partition.
//!
//! # Cargo features
//!
//! Leaving a feature out may refuse a card or skip a check. It never misreads a healthy volume.
//! MBR partitions are always read.
//!
//! | default | adds | without it |
//! | --- | --- | --- |
//! | `ext` | ext2, ext3 and ext4 | such volumes are passed over |
//! | `exfat` | exFAT | likewise |
//! | `fat` | FAT12, FAT16 and FAT32 | likewise |
//! | `gpt` | GUID partition tables | such cards are refused |
//! | `journal` | recovery of ext after a power cut; needs `ext` and `checksums` | a volume that needs recovery is refused |
//! | `checksums` | verifies ext metadata | damage may go unnoticed; exFAT and GPT are always verified |
//! | `hashed-lookup` | uses the index of ext directories | they are scanned |
//! | `inline-data` | ext4's `inline_data` | such volumes are refused |
//! | `casefold` | ext4's `casefold`, and case in every script on FAT | such volumes are refused; FAT folds Latin, Greek and Cyrillic |
//! | `probe` | names NTFS, LUKS and others in errors; reads an MBR made for 4096-byte sectors, FAT32's backup boot sector, and a volume under a stale table | they hold "no file system", and a table is always believed |
//!
//! | optional | adds |
//! | --- | --- |
//! | `async` | the module `asynch`, with `embedded-io-async` |
//! | `embedded-sdmmc` | `device::Sdmmc` |
//! | `block-device-driver` | `device::BlockDriver`, for Embassy's drivers; needs `async` |
//! | `defmt` | `defmt::Format` on the public types, and traces of mounts and look-ups |
//! | `std` | `device::HostFile` and `HeapCache` |
//! | `builder` | the module `builder`, which makes cards in memory for tests; needs `std` |
//! | `cli` | the `cardfs` host tool |
#![no_std]
// One cast in `device::sdmmc` is the only exception.
#![cfg_attr(not(feature = "embedded-sdmmc"), forbid(unsafe_code))]
#![deny(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]
#![warn(
    clippy::arithmetic_side_effects,
    clippy::as_conversions,
    clippy::indexing_slicing,
    clippy::missing_errors_doc,
    clippy::undocumented_unsafe_blocks,
    unreachable_pub
)]
// What only a feature that is off would use: see `base::features`.
#![cfg_attr(not(feature = "default"), allow(unused_assignments, unused_mut, unused_variables))]
#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::panic))]

#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "async")]
pub mod asynch;
mod base;
mod blocking;
#[cfg(feature = "builder")]
pub mod builder;
mod cache;
pub mod device;
mod error;
mod format;
pub mod inspect;
mod state;
mod values;

pub use blocking::{BlockDevice, Partitions, ReadDir, Reader, Volume};
#[cfg(feature = "std")]
pub use cache::HeapCache;
pub use cache::{Buffer, Cache, JournalSlot};
pub use embedded_io::{self, SeekFrom};
pub use error::{Damage, Error, ErrorKind, Feature, Foreign, Unsupported};
pub use values::bookmark::Bookmark;
pub use values::dir::{Dir, DirEntry};
pub use values::file::{File, RunSlot};
pub use values::filter::Filter;
pub use values::flags::{Attributes, InodeFlags};
pub use values::info::{FileSystem, VolumeInfo};
pub use values::listing::{Listing, SortBy};
pub use values::location::Location;
pub use values::metadata::{FileType, Metadata};
pub use values::name::{MAX_NAME_LEN, Name, NameBuf};
pub use values::options::{MountOptions, Select};
pub use values::partition::{Contents, Partition};
pub use values::run::{Run, RunSource};
pub use values::time::{DateTime, Timestamp};
pub use values::uuid::Uuid;
pub use values::walk::{Walk, WalkEntry, WalkError};
pub use values::xattr::XattrNames;

/// Makes the code in the manual part of the tests.
#[cfg(doctest)]
#[cfg(all(feature = "default", feature = "block-device-driver", feature = "embedded-sdmmc"))]
mod manual {
    macro_rules! pages {
        ($($name:ident: $path:literal,)*) => {
            $(#[doc = include_str!($path)] mod $name {})*
        };
    }
    pages! {
        readme: "../README.md",
        bootloaders: "../docs/bootloaders.md",
        browsing: "../docs/browsing.md",
        firmware: "../docs/firmware.md",
        migrating: "../docs/migrating.md",
        recovery: "../docs/recovery.md",
    }
    #[cfg(feature = "builder")]
    pages! {
        builder: "../docs/builder.md",
        devices: "../docs/devices.md",
    }
}

/// The bytes in a [`Sector`].
pub const SECTOR_SIZE: usize = 512;

/// The unit in which devices are read, whatever sector size a file system was made for.
pub type Sector = [u8; SECTOR_SIZE];
