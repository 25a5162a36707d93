//! What goes on an image, in the order of writing.
//!
//! The order makes the layout: `/big` grows between its own files, so it is fragmented.

use crate::content::{self, BIG, FRAGMENT_BYTES, FRAGMENTED, KERNEL, LEAF, Sizes};

pub const IMAGE_BYTES: u64 = 4 << 30;

pub struct Item {
    pub path: String,
    pub kind: Kind,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Directory,
    File,
    /// A file with a gap after every [`FRAGMENT_BYTES`].
    FragmentedFile,
}

pub fn plan(sizes: Sizes) -> Vec<Item> {
    let mut tree = Vec::new();
    let mut add = |path: &str, kind, bytes| tree.push(Item { path: path.into(), kind, bytes });
    let parents = |path: &'static str| path.match_indices('/').skip(1).map(|(at, _)| &path[..at]);
    for directory in parents(KERNEL).chain([BIG]).chain(parents(LEAF)) {
        add(directory, Kind::Directory, Vec::new());
    }
    add(KERNEL, Kind::File, content::numbered_sectors(sizes.kernel_bytes));
    for index in 0..sizes.entries {
        add(&content::entry_path(index), Kind::File, vec![content::entry_byte(index)]);
    }
    add(LEAF, Kind::File, content::leaf());
    if sizes.fragments > 0 {
        let bytes = content::numbered_sectors(sizes.fragments * FRAGMENT_BYTES);
        add(FRAGMENTED, Kind::FragmentedFile, bytes);
    }
    tree
}
