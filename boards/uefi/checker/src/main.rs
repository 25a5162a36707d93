//! Tests what a host cannot: the driver's unsafe layer, inside real firmware. It loads the driver,
//! gives it a drive and a pool that watch what it does, and prints `checker: passed` at the end.
//!
//! `boards/uefi/test` puts these beside it: the driver as `cardfs.efi`, the volumes `first.img` and
//! `second.img`, and `first.bin` and `second.bin`, which they hold under the name `data`.
#![no_std]
#![no_main]
// All of it is calls into firmware, on one processor.
#![allow(unsafe_op_in_unsafe_fn, static_mut_refs)]

mod drive;
mod firmware;
mod pool;

use core::ptr::null_mut;

use r_efi::efi::{self, Handle, Status, SystemTable};
use r_efi::protocols::{file, simple_file_system as sfs};

use drive::DRIVE;
use firmware::{File, boot, ok, print};

#[unsafe(no_mangle)]
unsafe extern "efiapi" fn efi_main(image: Handle, system: *mut SystemTable) -> Status {
    let home = firmware::init(image, system);
    let driver = pool::start_driver(image, home.load("cardfs.efi"));
    let (first, second) = (home.load("first.bin"), home.load("second.bin"));
    drive::install(home.load("first.img"));

    reads_keep_to_the_drives_rules(first);
    bad_calls_are_refused();
    tokens_are_completed(first);
    a_call_from_within_a_read_is_refused(first);
    the_driver_is_stopped_from_within_a_read(home.load("second.img"), second);
    open_files_outlive_a_stop(driver, second);
    an_empty_pool_is_an_error(driver, second);
    unloading_leaves_nothing_behind(driver);
    drive::uninstall();
    print(format_args!("checker: passed"));
    Status::SUCCESS
}

unsafe fn root() -> Result<File, Status> {
    File::root(DRIVE.handle)
}

unsafe fn data() -> Result<File, Status> {
    root()?.open("data")
}

unsafe fn reads_keep_to_the_drives_rules(expected: &[u8]) {
    let file = data().unwrap();
    DRIVE.reads = 0;
    let buffer = &mut firmware::allocate(expected.len() + 1)[1..];
    assert_eq!(file.read(buffer), Ok(expected.len()));
    assert!(buffer == expected);
    assert!(DRIVE.reads <= 3, "{} reads", DRIVE.reads);
    assert_eq!(DRIVE.level, efi::TPL_CALLBACK);
    assert_eq!(firmware::level(), efi::TPL_APPLICATION);
}

unsafe fn bad_calls_are_refused() {
    let file = data().unwrap();
    let (this, calls, mut kind) = (file.0, &*file.0, file::INFO_ID);
    let (mut size, mut byte) = (1, 0u8);
    let byte = (&raw mut byte).cast();
    assert_eq!((calls.read)(this, null_mut(), byte), Status::INVALID_PARAMETER);
    assert_eq!((calls.read)(this, &mut size, null_mut()), Status::INVALID_PARAMETER);
    assert_eq!((calls.get_position)(this, null_mut()), Status::INVALID_PARAMETER);
    assert_eq!((calls.open)(this, &mut null_mut(), null_mut(), 1, 0), Status::INVALID_PARAMETER);
    assert_eq!((calls.get_info)(this, null_mut(), &mut size, byte), Status::INVALID_PARAMETER);
    size = 0;
    assert_eq!((calls.get_info)(this, &mut kind, &mut size, null_mut()), Status::BUFFER_TOO_SMALL);
    assert_eq!(size, 80 + 2 * "data\0".len());

    size = 1;
    assert_eq!(((calls.write)(this, &mut size, byte), size), (Status::WRITE_PROTECTED, 0));
    assert_eq!((calls.set_info)(this, &mut kind, 1, byte), Status::WRITE_PROTECTED);
    assert_eq!((calls.flush)(this), Status::WRITE_PROTECTED);
    core::mem::forget(file);
    assert_eq!((calls.delete)(this), Status::WARN_DELETE_FAILURE);
}

unsafe fn tokens_are_completed(expected: &[u8]) {
    let (root, mut event, mut bytes) = (root().unwrap(), null_mut(), [0u8; 100]);
    ok((boot().create_event)(0, 0, None, null_mut(), &mut event));
    let buffer = bytes.as_mut_ptr().cast();
    let token = &mut file::IoToken { event, status: Status::NOT_READY, buffer_size: 100, buffer };
    let (mut this, mut name) = (null_mut(), [b'd', b'a', b't', b'a', 0].map(u16::from));
    ok(((*root.0).open_ex)(root.0, &mut this, name.as_mut_ptr(), file::MODE_READ, 0, token));
    let file = File(this);
    ok((boot().check_event)(event));
    ok(((*file.0).read_ex)(file.0, token));
    ok((boot().check_event)(event));
    assert_eq!((token.status, token.buffer_size), (Status::SUCCESS, 100));
    assert_eq!(bytes, expected[..100]);
    assert_eq!(((*file.0).write_ex)(file.0, token), Status::WRITE_PROTECTED);
    assert_eq!(((*file.0).flush_ex)(file.0, token), Status::WRITE_PROTECTED);
    assert_eq!((boot().check_event)(event), Status::NOT_READY);
}

unsafe fn a_call_from_within_a_read_is_refused(expected: &[u8]) {
    let file = data().unwrap();
    DRIVE.during_next_read = Some(|| assert_eq!(root().err(), Some(Status::ACCESS_DENIED)));
    assert!(file.holds(expected));
    assert!(DRIVE.during_next_read.is_none());
}

unsafe fn the_driver_is_stopped_from_within_a_read(next: &'static [u8], expected: &[u8]) {
    let (old_root, file) = (root().unwrap(), data().unwrap());
    DRIVE.inserted = Some(next);
    assert_eq!(file.read(firmware::allocate(200_000)), Err(Status::MEDIA_CHANGED));
    assert_eq!(old_root.open("data").err(), Some(Status::MEDIA_CHANGED));
    drop((old_root, file));
    assert!(data().unwrap().holds(expected));

    // With no file open, only the running call keeps the volume alive.
    DRIVE.inserted = Some(next);
    assert_eq!(root().err(), Some(Status::MEDIA_CHANGED));
    assert!(data().unwrap().holds(expected));
}

unsafe fn open_files_outlive_a_stop(driver: Handle, expected: &[u8]) {
    let file = data().unwrap();
    assert_eq!((boot().unload_image)(driver), Status::ACCESS_DENIED);
    assert!(file.holds(expected));
    ok((boot().disconnect_controller)(DRIVE.handle, driver, null_mut()));
    assert_eq!(root().err(), Some(Status::UNSUPPORTED));
    assert_eq!(file.read(&mut [0]), Err(Status::MEDIA_CHANGED));
    assert_eq!((boot().unload_image)(driver), Status::ACCESS_DENIED);
    drive::connect();
    assert_eq!(file.read(&mut [0]), Err(Status::MEDIA_CHANGED));
    assert!(data().unwrap().holds(expected));
}

/// Refuses each allocation in turn, from the start of the driver to an open file.
unsafe fn an_empty_pool_is_an_error(driver: Handle, expected: &[u8]) {
    for granted in 0.. {
        (boot().disconnect_controller)(DRIVE.handle, driver, null_mut());
        pool::grant(granted);
        drive::connect();
        match data() {
            Ok(file) => {
                assert!(granted > 4 && file.holds(expected));
                return pool::grant(usize::MAX);
            }
            Err(status) => {
                assert!(matches!(status, Status::OUT_OF_RESOURCES | Status::UNSUPPORTED))
            }
        }
    }
}

unsafe fn unloading_leaves_nothing_behind(driver: Handle) {
    assert_ne!(pool::allocations(), 0);
    ok((boot().unload_image)(driver));
    assert_eq!(pool::allocations(), 0);
    drive::connect();
    assert!(firmware::protocol::<sfs::Protocol>(DRIVE.handle, sfs::PROTOCOL_GUID).is_err());
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    unsafe {
        print(format_args!("checker: {info}"));
        firmware::power_off()
    }
}
