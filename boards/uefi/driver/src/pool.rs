//! Memory from the firmware's pool. Running out is an error, which `alloc` cannot make it.

use core::ffi::c_void;
use core::ptr::{NonNull, null_mut};

use cardfs_uefi_files::{Error, Result};
use r_efi::efi;

use crate::boot::services;

/// What the library's cache needs. The pool gives only 8, so an allocation starts further on,
/// behind the pointer that the pool wants back.
const ALIGN: usize = 32;

#[inline(never)]
fn allocate_bytes(size: usize) -> Option<NonNull<c_void>> {
    let (mut start, size) = (null_mut(), size.checked_add(ALIGN)?);
    // SAFETY: the next aligned address is 8 to `ALIGN` bytes into the allocation.
    unsafe {
        Error::check((services().allocate_pool)(efi::BOOT_SERVICES_DATA, size, &mut start)).ok()?;
        let aligned = start.byte_add(ALIGN - start.addr() % ALIGN);
        aligned.cast::<*mut c_void>().sub(1).write(start);
        NonNull::new(aligned)
    }
}

fn allocate<T>(len: usize) -> Option<NonNull<T>> {
    const { assert!(align_of::<T>() <= ALIGN) };
    allocate_bytes(size_of::<T>().checked_mul(len)?).map(NonNull::cast)
}

/// Moves a value to the pool, where it stays until [`free`].
pub fn leak<T>(value: T) -> Result<NonNull<T>> {
    let place = allocate::<T>(1).ok_or(Error::OUT_OF_RESOURCES)?;
    // SAFETY: the memory is new, aligned and large enough.
    unsafe { place.write(value) };
    Ok(place)
}

/// # Safety
/// `value` comes from this module, and is not used again.
pub unsafe fn free<T>(value: NonNull<T>) {
    // SAFETY: `allocate_bytes` wrote the pointer before it.
    unsafe {
        value.drop_in_place();
        (services().free_pool)(value.cast::<*mut c_void>().sub(1).read());
    }
}

/// A slice that owns its memory, of which an empty one has none.
pub struct Slice<T: Copy> {
    start: NonNull<T>,
    len: usize,
}

impl<T: Copy> Slice<T> {
    pub fn new(value: T, len: usize) -> Option<Self> {
        if len == 0 {
            return Some(Self::default());
        }
        let start = allocate::<T>(len)?;
        // SAFETY: there is room for `len` values.
        (0..len).for_each(|index| unsafe { start.add(index).write(value) });
        Some(Self { start, len })
    }
}

impl<T: Copy> Default for Slice<T> {
    fn default() -> Self {
        Self { start: NonNull::dangling(), len: 0 }
    }
}

impl<T: Copy> AsMut<[T]> for Slice<T> {
    fn as_mut(&mut self) -> &mut [T] {
        // SAFETY: `new` filled it, and nothing else points into it.
        unsafe { core::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T: Copy> Drop for Slice<T> {
    fn drop(&mut self) {
        if self.len != 0 {
            // SAFETY: `new` allocated it.
            unsafe { free(self.start) }
        }
    }
}
