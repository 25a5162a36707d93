//! Starts `/boot/vmlinuz` from the bootable partition, or `/boot/vmlinuz.old` if that is unfit.
#![no_std]
#![no_main]

mod image;
mod payload_ram;

use cardfs::{Cache, JournalSlot, Select, Volume};
use cardfs_qemu::{card, fail};
use defmt::{Display2Format, info, warn};

const CANDIDATES: [&str; 2] = ["/boot/vmlinuz", "/boot/vmlinuz.old"];
/// 8 KiB, for a log in which that many blocks differ. One with more is slower, and just as right.
const JOURNAL_SLOTS: usize = 341;

#[cortex_m_rt::entry]
fn main() -> ! {
    // The payload gets this RAM back at the jump, so there is no reason to be sparing.
    let mut index = [JournalSlot::EMPTY; JOURNAL_SLOTS];
    let mut cache = Cache::<16, _>::with_journal_index(&mut index[..]);
    let mut volume = Volume::new(card(), &mut cache);
    volume.remount(Select::Bootable).unwrap_or_else(|error| fail(error));
    if volume.info().is_ok_and(|info| info.replayed_journal()) {
        info!("reading through the journal");
    }

    // SAFETY: this is the only call.
    let ram = unsafe { payload_ram::take() };
    for path in CANDIDATES {
        match image::load(&mut volume, path, ram) {
            Ok(image) => {
                info!("starting {=str}", path);
                // SAFETY: the image is whole, and was linked for where it lies.
                unsafe { payload_ram::start(image) }
            }
            Err(reason) => warn!("{=str}: {}", path, Display2Format(&reason)),
        }
    }
    fail("nothing to boot")
}
