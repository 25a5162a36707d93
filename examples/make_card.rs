//! Makes a card image with no table from a directory, without root or any other tool.
//!
//! `cargo run --features builder --example make_card -- DIR OUT FS`

use std::process::ExitCode;

use cardfs::FileSystem::{Exfat, Ext2, Ext4, Fat12, Fat16, Fat32};
use cardfs::builder::CardBuilder;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [directory, image, name] = arguments.as_slice() else { return usage() };
    let known = [Ext2, Ext4, Exfat, Fat12, Fat16, Fat32];
    let Some(file_system) = known.into_iter().find(|known| *name == *known.to_string()) else {
        return usage();
    };
    let cause = match CardBuilder::new(file_system).host_dir("/", directory).build() {
        Ok(card) => match card.save(image) {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) => format!("{}: {error}", image.display()),
        },
        Err(error) => error.to_string(),
    };
    eprintln!("make_card: {cause}");
    ExitCode::FAILURE
}

fn usage() -> ExitCode {
    eprintln!("usage: make_card DIR OUT ext2|ext4|exfat|fat12|fat16|fat32");
    ExitCode::from(2)
}
