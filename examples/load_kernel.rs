//! A bootloader's load: the first kernel that can be read from the bootable partition.
//!
//! `boards/qemu` has a whole bootloader, which also checks the image and jumps to it.

use cardfs::device::{Counting, Memory};
use cardfs::{BlockDevice, Buffer, Cache, Error, ErrorKind, Select, Volume};

/// The sample card has no `vmlinuz.new`, so the second is taken.
const CANDIDATES: [&str; 2] = ["/boot/vmlinuz.new", "/boot/vmlinuz"];

fn load<'a, D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    path: &str,
    ram: &'a mut [u8],
) -> Result<&'a [u8], Error<D::Error>> {
    let mut file = volume.open(path)?;
    let image = usize::try_from(file.len()).ok().and_then(|len| ram.get_mut(..len));
    let image = image.ok_or(ErrorKind::BufferTooSmall)?;
    volume.read_exact(&mut file, image)?;
    Ok(image)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let card = Counting::new(Memory::new(include_bytes!("sample.img")));
    let mut volume = Volume::mount_with(card, Cache::<1>::new(), Select::Bootable)?;
    let mut ram = [0; 64 * 1024];
    for path in CANDIDATES {
        match load(&mut volume, path, &mut ram) {
            Ok(kernel) => {
                let commands = volume.device().commands();
                println!("{path}: {} bytes, {commands} commands since power-on", kernel.len());
                return Ok(());
            }
            Err(error) => println!("{path}: {error}"),
        }
    }
    Err("nothing to boot".into())
}
