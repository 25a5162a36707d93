//! The boot services that the driver uses.

use core::ffi::c_void;
use core::ptr::{NonNull, from_ref, null_mut};
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use cardfs_uefi_files::{Error, Result};
use r_efi::efi::{self, BootServices, Event, Guid, Handle, Status, SystemTable};

static IMAGE: AtomicPtr<c_void> = AtomicPtr::new(null_mut());
static SYSTEM: AtomicPtr<SystemTable> = AtomicPtr::new(null_mut());

/// # Safety
/// The arguments are those of the entry point, which calls this before all else.
pub unsafe fn init(image: Handle, system: *mut SystemTable) {
    IMAGE.store(image, Relaxed);
    SYSTEM.store(system, Relaxed);
}

pub fn image() -> Handle {
    IMAGE.load(Relaxed)
}

pub fn services() -> &'static BootServices {
    // SAFETY: `init` has run, and nothing calls a boot service driver after the services end.
    unsafe { &*(*SYSTEM.load(Relaxed)).boot_services }
}

/// Runs one call into the driver at `TPL_CALLBACK`, the highest level at which files may be used,
/// so that no event can start another meanwhile.
pub fn serve(call: impl FnOnce() -> Result) -> Status {
    let _raised = Raised::new();
    Error::status_of(call())
}

/// Holds the level to go back to.
struct Raised(efi::Tpl);

impl Raised {
    #[inline(never)]
    fn new() -> Self {
        // SAFETY: no level is above the highest, and the second rise starts from the one found.
        unsafe {
            let level = (services().raise_tpl)(efi::TPL_HIGH_LEVEL);
            (services().restore_tpl)(level);
            Self((services().raise_tpl)(level.max(efi::TPL_CALLBACK)))
        }
    }
}

impl Drop for Raised {
    #[inline(never)]
    fn drop(&mut self) {
        // SAFETY: `raise_tpl` returned this level.
        unsafe { (services().restore_tpl)(self.0) }
    }
}

/// The firmware takes every GUID by a mutable pointer, and changes none.
fn pointer(guid: &Guid) -> *mut Guid {
    from_ref(guid).cast_mut()
}

/// A handle's protocol, for use at once: it may be gone after the next call to the firmware.
pub fn protocol<T>(handle: Handle, guid: &Guid) -> Option<NonNull<T>> {
    find(handle, guid).map(NonNull::cast)
}

#[inline(never)]
fn find(handle: Handle, guid: &Guid) -> Option<NonNull<c_void>> {
    let mut interface = null_mut();
    // SAFETY: the firmware checks handles.
    let status = unsafe { (services().handle_protocol)(handle, pointer(guid), &mut interface) };
    NonNull::new(interface).filter(|_| !status.is_error())
}

/// Records that the driver uses a controller's protocol, as one of the `OPEN_PROTOCOL` modes.
pub fn open(controller: Handle, guid: &Guid, mode: u32) -> Result {
    let (open, mut interface) = (services().open_protocol, null_mut());
    // SAFETY: the firmware checks handles.
    Error::check(unsafe {
        open(controller, pointer(guid), &mut interface, image(), controller, mode)
    })
}

pub fn close(controller: Handle, guid: &Guid) {
    // SAFETY: the firmware checks handles.
    unsafe { (services().close_protocol)(controller, pointer(guid), image(), controller) };
}

/// # Safety
/// `interface` is what `guid` stands for, and lives until it is uninstalled.
pub unsafe fn install(mut handle: Handle, guid: &Guid, interface: *mut c_void) -> Result {
    let install = services().install_protocol_interface;
    // SAFETY: as the caller promises.
    Error::check(unsafe { install(&mut handle, pointer(guid), efi::NATIVE_INTERFACE, interface) })
}

pub fn uninstall(handle: Handle, guid: &Guid, interface: *mut c_void) -> Result {
    // SAFETY: the firmware checks the handle, and only compares the interface.
    Error::check(unsafe {
        (services().uninstall_protocol_interface)(handle, pointer(guid), interface)
    })
}

/// Stops the driver on each controller that has the protocol `guid`.
pub fn disconnect_all(guid: &Guid) {
    let (boot, mut count, mut handles) = (services(), 0, null_mut());
    // SAFETY: on success there are `count` handles in memory from the pool.
    unsafe {
        let locate = boot.locate_handle_buffer;
        if !locate(efi::BY_PROTOCOL, pointer(guid), null_mut(), &mut count, &mut handles).is_error()
        {
            for &handle in core::slice::from_raw_parts(handles, count) {
                (boot.disconnect_controller)(handle, image(), null_mut());
            }
            (boot.free_pool)(handles.cast());
        }
    }
}

pub fn signal(event: Event) {
    // SAFETY: the firmware checks events.
    unsafe { (services().signal_event)(event) };
}

/// ASCII as UEFI's text. `N` leaves room for the final 0.
pub const fn text<const N: usize>(ascii: &str) -> [u16; N] {
    assert!(ascii.len() < N);
    let (mut units, mut index) = ([0; N], 0);
    while index < ascii.len() {
        units[index] = ascii.as_bytes()[index] as u16;
        index += 1;
    }
    units
}

pub fn print(text: &[u16]) {
    // SAFETY: the console is checked to exist, and the text to end.
    unsafe {
        let console = (*SYSTEM.load(Relaxed)).con_out;
        if !console.is_null() && text.ends_with(&[0]) {
            ((*console).output_string)(console, text.as_ptr().cast_mut());
        }
    }
}
