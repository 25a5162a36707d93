//! The driver binding and component name protocols.
//!
//! File systems and the firmware's partition driver all open a device's disk protocol to show that
//! they have taken it. So does this driver, though it reads through the block protocol.

use core::ffi::{CStr, c_void};
use core::mem::MaybeUninit;

use cardfs_uefi_files::{Claim, Error, FileSystem, Firmware, Result, Role};
use r_efi::efi::{Handle, OPEN_PROTOCOL_BY_DRIVER, OPEN_PROTOCOL_EXCLUSIVE, Status};
use r_efi::protocols::{component_name2, device_path, disk_io, driver_binding, simple_file_system};

use crate::device::Device;
use crate::{boot, volume};

/// The highest is asked first, and the ext drivers that ignore the journal have 0x10.
const VERSION: u32 = 0x20;
const LANGUAGE: &CStr = c"en";
static NAME: [u16; 30] = boot::text("cardfs ext2/3/4, exFAT driver");

// Filled in by `install`, which spares the file a section of data.
static mut BINDING: MaybeUninit<driver_binding::Protocol> = MaybeUninit::zeroed();
static mut NAMES: MaybeUninit<component_name2::Protocol> = MaybeUninit::zeroed();

const fn binding() -> *mut c_void {
    (&raw mut BINDING).cast()
}

const fn names() -> *mut c_void {
    (&raw mut NAMES).cast()
}

pub fn install() -> Result {
    let image = boot::image();
    // SAFETY: nothing else knows the protocols yet, and they last until `uninstall`.
    unsafe {
        binding().cast::<driver_binding::Protocol>().write(driver_binding::Protocol {
            supported,
            start,
            stop,
            version: VERSION,
            image_handle: image,
            driver_binding_handle: image,
        });
        names().cast::<component_name2::Protocol>().write(component_name2::Protocol {
            get_driver_name,
            get_controller_name,
            supported_languages: LANGUAGE.as_ptr().cast_mut().cast(),
        });
        boot::install(image, &driver_binding::PROTOCOL_GUID, binding())?;
        // The driver works without a name.
        _ = boot::install(image, &component_name2::PROTOCOL_GUID, names());
    }
    Ok(())
}

pub fn uninstall() -> Result {
    boot::uninstall(boot::image(), &driver_binding::PROTOCOL_GUID, binding())?;
    _ = boot::uninstall(boot::image(), &component_name2::PROTOCOL_GUID, names());
    Ok(())
}

/// Reads nothing, as the firmware asks about every handle many times.
extern "efiapi" fn supported(
    _: *mut driver_binding::Protocol,
    controller: Handle,
    _: *mut device_path::Protocol,
) -> Status {
    boot::serve(|| {
        match boot::open(controller, &disk_io::PROTOCOL_GUID, OPEN_PROTOCOL_BY_DRIVER) {
            Ok(()) => boot::close(controller, &disk_io::PROTOCOL_GUID),
            // The firmware may have followed a stray table in it.
            Err(Error::ACCESS_DENIED) if Device(controller).role() == Role::Partition => {}
            Err(error) => return Err(error),
        }
        match boot::protocol::<c_void>(controller, &simple_file_system::PROTOCOL_GUID) {
            Some(_) => Err(Error::ACCESS_DENIED),
            None => Ok(()),
        }
    })
}

extern "efiapi" fn start(
    _: *mut driver_binding::Protocol,
    controller: Handle,
    _: *mut device_path::Protocol,
) -> Status {
    boot::serve(|| {
        let mode = match FileSystem::recognise(Device(controller))? {
            Claim::IfFree => OPEN_PROTOCOL_BY_DRIVER,
            Claim::OverPartitions => OPEN_PROTOCOL_BY_DRIVER | OPEN_PROTOCOL_EXCLUSIVE,
        };
        boot::open(controller, &disk_io::PROTOCOL_GUID, mode)?;
        volume::install(controller)
            .inspect_err(|_| boot::close(controller, &disk_io::PROTOCOL_GUID))
    })
}

extern "efiapi" fn stop(
    _: *mut driver_binding::Protocol,
    controller: Handle,
    _children: usize,
    _: *mut Handle,
) -> Status {
    boot::serve(|| {
        volume::uninstall(controller).map_err(|_| Error::DEVICE_ERROR)?;
        boot::close(controller, &disk_io::PROTOCOL_GUID);
        Ok(())
    })
}

unsafe extern "efiapi" fn get_driver_name(
    _: *mut component_name2::Protocol,
    language: *mut u8,
    name: *mut *mut u16,
) -> Status {
    if language.is_null() || name.is_null() {
        return Status::INVALID_PARAMETER;
    }
    // SAFETY: neither is null, and the comparison stops at the end of the shorter text.
    unsafe {
        let mut wanted = LANGUAGE.to_bytes_with_nul().iter().enumerate();
        if !wanted.all(|(index, byte)| language.add(index).read() == *byte) {
            return Status::UNSUPPORTED;
        }
        name.write(NAME.as_ptr().cast_mut());
    }
    Status::SUCCESS
}

extern "efiapi" fn get_controller_name(
    _: *mut component_name2::Protocol,
    _controller: Handle,
    _child: Handle,
    _language: *mut u8,
    _name: *mut *mut u16,
) -> Status {
    Status::UNSUPPORTED
}
