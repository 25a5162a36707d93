//! Walks the on-disk structures through the cache.
//!
//! This is written once, as async code, and compiled twice: by `asynch` as it stands, and by
//! `blocking` with `async` and `.await` taken out. Each supplies the names imported here.
//!
//! An async function costs about 100 bytes of flash more than a blocking one, and each `.await`
//! about 50. So a function awaits a sector, and leaves all that the sector holds to plain code in
//! `format` and `state`. Results that are larger than a word are filled in where they stay.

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
mod search;
mod table;
mod volume;

use disk::Disk;
use medium::Medium;
pub use partitions::Partitions;
pub use read_dir::ReadDir;
pub use reader::Reader;
pub use volume::{Inspector, Volume};
