//! What filling FAT32 and exFAT have in common: clusters are handed out in rising order.

use std::collections::BTreeMap;

use super::file::ImageFile;
use super::tree::{Item, Kind};
use crate::Result;
use crate::content::parent_and_name;

pub const CLUSTER_BYTES: usize = 32 << 10;
pub const FIRST_CLUSTER: u32 = 2;
pub const SLOT_BYTES: usize = 32;
/// 14 November 2023 at midnight: the time, then the date.
pub const TIMESTAMP: [u8; 4] = [0, 0, 0x6E, 0x57];

/// The clusters of each path. The root's path is the empty string.
pub struct Allocation<'a> {
    pub chains: BTreeMap<&'a str, Vec<u32>>,
    pub next_free: u32,
}

impl<'a> Allocation<'a> {
    /// `root` is the last cluster in use. `entry_bytes` is what a name takes in its directory,
    /// and `preamble_bytes` what a new directory starts with.
    pub fn new(
        tree: &'a [Item],
        root: u32,
        preamble_bytes: usize,
        entry_bytes: impl Fn(&str) -> usize,
    ) -> Self {
        let mut allocation = Self { chains: [("", vec![root])].into(), next_free: root + 1 };
        let mut used = BTreeMap::new();
        for item in tree {
            let (parent, name) = parent_and_name(&item.path);
            let used = used.entry(parent).or_insert(preamble_bytes);
            *used += entry_bytes(name);
            allocation.grow(parent, *used, 1);
            let stride = if item.kind == Kind::FragmentedFile { 2 } else { 1 };
            allocation.grow(&item.path, item.bytes.len().max(1), stride);
        }
        allocation
    }

    fn grow(&mut self, path: &'a str, bytes: usize, stride: u32) {
        let chain = self.chains.entry(path).or_default();
        while chain.len() * CLUSTER_BYTES < bytes {
            chain.push(self.next_free);
            self.next_free += stride;
        }
    }

    /// Writes the files, and the slots of each directory, to the clusters from `heap` on.
    pub fn store(
        &self,
        image: &ImageFile,
        heap: u64,
        tree: &[Item],
        directories: &BTreeMap<&str, Vec<u8>>,
    ) -> Result {
        let files = tree.iter().map(|item| (item.path.as_str(), &item.bytes));
        for (path, bytes) in files.chain(directories.iter().map(|(path, slots)| (*path, slots))) {
            for (cluster, piece) in self.chains[path].iter().zip(bytes.chunks(CLUSTER_BYTES)) {
                image.write(address(heap, *cluster), piece)?;
            }
        }
        Ok(())
    }
}

pub fn address(heap: u64, cluster: u32) -> u64 {
    heap + u64::from(cluster - FIRST_CLUSTER) * CLUSTER_BYTES as u64
}

/// Enters `chain` in the allocation table at `table`.
pub fn link(image: &ImageFile, table: u64, chain: &[u32], end_mark: u32) -> Result {
    for (cluster, next) in chain.iter().zip(chain[1..].iter().chain([&end_mark])) {
        image.write(table + 4 * u64::from(*cluster), &next.to_le_bytes())?;
    }
    Ok(())
}
