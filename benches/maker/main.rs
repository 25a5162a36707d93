//! Makes an exFAT or FAT32 image for the benchmarks, which run it.

#[allow(dead_code)] // The rest is for the workloads.
#[path = "../cards/content.rs"]
mod content;
#[path = "../cards/images/tree.rs"]
mod tree;

use cardfs::builder::{CardBuilder, Entry};

use crate::content::{FRAGMENT_BYTES, Sizes};
use crate::tree::{IMAGE_BYTES, Item, Kind};

const USAGE: &str = "usage: cardfs-image-maker exfat|fat32 KERNEL_BYTES ENTRIES FRAGMENTS IMAGE";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [format, kernel_bytes, entries, fragments, image] = arguments.as_slice() else {
        return Err(USAGE.into());
    };
    let empty = match format.as_str() {
        "exfat" => CardBuilder::exfat(),
        "fat32" => CardBuilder::fat32(),
        _ => return Err(USAGE.into()),
    };
    let sizes = Sizes {
        kernel_bytes: kernel_bytes.parse()?,
        entries: entries.parse()?,
        fragments: fragments.parse()?,
    };
    let mut builder = empty.size(IMAGE_BYTES).block_size(FRAGMENT_BYTES as u32);
    for Item { path, kind, bytes } in tree::plan(sizes) {
        let entry = match kind {
            Kind::Directory => Entry::dir(),
            Kind::File => Entry::file(bytes),
            Kind::FragmentedFile => Entry::file(bytes).fragments(sizes.fragments.try_into()?),
        };
        builder = builder.entry(path, entry);
    }
    Ok(builder.build()?.save(image)?)
}
