//! The simple file system protocol, and the life of a volume.
//!
//! A volume lasts as long as the controller, an open file or a running call refers to it. The last
//! matters because the firmware stops the driver from within a read that finds a new medium.

use core::cell::{Cell, RefCell};
use core::mem::ManuallyDrop;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cardfs_uefi_files::{Error, FileSystem, Result};
use r_efi::efi::{Handle, Status};
use r_efi::protocols::{file, simple_file_system as sfs};

use crate::device::Device;
use crate::{boot, pool};

static VOLUMES: AtomicUsize = AtomicUsize::new(0);

#[repr(C)]
struct Volume {
    /// First, so that a pointer to it is one to the volume.
    protocol: sfs::Protocol,
    references: Cell<usize>,
    is_stopped: Cell<bool>,
    file_system: RefCell<FileSystem<Device>>,
}

/// A counted reference to a volume.
pub struct Shared(NonNull<Volume>);

impl Shared {
    fn volume(&self) -> &Volume {
        // SAFETY: this reference keeps it alive.
        unsafe { self.0.as_ref() }
    }

    /// Lends the file system, unless a call that is further up the stack has it.
    pub fn with(&self, call: impl FnOnce(&mut FileSystem<Device>) -> Result) -> Result {
        self.ensure_started()?;
        let lent = self.volume().file_system.try_borrow_mut();
        let result = call(&mut *lent.map_err(|_| Error::ACCESS_DENIED)?);
        self.ensure_started()?;
        result
    }

    fn ensure_started(&self) -> Result {
        if self.volume().is_stopped.get() { Err(Error::MEDIA_CHANGED) } else { Ok(()) }
    }
}

impl Clone for Shared {
    fn clone(&self) -> Self {
        self.volume().references.update(|count| count + 1);
        Self(self.0)
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.volume().references.update(|count| count - 1);
        if self.volume().references.get() == 0 {
            VOLUMES.fetch_sub(1, Relaxed);
            // SAFETY: that was the last reference.
            unsafe { pool::free(self.0) }
        }
    }
}

pub fn any_exists() -> bool {
    VOLUMES.load(Relaxed) != 0
}

pub fn install(controller: Handle) -> Result {
    let shared = Shared(pool::leak(Volume {
        protocol: sfs::Protocol { revision: sfs::REVISION, open_volume },
        references: Cell::new(1),
        is_stopped: Cell::new(false),
        file_system: RefCell::new(FileSystem::new(Device(controller))),
    })?);
    VOLUMES.fetch_add(1, Relaxed);
    // SAFETY: the controller keeps this reference until `uninstall`.
    unsafe { boot::install(controller, &sfs::PROTOCOL_GUID, shared.0.as_ptr().cast()) }?;
    core::mem::forget(shared);
    Ok(())
}

/// For a controller on which `install` has succeeded, as are all that the driver is told to stop.
pub fn uninstall(controller: Handle) -> Result {
    let volume = boot::protocol(controller, &sfs::PROTOCOL_GUID).ok_or(Error::NOT_FOUND)?;
    boot::uninstall(controller, &sfs::PROTOCOL_GUID, volume.as_ptr())?;
    let shared = Shared(volume.cast());
    shared.volume().is_stopped.set(true);
    Ok(())
}

unsafe extern "efiapi" fn open_volume(
    this: *mut sfs::Protocol,
    root: *mut *mut file::Protocol,
) -> Status {
    boot::serve(|| {
        let (Some(this), Some(root)) = (NonNull::new(this), NonNull::new(root)) else {
            return Err(Error::INVALID_PARAMETER);
        };
        let shared = Shared::clone(&ManuallyDrop::new(Shared(this.cast())));
        // SAFETY: it is the caller's place for the result.
        unsafe { crate::file::publish(&shared, root, &mut |new, fs| fs.open_volume(new)) }
    })
}
