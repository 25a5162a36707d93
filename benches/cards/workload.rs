//! The workloads by name, and what each asks of a library.

use cardfs::SECTOR_SIZE;

use crate::content::{self, KERNEL, LEAF, Sizes, numbered_sectors};
use crate::job::Task;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Workload {
    Mount,
    Bulk,
    Load,
    Stream,
    Lookup,
    List,
    Seek,
    Deep,
}

impl Workload {
    pub const ALL: [Self; 8] = [
        Self::Mount,
        Self::Bulk,
        Self::Load,
        Self::Stream,
        Self::Lookup,
        Self::List,
        Self::Seek,
        Self::Deep,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mount => "mount",
            Self::Bulk => "bulk",
            Self::Load => "load",
            Self::Stream => "stream",
            Self::Lookup => "lookup",
            Self::List => "list",
            Self::Seek => "seek",
            Self::Deep => "deep",
        }
    }

    pub fn task(self, sizes: Sizes) -> Task {
        let kernel = || numbered_sectors(sizes.kernel_bytes);
        let last = sizes.entries - 1;
        match self {
            Self::Mount => Task::Mount,
            Self::Bulk => Task::read(KERNEL, kernel(), 32 << 10),
            Self::Load => Task::read(KERNEL, kernel(), sizes.kernel_bytes),
            Self::Stream => Task::read(KERNEL, kernel(), SECTOR_SIZE),
            Self::Lookup => {
                Task::Open { path: content::entry_path(last), byte: content::entry_byte(last) }
            }
            Self::List => Task::List { entries: sizes.entries },
            Self::Seek => Task::seek(KERNEL, &kernel()),
            Self::Deep => Task::read(LEAF, content::leaf(), SECTOR_SIZE),
        }
    }
}
