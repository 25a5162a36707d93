//! Walks the on-disk structures through the cache.
//!
//! This is written once, as async code, and compiled twice: by `asynch` as it stands, and by
//! `blocking` with `async` and `.await` taken out. Each supplies the names imported here. Keep
//! `.await` out of macro arguments, where it would not be found.
//!
//! Each `inline` and `cold` here is for flash, stack or instructions. Measure before you change one.

use super::{BlockDevice, example, io, maybe_async};

mod disk;
mod exfat;
mod ext;
mod fat;
mod medium;
mod partitions;
mod probe;
mod read_dir;
mod reader;
mod table;
mod volume;

use disk::Disk;
use medium::Medium;
pub use partitions::Partitions;
pub use read_dir::ReadDir;
pub use reader::Reader;
pub use volume::{Inspector, Volume};
