//! Directories in which names are costly to compare.

use std::path::{Path, PathBuf};

use super::{debugfs, ext, kept, tree};
use crate::content::{BIG, KERNEL, LEAF, Sizes, entry_name};
use crate::{Result, tool};

/// Points to the last of the long names.
pub const LINK: &str = "/latest";
const BEFORE: Sizes = Sizes { kernel_bytes: ext::BLOCK_BYTES, entries: 0, fragments: 0 };
/// Enough for e2fsck to index a directory.
const FIRST_NAMES: usize = 500;
/// `EXT4_CASEFOLD_FL` and `EXT4_EXTENTS_FL`.
const CASEFOLD_FLAGS: u32 = 0x4008_0000;

/// They share their first 42 bytes.
pub fn long_name(index: usize) -> String {
    format!("{}{index:05}", "long-name-".repeat(4) + "n-")
}

/// `/big` has no hash index, so a look-up compares every name.
pub fn long(entries: usize) -> Result<PathBuf> {
    kept(&format!("long-names-{entries}"), |image| {
        let link = format!("symlink {LINK} {BIG}/{}\n", long_name(entries - 1));
        build(image, ext::EXT4, &link, entries, long_name)?;
        tool::run("tune2fs", "-O ^dir_index", image)?;
        ext::repair(image, "-fyD")
    })
}

/// `/big` ignores case, and has a hash index.
pub fn casefold(entries: usize) -> Result<PathBuf> {
    kept(&format!("casefold-{entries}"), |image| {
        let flag = format!("set_inode_field {BIG} flags {CASEFOLD_FLAGS}\n");
        build(image, &format!("{} -O casefold", ext::EXT4), &flag, entries, entry_name)?;
        // It complains of a directory without an index.
        debugfs::run(image, tempfile::tempdir()?.path(), &format!("htree {BIG}\n")).map(drop)
    })
}

/// The last name is a hard link to [`LEAF`], and the others are to [`KERNEL`]. e2fsck counts them.
fn build(
    image: &Path,
    features: &str,
    preparation: &str,
    entries: usize,
    name: fn(usize) -> String,
) -> Result {
    ext::build_small(image, features, &tree::plan(BEFORE))?;
    let scratch = tempfile::tempdir()?;
    let link = |index| {
        let target = if index == entries - 1 { LEAF } else { KERNEL };
        // By way of the root, as debugfs first looks for a destination in its whole directory.
        format!("ln {target} {0}\nln {0} {BIG}\nunlink {0}\n", name(index))
    };
    // Finding room for a name is only quick once the directory has an index.
    let mut script = preparation.to_owned() + &ext::expansion(BIG, FIRST_NAMES, name(0).len());
    script.extend((0..FIRST_NAMES).map(link));
    debugfs::run(image, scratch.path(), &script)?;
    ext::repair(image, "-fyD")?;
    debugfs::run(image, scratch.path(), &(FIRST_NAMES..entries).map(link).collect::<String>())?;
    ext::repair(image, "-fyD")
}
