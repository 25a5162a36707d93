//! exFAT and FAT32: `cardfs::builder` makes them, in the program `benches/maker`, and fsck confirms.

use std::path::Path;

use super::Format;
use crate::content::Sizes;
use crate::{Result, tool};

const MAKER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/maker/Cargo.toml");

pub fn build(image: &Path, format: Format, sizes: Sizes) -> Result {
    let numbers = [sizes.kernel_bytes, sizes.entries, sizes.fragments].map(|n| n.to_string());
    let mut cargo = tool::command(env!("CARGO"));
    cargo.args(["run", "--quiet", "--manifest-path", MAKER, "--", format.name()]);
    tool::output(cargo.args(numbers).arg(image), &[0])?;
    let checker = if format == Format::Exfat { "fsck.exfat" } else { "fsck.fat" };
    tool::run(checker, "-n", image).map(drop)
}
