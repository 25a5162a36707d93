//! The file protocol.

use core::ffi::c_void;
use core::ptr::NonNull;
use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cardfs_uefi_files::{Error, FileSystem, Handle, Output, Result};
use r_efi::efi::{Guid, Status};
use r_efi::protocols::file::{IoToken, Protocol, REVISION2};

use crate::device::Device;
use crate::volume::Shared;
use crate::{boot, pool};

static OPEN_FILES: AtomicUsize = AtomicUsize::new(0);

#[repr(C)]
struct File {
    /// First, so that a pointer to it is one to the file.
    protocol: Protocol,
    volume: Shared,
    handle: Handle<Device>,
}

pub fn any_is_open() -> bool {
    OPEN_FILES.load(Relaxed) != 0
}

/// Makes a file, which lasts until its owner closes it, if `find` succeeds in opening its handle.
///
/// # Safety
/// `to` can be written.
pub unsafe fn publish(volume: &Shared, to: NonNull<*mut Protocol>, find: Call) -> Result {
    const PROTOCOL: Protocol = Protocol {
        revision: REVISION2,
        open,
        close,
        delete,
        read,
        write,
        get_position,
        set_position,
        get_info,
        set_info,
        flush,
        open_ex,
        read_ex,
        write_ex,
        flush_ex: write_ex,
    };
    let file = File { protocol: PROTOCOL, volume: volume.clone(), handle: Handle::default() };
    let file = pool::leak(file)?.as_ptr().cast();
    OPEN_FILES.fetch_add(1, Relaxed);
    // SAFETY: the file is new, and nobody else has it.
    unsafe {
        let result = Error::check(serve(file, find));
        match result {
            Ok(()) => to.write(file),
            Err(_) => _ = close(file),
        }
        result
    }
}

fn required<T>(pointer: *mut T) -> Result<NonNull<T>> {
    NonNull::new(pointer).ok_or(Error::INVALID_PARAMETER)
}

type Call<'a> = &'a mut dyn FnMut(&mut Handle<Device>, &mut FileSystem<Device>) -> Result;

/// # Safety
/// `this` is null or an open file.
unsafe fn serve(this: *mut Protocol, call: Call) -> Status {
    boot::serve(|| {
        let file = required(this)?.cast::<File>().as_ptr();
        // SAFETY: only the call that holds the file system borrows a handle.
        unsafe { (*file).volume.with(|fs| call(&mut (*file).handle, fs)) }
    })
}

/// # Safety
/// `size` is null or the size of `buffer`, which may be null when the caller only asks for it.
unsafe fn fill(
    size: *mut usize,
    buffer: *mut c_void,
    call: impl FnOnce(&mut Output) -> Result,
) -> Result {
    let size = required(size)?;
    // SAFETY: as the caller promises. No buffer is larger than a slice can be.
    unsafe {
        let mut output = Output::new(match size.read().min(isize::MAX as usize) {
            0 => &mut [],
            len => slice::from_raw_parts_mut(required(buffer)?.cast().as_ptr(), len),
        });
        let result = call(&mut output);
        size.write(output.size());
        result
    }
}

unsafe extern "efiapi" fn open(
    this: *mut Protocol,
    new: *mut *mut Protocol,
    path: *mut u16,
    mode: u64,
    _attributes: u64,
) -> Status {
    boot::serve(|| {
        let file = required(this)?.cast::<File>().as_ptr();
        let (new, path) = (required(new)?, required(path)?);
        // SAFETY: the path ends in a 0, and only the call that holds the file system borrows a handle.
        unsafe {
            // It is copied, as one that lies in a packed device path may be misaligned.
            let unit = |index: usize| path.add(index).read_unaligned();
            let len = (0..usize::MAX).take_while(|&index| unit(index) != 0).count();
            let mut units = pool::Slice::new(0, len).ok_or(Error::OUT_OF_RESOURCES)?;
            units.as_mut().iter_mut().enumerate().for_each(|(index, to)| *to = unit(index));
            let from = &raw mut (*file).handle;
            publish(&(*file).volume, new, &mut |new, fs| {
                (*from).open(fs, units.as_mut(), mode, new)
            })
        }
    })
}

unsafe extern "efiapi" fn close(this: *mut Protocol) -> Status {
    boot::serve(|| {
        // SAFETY: it is from `publish`, and its owner is done with it.
        unsafe { pool::free(required(this)?.cast::<File>()) };
        OPEN_FILES.fetch_sub(1, Relaxed);
        Ok(())
    })
}

unsafe extern "efiapi" fn delete(this: *mut Protocol) -> Status {
    // SAFETY: deleting closes the file, whatever else it does.
    match unsafe { close(this) } {
        Status::SUCCESS => Status::WARN_DELETE_FAILURE,
        failure => failure,
    }
}

unsafe extern "efiapi" fn read(this: *mut Protocol, size: *mut usize, to: *mut c_void) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe { serve(this, &mut |handle, fs| fill(size, to, |to| handle.read(fs, to))) }
}

unsafe extern "efiapi" fn write(this: *mut Protocol, size: *mut usize, _: *mut c_void) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe {
        NonNull::new(size).inspect(|written| written.write(0));
        flush(this)
    }
}

unsafe extern "efiapi" fn get_position(this: *mut Protocol, position: *mut u64) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe {
        serve(this, &mut |handle, fs| {
            required(position)?.write(handle.position(fs)?);
            Ok(())
        })
    }
}

unsafe extern "efiapi" fn set_position(this: *mut Protocol, position: u64) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe { serve(this, &mut |handle, fs| handle.set_position(fs, position)) }
}

unsafe extern "efiapi" fn get_info(
    this: *mut Protocol,
    kind: *mut Guid,
    size: *mut usize,
    to: *mut c_void,
) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe {
        serve(this, &mut |handle, fs| {
            let kind = required(kind)?.read_unaligned();
            fill(size, to, |to| handle.info(fs, &kind, to))
        })
    }
}

unsafe extern "efiapi" fn set_info(
    this: *mut Protocol,
    _: *mut Guid,
    _: usize,
    _: *mut c_void,
) -> Status {
    // SAFETY: the argument is the caller's.
    unsafe { flush(this) }
}

unsafe extern "efiapi" fn flush(this: *mut Protocol) -> Status {
    // SAFETY: the argument is the caller's.
    unsafe { serve(this, &mut |handle, fs| handle.write(fs)) }
}

/// Does at once what a token asks for, as the specification allows. Only success is signalled.
///
/// # Safety
/// `token` is null or valid.
unsafe fn complete(token: *mut IoToken, call: impl FnOnce(&mut IoToken) -> Status) -> Status {
    // SAFETY: as the caller promises.
    let Some(token) = (unsafe { token.as_mut() }) else { return Status::INVALID_PARAMETER };
    let status = call(token);
    token.status = status;
    if !status.is_error() && !token.event.is_null() {
        boot::signal(token.event);
    }
    status
}

unsafe extern "efiapi" fn open_ex(
    this: *mut Protocol,
    new: *mut *mut Protocol,
    path: *mut u16,
    mode: u64,
    attributes: u64,
    token: *mut IoToken,
) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe { complete(token, |_| open(this, new, path, mode, attributes)) }
}

unsafe extern "efiapi" fn read_ex(this: *mut Protocol, token: *mut IoToken) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe { complete(token, |token| read(this, &mut token.buffer_size, token.buffer)) }
}

unsafe extern "efiapi" fn write_ex(this: *mut Protocol, _: *mut IoToken) -> Status {
    // SAFETY: the arguments are the caller's.
    unsafe { flush(this) }
}
