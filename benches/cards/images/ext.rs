//! ext2 and ext4: mke2fs formats, debugfs fills, and e2fsck hashes the directories.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::debugfs;
use super::tree::{Item, Kind};
use crate::content::{FRAGMENT_BYTES, parent_and_name};
use crate::{Result, tool};

pub const BLOCK_BYTES: usize = 4096;
const SMALL_IMAGE_BYTES: u64 = 512 << 20;
pub const EXT2: &str = "";
pub const EXT4: &str = "-J size=64 -G 16 \
    -O has_journal,extent,64bit,flex_bg,huge_file,dir_nlink,extra_isize,metadata_csum";

/// Stands in for the machine's `mke2fs.conf`, whose defaults differ between releases.
const CONFIGURATION: &str = "\
[defaults]
base_features = sparse_super,large_file,filetype,resize_inode,dir_index,ext_attr
inode_size = 256
inode_ratio = 16384
hash_alg = half_md4
[fs_types]
ext2 = {
}
";
const IDENTITY: &str = "-U 11111111-2222-3333-4444-555555555555 \
    -E hash_seed=66666666-7777-8888-9999-aaaaaaaaaaaa,lazy_itable_init=1,lazy_journal_init=1";

pub fn build(image: &Path, features: &str, tree: &[Item]) -> Result {
    let scratch = tempfile::tempdir()?;
    let configuration = scratch.path().join("mke2fs.conf");
    fs::write(&configuration, CONFIGURATION)?;
    let arguments = format!("-q -F -t ext2 -b {BLOCK_BYTES} {features} {IDENTITY}");
    let mut mke2fs = tool::command("mke2fs");
    mke2fs.env("MKE2FS_CONFIG", configuration).args(arguments.split_whitespace()).arg(image);
    tool::output(&mut mke2fs, &[0])?;

    debugfs::run(image, scratch.path(), &script(tree, scratch.path())?)?;
    repair(image, "-fyD")?;
    tool::run("e2fsck", "-fn", image).map(drop)
}

/// Makes the file too, at a size that is quick to compare and to check.
pub fn build_small(image: &Path, features: &str, tree: &[Item]) -> Result {
    fs::File::create(image)?.set_len(SMALL_IMAGE_BYTES)?;
    build(image, features, tree)
}

/// The debugfs commands that give a directory of one block room for more names.
pub fn expansion(directory: &str, names: usize, name_bytes: usize) -> String {
    const ENTRY_HEADER_BYTES: usize = 8;
    const CHECKSUM_ENTRY_BYTES: usize = 12;
    let entry_bytes = ENTRY_HEADER_BYTES + name_bytes.next_multiple_of(4);
    let blocks = names.div_ceil((BLOCK_BYTES - CHECKSUM_ENTRY_BYTES) / entry_bytes);
    format!("expand_dir {directory}\n").repeat(blocks)
}

pub fn repair(image: &Path, flags: &str) -> Result {
    const CHANGED: i32 = 1;
    tool::output(tool::command("e2fsck").arg(flags).arg(image), &[0, CHANGED]).map(drop)
}

/// Also puts the files that the script copies into `folder`.
fn script(tree: &[Item], folder: &Path) -> Result<String> {
    let mut script = String::new();
    let mut sources = HashMap::new();
    for (index, item) in tree.iter().enumerate() {
        let (parent, name) = parent_and_name(&item.path);
        writeln!(script, "cd {parent}/")?;
        if item.kind == Kind::Directory {
            writeln!(script, "mkdir {name}")?;
            continue;
        }
        if item.kind == Kind::FragmentedFile {
            script += &leave_gaps(item.bytes.len() / FRAGMENT_BYTES, folder)?;
        }
        let source = *sources.entry(&item.bytes).or_insert(index);
        if source == index {
            fs::write(folder.join(source.to_string()), &item.bytes)?;
        }
        writeln!(script, "write {source} {name}")?;
    }
    Ok(script)
}

/// Punches holes in a filler, for the next file to fall into.
fn leave_gaps(gaps: usize, folder: &Path) -> Result<String> {
    const BLOCKS: usize = FRAGMENT_BYTES / BLOCK_BYTES;
    fs::write(folder.join("filler"), vec![1; 2 * gaps * FRAGMENT_BYTES])?;
    let starts = (0..gaps).map(|gap| 2 * gap * BLOCKS);
    let punches = starts.map(|first| format!("punch filler {first} {}\n", first + BLOCKS - 1));
    Ok("write filler filler\n".to_owned() + &punches.collect::<String>())
}
