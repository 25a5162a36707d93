//! The paths and bytes that the images hold and the workloads expect.

use cardfs::SECTOR_SIZE;

pub const KERNEL: &str = "/boot/kernel.bin";
pub const BIG: &str = "/big";
pub const LEAF: &str = "/a/b/c/d/e/f/g/h/leaf.txt";
pub const FRAGMENTED: &str = "/boot/pieces.bin";
/// One cluster of FAT and exFAT, or eight blocks of ext.
pub const FRAGMENT_BYTES: usize = 32 << 10;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub kernel_bytes: usize,
    pub entries: usize,
    /// Of [`FRAGMENTED`], which is left out if there are none.
    pub fragments: usize,
}

impl Sizes {
    pub const STANDARD: Self = Self { kernel_bytes: 16 << 20, entries: 10_000, fragments: 0 };
}

/// Every sector spells its own number, so one from the wrong place shows.
pub fn numbered_sectors(bytes: usize) -> Vec<u8> {
    let mut content = Vec::with_capacity(bytes);
    for sector in 0..bytes / SECTOR_SIZE {
        let line = format!("{sector:015}\n");
        content.extend(line.repeat(SECTOR_SIZE / line.len()).as_bytes());
    }
    content
}

pub fn entry_name(index: usize) -> String {
    format!("entry-{index:05}.dat")
}

pub fn entry_path(index: usize) -> String {
    format!("{BIG}/{}", entry_name(index))
}

pub fn entry_byte(index: usize) -> u8 {
    (index % 251 + 1) as u8
}

pub fn leaf() -> Vec<u8> {
    b"0123456789".repeat(10)
}

pub fn parent_and_name(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}
