//! The library's own parsers of ext2, ext3 and ext4, for structures that no path leads to: deleted
//! inodes, old copies in the journal, and the blocks that hold a map.
//!
//! Nothing here does I/O. The caller brings the bytes, from the volume or from its past, so one set
//! of types serves blocking and async code. Start with
//! [`Inspector::ext_geometry`](super::Inspector::ext_geometry).
//!
//! ```
//! use cardfs::inspect::{Structure, ext::MapStep};
//! # use cardfs::{device::Memory, *};
//! # let card = Memory::new(include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.img")));
//! # let mut volume = Volume::mount(card, Cache::<1>::new())?;
//!
//! let mut inspector = volume.inspect();
//! let (geometry, place) = (inspector.ext_geometry()?, inspector.locate(Structure::Inode(2))?);
//! let mut slot = vec![0; geometry.inode_size() as usize];
//! inspector.read(place.start, &mut slot)?;
//!
//! let mut walk = geometry.inode(2, &slot).map();
//! let mut block = vec![0; geometry.block_size() as usize];
//! while let Some(step) = walk.step(&block)? {
//!     match step {
//!         MapStep::Read(node) => inspector.read(node.block * block.len() as u64, &mut block)?,
//!         MapStep::Found(extent) => println!("{} blocks at {}", extent.blocks, extent.physical),
//!         _ => {}
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod directory;
mod fast_commit;
mod geometry;
mod inode;
mod journal;
mod map;

pub use directory::{Entry, HashIndex};
pub use fast_commit::{FastCommitItem, FastCommits};
pub use geometry::Geometry;
pub use inode::Inode;
pub use journal::{Journal, LogItem, LoggedBlock};
pub use map::{Extent, MapNode, MapStep, MapWalk};
