//! Whether a volume fits its partition and the card.

use anyhow::{Result, ensure};
use cardfs::inspect::{Layout, Structure};
use cardfs::{Partition, SECTOR_SIZE};

use crate::card::{Card, Family};
use crate::raw::View;

/// `partition` is `None` for a volume that takes the whole card.
pub fn check(card: &mut Card, partition: Option<&Partition>) -> Result<()> {
    let (len, in_bytes) =
        (stated_len(card)?, |sectors: u64| sectors.saturating_mul(SECTOR_SIZE as u64));
    if let Some(room) = partition.map(|partition| in_bytes(partition.sectors())) {
        ensure!(
            len <= room,
            "damaged: it is larger than its partition, with {len} bytes in {room}"
        );
    }
    let end = partition.map_or(0, |partition| in_bytes(partition.start())).saturating_add(len);
    ensure!(end <= card.device_len()?, "it is larger than the image, which is cut short");
    Ok(())
}

fn stated_len(card: &mut Card) -> Result<u64> {
    let header = card.read_structure(Structure::Header)?;
    Ok(match card.family() {
        Family::Ext => card.volume.info()?.total_bytes(),
        Family::Exfat => {
            let boot = View::new(Layout::EXFAT_BOOT_SECTOR, header);
            boot.number("volume_length").saturating_mul(1 << boot.number("bytes_per_sector_shift"))
        }
        Family::Fat => {
            let boot = View::new(Layout::FAT_BOOT_SECTOR, header);
            let sectors = match boot.number("total_sectors_16") {
                0 => boot.number("total_sectors_32"),
                sectors => sectors,
            };
            sectors * boot.number("bytes_per_sector")
        }
    })
}
