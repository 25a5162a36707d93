//! The one type through which every file system is read.

mod browse;
mod data;
mod directories;
mod files;
mod info;
mod inspector;
mod mount;
mod paths;
mod select;

use core::fmt;
use core::num::Wrapping;

pub use inspector::Inspector;

use super::ext::Ext;
use super::fat::Fat;
use super::{BlockDevice, Disk, Medium, example, maybe_async};
use crate::error::{Fault, Outcome, ensure, fail};
use crate::state::{Mounted, VolumeId};
use crate::{Buffer, Error, ErrorKind};

/// A file system on a card, read from the device `D` through the cache `C`.
///
/// Calls are named as in `std::fs`. Files and directories are plain values that are passed back
/// in, so any number can be open. A volume is `Send` when its device and that device's error are.
#[doc = example!(r#"
let mut volume = Volume::mount(card, Cache::<1>::new())?;
let mut ram = [0; 8192];
let kernel = volume.read_file("/boot/vmlinuz", &mut ram)?;
"#)]
///
/// # Errors
///
/// Besides what each lists, any call that reads can fail with [`Device`](ErrorKind::Device),
/// [`Damaged`](ErrorKind::Damaged), [`PastEndOfDevice`](ErrorKind::PastEndOfDevice) or
/// [`NotMounted`](ErrorKind::NotMounted), and any that takes a handle with
/// [`WrongVolume`](ErrorKind::WrongVolume). The volume and its handles stay usable, and after a
/// failure of the device the same call succeeds once the device works again.
// The small fields come first, where short instructions reach them.
#[repr(C)]
pub struct Volume<D: BlockDevice, C> {
    /// Set last when mounting, so that a mount that is cut off leaves nothing mounted. A `Result`
    /// keeps its own tag in this one. As that is at the start, `mount` copies the volume only once.
    id: Option<VolumeId>,
    mounts: Wrapping<u32>,
    partition_number: u32,
    mounted: Mounted,
    disk: Disk<D, C>,
}

/// The mounted file system, for the length of one call.
enum View<'a, D: BlockDevice, C> {
    Ext(Ext<'a, D, C>),
    Fat(Fat<'a, D, C>),
}

impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// A volume that is not mounted yet. [`mount_in_place`](Self::mount_in_place) mounts it where it stands, so
    /// it can live in a `static` and never pass through the stack.
    ///
    /// An `Option` is a device too, for a driver that cannot be made in a `const`. A `static`
    /// that is not all zeros takes flash as well, so keep a large cache in one of its own and lend it.
    #[doc = example!(r#"
use std::sync::Mutex;

type Card = Memory<&'static [u8]>;
static VOLUME: Mutex<Volume<Option<Card>, Cache<8>>> = Mutex::new(Volume::new(None, Cache::new()));

let mut volume = VOLUME.lock().unwrap();
*volume.device_mut() = Some(Memory::new(card.into_inner()));
volume.mount_in_place()?;
"#)]
    #[inline(always)]
    pub const fn new(device: D, cache: C) -> Self {
        Self {
            id: None,
            mounts: Wrapping(0),
            partition_number: 0,
            mounted: Mounted::BLANK,
            disk: Disk::new(device, cache),
        }
    }

    /// The device.
    pub fn device(&self) -> &D {
        &self.disk.device
    }

    /// The device. If the card is changed through it, call [`remount`](Self::remount).
    pub fn device_mut(&mut self) -> &mut D {
        &mut self.disk.device
    }

    /// Gives the device back.
    pub fn into_device(self) -> D {
        self.disk.device
    }

    #[inline(always)]
    fn view(&mut self) -> Outcome<View<'_, D, C>> {
        let (disk, is_ext) = (&mut self.disk, self.mounted.is_ext());
        match (self.mounted.ext.first_mut(), self.mounted.fat.first_mut()) {
            (Some(fs), _) if is_ext => Ok(View::Ext(Ext::new(disk, fs))),
            (_, Some(fs)) => Ok(View::Fat(Fat { disk, fs })),
            _ => fail(ErrorKind::NotMounted),
        }
    }

    /// Like [`Self::view`], but not for a mount that is still under way or was given up.
    fn mounted_view(&mut self) -> Outcome<View<'_, D, C>> {
        self.id().and(self.view())
    }

    fn id(&self) -> Outcome<VolumeId> {
        self.id.ok_or(Fault::from(ErrorKind::NotMounted))
    }

    fn ensure_own(&self, handle: VolumeId) -> Outcome<()> {
        ensure(self.id()? == handle, ErrorKind::WrongVolume)
    }

    /// Ends a public call.
    pub(super) fn finish<T>(&mut self, outcome: Outcome<T>) -> Result<T, Error<D::Error>> {
        outcome.map_err(|fault| self.disk.error(fault))
    }
}

impl<D: BlockDevice, C> fmt::Debug for Volume<D, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Volume").field("mounted", &self.id.is_some()).finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl<D: BlockDevice, C> defmt::Format for Volume<D, C> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Volume {{ mounted: {}, .. }}", self.id.is_some());
    }
}
