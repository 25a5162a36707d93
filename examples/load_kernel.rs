//! A bootloader's load: the first kernel that can be read from the bootable partition.
//!
//! `boards/qemu` has a whole bootloader, which also checks the image and jumps to it.

use cardfs::device::{Counting, Memory};
use cardfs::{Cache, ErrorKind, Select, Volume};

/// The sample card has no `vmlinuz.new`, so the second is taken.
const CANDIDATES: [&str; 2] = ["/boot/vmlinuz.new", "/boot/vmlinuz"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let card = Counting::new(Memory::new(include_bytes!("sample.img")));
    let mut volume = Volume::mount_with(card, Cache::<1>::new(), Select::Bootable)?;
    let mut ram = [0; 64 * 1024];
    for path in CANDIDATES {
        match volume.read_file(path, &mut ram) {
            Ok(kernel) => {
                let commands = volume.device().commands();
                println!("{path}: {} bytes, {commands} commands since power-on", kernel.len());
                return Ok(());
            }
            // A failed read says nothing about the kernel, so it is no reason to take another.
            Err(error) if error.kind() == ErrorKind::Device => return Err(error.into()),
            Err(error) => println!("{path}: {error}"),
        }
    }
    Err("nothing to boot".into())
}
