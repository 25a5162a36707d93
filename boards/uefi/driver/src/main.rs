//! The driver's unsafe layer: it turns the firmware's pointers into the values of
//! `cardfs_uefi_files`, which has the logic.
//!
//! Boot services run on one processor, and callers keep to the UEFI specification: a pointer that
//! is not null is valid for its type, and `this` is one that the driver gave out.
#![no_std]
#![no_main]
#![warn(clippy::undocumented_unsafe_blocks)]

mod binding;
mod boot;
mod device;
mod file;
mod pool;
mod volume;

use cardfs_uefi_files::Error;
use r_efi::efi::{Handle, Status, SystemTable};
use r_efi::protocols::{loaded_image, simple_file_system};

#[unsafe(no_mangle)]
unsafe extern "efiapi" fn efi_main(image: Handle, system: *mut SystemTable) -> Status {
    // SAFETY: these are the firmware's own arguments.
    unsafe { boot::init(image, system) };
    boot::serve(|| {
        let loaded = boot::protocol::<loaded_image::Protocol>(image, &loaded_image::PROTOCOL_GUID);
        let loaded = loaded.ok_or(Error::UNSUPPORTED)?.as_ptr();
        // SAFETY: the specification has a driver fill in this field.
        unsafe { (*loaded).unload = Some(unload) };
        binding::install()
    })
}

extern "efiapi" fn unload(_image: Handle) -> Status {
    boot::serve(|| {
        // An open file points into the driver's code, and nothing can take it from its owner.
        if file::any_is_open() {
            return Err(Error::ACCESS_DENIED);
        }
        boot::disconnect_all(&simple_file_system::PROTOCOL_GUID);
        if volume::any_exists() {
            return Err(Error::ACCESS_DENIED);
        }
        binding::uninstall()
    })
}

/// Nothing calls this: `boards/uefi/test` checks that the linker has dropped its text.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    boot::print(&const { boot::text::<20>("cardfs: panicked\r\n") });
    loop {
        core::hint::spin_loop();
    }
}
