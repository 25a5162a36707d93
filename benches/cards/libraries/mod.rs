//! The libraries under test, behind one interface.

pub mod cardfs;
mod embedded_sdmmc;
mod exfat_slim;
mod ext4_view;
mod hadris_fat;
mod names;

use std::fmt::Debug;

pub use names::Names;

use crate::Result;
use crate::images::Format;
use crate::job::Job;

pub trait Mounted {
    type File;

    fn open(&mut self, path: &str) -> Result<Self::File>;
    fn read(&mut self, file: &mut Self::File, buffer: &mut [u8]) -> Result<usize>;
    fn seek(&mut self, file: &mut Self::File, offset: u64) -> Result;
    fn list(&mut self, path: &str, names: &mut Names) -> Result;
}

pub struct Library {
    pub name: &'static str,
    pub title: &'static str,
    pub formats: &'static [Format],
    pub run: fn(&mut Job<'_>, Format) -> Result,
}

impl Library {
    pub fn is_peer(&self) -> bool {
        !self.name.starts_with("cardfs")
    }
}

pub static LIBRARIES: [Library; 6] = [
    Library {
        name: "cardfs-1",
        title: "cardfs, 1 sector",
        formats: &Format::ALL,
        run: |job, _| cardfs::run_with_static(job, &cardfs::ONE_SECTOR),
    },
    Library {
        name: "cardfs-16",
        title: "cardfs, 16 sectors",
        formats: &Format::ALL,
        run: |job, _| cardfs::run_with_static(job, &cardfs::SIXTEEN_SECTORS),
    },
    Library {
        name: "ext4-view",
        title: "ext4-view 1.0",
        formats: &[Format::Ext4, Format::Ext2],
        run: |job, _| ext4_view::run(job),
    },
    Library {
        name: "embedded-sdmmc",
        title: "embedded-sdmmc 0.10, behind an added MBR",
        formats: &[Format::Fat32],
        run: |job, _| embedded_sdmmc::run(job),
    },
    Library {
        name: "exfat-slim",
        title: "exfat-slim 0.7",
        formats: &[Format::Exfat],
        run: |job, _| exfat_slim::run(job),
    },
    Library {
        name: "hadris-fat",
        title: "hadris-fat 3.0.0-rc.2, embedded API",
        formats: &[Format::Exfat, Format::Fat32],
        run: hadris_fat::run,
    },
];

/// For errors that do not implement `Error`, or that borrow.
fn describe(error: impl Debug) -> Box<dyn std::error::Error> {
    format!("{error:?}").into()
}

/// For libraries that take a path one name at a time.
fn components(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|name| !name.is_empty())
}
