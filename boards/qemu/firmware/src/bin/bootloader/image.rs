//! Loads and checks an image: a program that starts with its vector table, then its CRC-32.

use core::fmt;

use cardfs::{BlockDevice, Buffer, Error, Volume};
use cardfs_qemu::CRC32;

pub enum Unfit<E> {
    Unreadable(Error<E>),
    TooLarge,
    WrongChecksum,
    WrongAddress,
}

/// Reads the file straight into `ram`, and returns the program in it.
pub fn load<'a, D: BlockDevice>(
    volume: &mut Volume<D, impl Buffer>,
    path: &str,
    ram: &'a mut [u8],
) -> Result<&'a [u8], Unfit<D::Error>> {
    let mut file = volume.open(path).map_err(Unfit::Unreadable)?;
    let image = usize::try_from(file.len()).ok().and_then(|len| ram.get_mut(..len));
    let image = image.ok_or(Unfit::TooLarge)?;
    volume.read_exact(&mut file, image).map_err(Unfit::Unreadable)?;

    let (program, checksum) = image.split_last_chunk().ok_or(Unfit::WrongChecksum)?;
    if CRC32.checksum(program) != u32::from_le_bytes(*checksum) {
        return Err(Unfit::WrongChecksum);
    }
    holds_its_entry_point(program).then_some(program).ok_or(Unfit::WrongAddress)
}

fn holds_its_entry_point(program: &[u8]) -> bool {
    let [_stack_top, reset, ..] = program.as_chunks().0 else { return false };
    program.as_ptr_range().contains(&(u32::from_le_bytes(*reset) as *const u8))
}

impl<E: fmt::Debug> fmt::Display for Unfit<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unreadable(error) => return error.fmt(f),
            Self::TooLarge => "too large for RAM",
            Self::WrongChecksum => "wrong checksum",
            Self::WrongAddress => "not linked for this address",
        })
    }
}
