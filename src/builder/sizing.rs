//! Chooses the size of a volume and of its blocks, where the description does not.

use core::ops::RangeInclusive;

use super::content::MOST_BYTES;
use super::error::{Result, require};
use super::image::Image;
use super::tree::Node;
use super::{BuildErrorKind, CardBuilder, KIB, SECTOR};

/// A chosen size is a multiple of this.
const STEP: u64 = 64 * KIB;

/// A file system with its contents. A unit is the size of its blocks or clusters.
pub(super) trait Format {
    fn units(&self) -> RangeInclusive<u64>;

    /// What a formatter would choose for a volume of `size` bytes.
    fn usual_unit(&self, size: u64) -> u64;

    fn largest_size(&self, unit: u64) -> u64;

    /// About the least size that holds the contents.
    fn estimate(&self, unit: u64) -> u64;

    /// `size` is at most the largest.
    fn write(&self, unit: u64, size: u64) -> Result<Image>;
}

pub(super) fn fit(volume: &CardBuilder, format: &dyn Format) -> Result<Image> {
    let (least, most) = format.units().into_inner();
    volume.size.map_or(Ok(()), check_size)?;
    if let Some(unit) = volume.block_size.map(u64::from) {
        require!(
            unit.is_power_of_two() && format.units().contains(&unit),
            Unsupported,
            "the block size of {} is a power of two from {least} to {most}, not {unit}",
            volume.file_system
        );
        return fit_size(volume, format, unit);
    }
    // Smaller units waste less and allow more fragments. Larger ones reach further.
    let usual = format.usual_unit(volume.size.unwrap_or_else(|| format.estimate(least)));
    let smaller = (least.ilog2()..usual.ilog2()).rev();
    let mut others = smaller.chain(usual.ilog2() + 1..=most.ilog2());
    fit_size(volume, format, usual).or_else(|error| {
        others.find_map(|shift| fit_size(volume, format, 1 << shift).ok()).ok_or(error)
    })
}

fn fit_size(volume: &CardBuilder, format: &dyn Format, unit: u64) -> Result<Image> {
    let largest = format.largest_size(unit).min(MOST_BYTES);
    if let Some(size) = volume.size {
        require!(
            size <= largest,
            Unsupported,
            "{} with blocks of {unit} bytes has at most {largest} bytes, not {size}",
            volume.file_system
        );
        return format.write(unit, size);
    }
    let mut wanted = format.estimate(unit).min(largest);
    loop {
        let size = (wanted + 1).next_multiple_of(STEP).min(largest);
        match format.write(unit, size) {
            Err(error) if error.kind() == BuildErrorKind::NoSpace && size < largest => {
                wanted = size + size / 16;
            }
            outcome => return outcome,
        }
    }
}

pub(super) fn check_size(size: u64) -> Result {
    require!(size.is_multiple_of(SECTOR), Invalid, "the size {size} is no multiple of {SECTOR}");
    require!(size <= MOST_BYTES, Unsupported, "no card has {size} bytes");
    Ok(())
}

/// The units that all nodes take, with the gaps between their fragments.
pub(super) fn total_units(
    volume: &CardBuilder,
    unit: u64,
    units_of: impl Fn(usize, &Node) -> u64,
) -> u64 {
    volume.tree.nodes.iter().enumerate().fold(0, |sum, (id, node)| {
        let gaps = u64::from(node.entry.fragments.unwrap_or(0));
        (sum + units_of(id, node) + gaps).min(MOST_BYTES / unit)
    })
}
