//! The driver's own view of the pool: it counts, can refuse, and spoils what is freed.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr::null_mut;

use r_efi::efi::{BootServices, Handle, MemoryType, Status, SystemTable};

use crate::firmware::{self, boot, ok};

static mut SYSTEM: MaybeUninit<SystemTable> = MaybeUninit::uninit();
static mut SERVICES: MaybeUninit<BootServices> = MaybeUninit::uninit();
static mut ALLOCATIONS: [Option<(*mut c_void, usize)>; 64] = [None; _];
static mut GRANTED: usize = usize::MAX;

pub unsafe fn start_driver(parent: Handle, file: &[u8]) -> Handle {
    let (mut driver, start) = (null_mut(), file.as_ptr().cast_mut().cast());
    ok((boot().load_image)(false.into(), parent, null_mut(), start, file.len(), &mut driver));
    let services = SERVICES.write(core::ptr::read(boot()));
    (services.allocate_pool, services.free_pool) = (allocate, free);
    let system = SYSTEM.write(firmware::SYSTEM.read());
    system.boot_services = services;
    (*firmware::loaded(driver)).system_table = system;
    ok((boot().start_image)(driver, null_mut(), null_mut()));
    driver
}

/// Lets only so many more allocations succeed.
pub unsafe fn grant(count: usize) {
    GRANTED = count;
}

pub unsafe fn allocations() -> usize {
    ALLOCATIONS.iter().flatten().count()
}

unsafe extern "efiapi" fn allocate(kind: MemoryType, len: usize, to: *mut *mut c_void) -> Status {
    let Some(left) = GRANTED.checked_sub(1) else { return Status::OUT_OF_RESOURCES };
    GRANTED = left;
    ok((boot().allocate_pool)(kind, len, to));
    *ALLOCATIONS.iter_mut().find(|slot| slot.is_none()).unwrap() = Some((*to, len));
    Status::SUCCESS
}

unsafe extern "efiapi" fn free(start: *mut c_void) -> Status {
    // The firmware's own lists come back here too.
    let own = ALLOCATIONS.iter_mut().find_map(|slot| slot.take_if(|(at, _)| *at == start));
    own.inspect(|(_, len)| start.write_bytes(0xAF, *len));
    ok((boot().free_pool)(start));
    Status::SUCCESS
}
