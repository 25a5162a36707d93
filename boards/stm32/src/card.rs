//! The volume that all tasks share, and the task that mounts it.

use cardfs::asynch::Volume;
use cardfs::device::{BlockDriver, DeviceError};
use cardfs::{Cache, ErrorKind, File, Select};
use defmt::{info, warn};
use embassy_stm32::sdmmc::sd::{Card, CmdBlock, StorageDevice};
use embassy_stm32::sdmmc::{self, Sdmmc};
use embassy_stm32::time::Hertz;
use embassy_sync::blocking_mutex::raw::ThreadModeRawMutex;
use embassy_sync::mutex::Mutex;
use embassy_time::{Duration, Timer};

const CARD_CLOCK: Hertz = Hertz::mhz(25);
const MOUNT_INTERVAL: Duration = Duration::from_millis(500);

type Device = BlockDriver<StorageDevice<'static, 'static, Card>>;
type SharedVolume = Volume<Option<Device>, Cache<16>>;
pub type Error = cardfs::Error<DeviceError<DeviceError<sdmmc::Error>>>;

static VOLUME: Mutex<ThreadModeRawMutex, SharedVolume> =
    Mutex::new(Volume::new(None, Cache::new()));

/// Mounts a card whenever none is mounted.
#[embassy_executor::task]
pub async fn keep_mounted(host: &'static mut Sdmmc<'static>) -> ! {
    let driver = StorageDevice::new_uninit_sd_card(host);
    *VOLUME.lock().await.device_mut() = Some(BlockDriver::new(driver));
    loop {
        mount_if_needed(&mut *VOLUME.lock().await).await;
        Timer::after(MOUNT_INTERVAL).await;
    }
}

pub async fn open(path: &str) -> Result<File, Error> {
    let mut volume = VOLUME.lock().await;
    volume.open(path).await.inspect_err(|error| unmount_if_lost(&mut volume, error))
}

/// Holds the lock for this read only, so that tasks take turns.
pub async fn read(file: &mut File, buffer: &mut [u8]) -> Result<usize, Error> {
    let mut volume = VOLUME.lock().await;
    volume.read(file, buffer).await.inspect_err(|error| unmount_if_lost(&mut volume, error))
}

async fn mount_if_needed(volume: &mut SharedVolume) {
    let (false, Some(device)) = (volume.is_mounted(), volume.device_mut()) else { return };
    if let Err(error) = device.inner_mut().reacquire(&mut CmdBlock::new(), CARD_CLOCK).await {
        return warn!("no card: {}", error);
    }
    match volume.remount(Select::Any).await {
        Ok(()) => info!("mounted"),
        Err(error) => warn!("cannot mount: {}", error),
    }
}

/// After the driver fails, the card may be gone, changed or still in the middle of a transfer.
fn unmount_if_lost(volume: &mut SharedVolume, error: &Error) {
    if error.kind() == ErrorKind::Device {
        volume.unmount();
    }
}
