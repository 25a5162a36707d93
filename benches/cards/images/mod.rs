//! Builds sparse images without root, and keeps them under the target directory.

pub mod busy_root;
mod debugfs;
mod ext;
pub mod fast_commit;
mod fat;
pub mod journal;
pub mod names;
pub mod revoked;
mod tree;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::content::Sizes;
use crate::{Result, tool};

/// Raise this whenever an image would come out differently, so that kept ones are not used.
const REVISION: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Ext4,
    Ext2,
    Exfat,
    Fat32,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Ext4, Self::Ext2, Self::Exfat, Self::Fat32];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ext4 => "ext4",
            Self::Ext2 => "ext2",
            Self::Exfat => "exfat",
            Self::Fat32 => "fat32",
        }
    }
}

pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cards")
}

pub fn standard(format: Format) -> Result<PathBuf> {
    sized(format, Sizes::STANDARD)
}

pub fn sized(format: Format, sizes: Sizes) -> Result<PathBuf> {
    let Sizes { kernel_bytes, entries, fragments } = sizes;
    let name = format!("{}-{}m-{entries}-{fragments}", format.name(), kernel_bytes >> 20);
    kept(&name, |image| {
        File::create(image)?.set_len(tree::IMAGE_BYTES)?;
        match format {
            Format::Ext4 => ext::build(image, ext::EXT4, &tree::plan(sizes)),
            Format::Ext2 => ext::build(image, ext::EXT2, &tree::plan(sizes)),
            Format::Exfat | Format::Fat32 => fat::build(image, format, sizes),
        }
    })
}

/// An image gets its name only once it is whole, so a build that is cut off does no harm.
fn kept(name: &str, build: impl FnOnce(&Path) -> Result) -> Result<PathBuf> {
    let folder = workspace().join(format!("images-{REVISION}"));
    let image = folder.join(format!("{name}.img"));
    if !image.exists() {
        eprintln!("building {name}.img");
        fs::create_dir_all(&folder)?;
        let scratch = tempfile::tempdir_in(&folder)?;
        let unfinished = scratch.path().join("image");
        build(&unfinished)?;
        fs::rename(unfinished, &image)?;
    }
    Ok(image)
}

/// `fs::copy` would fill the holes.
fn copy(from: &Path, to: &Path) -> Result {
    tool::output(tool::command("cp").arg("--sparse=always").arg(from).arg(to), &[0]).map(drop)
}
