//! The firmware's services, and files as a loader uses them.

use core::fmt::{self, Write};
use core::ptr::null_mut;

use r_efi::efi::{self, BootServices, Guid, Handle, Status, SystemTable};
use r_efi::protocols::{file, loaded_image, simple_file_system as sfs};

pub static mut SYSTEM: *mut SystemTable = null_mut();

/// Returns the root of the volume from which the checker came.
pub unsafe fn init(image: Handle, system: *mut SystemTable) -> File {
    SYSTEM = system;
    File::root((*loaded(image)).device_handle).unwrap()
}

pub unsafe fn boot() -> &'static BootServices {
    &*(*SYSTEM).boot_services
}

#[track_caller]
pub fn ok(status: Status) {
    assert_eq!(status, Status::SUCCESS);
}

fn result(status: Status) -> Result<(), Status> {
    if status == Status::SUCCESS { Ok(()) } else { Err(status) }
}

pub unsafe fn protocol<T>(handle: Handle, mut guid: Guid) -> Result<*mut T, Status> {
    let mut interface = null_mut();
    result((boot().handle_protocol)(handle, &mut guid, &mut interface)).map(|()| interface.cast())
}

pub unsafe fn loaded(image: Handle) -> *mut loaded_image::Protocol {
    protocol(image, loaded_image::PROTOCOL_GUID).unwrap()
}

pub unsafe fn allocate(len: usize) -> &'static mut [u8] {
    let mut start = null_mut();
    ok((boot().allocate_pool)(efi::LOADER_DATA, len, &mut start));
    start.write_bytes(0, len);
    core::slice::from_raw_parts_mut(start.cast(), len)
}

pub unsafe fn level() -> efi::Tpl {
    let level = (boot().raise_tpl)(efi::TPL_HIGH_LEVEL);
    (boot().restore_tpl)(level);
    level
}

pub unsafe fn print(line: fmt::Arguments) {
    struct Console;
    impl Write for Console {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for unit in text.encode_utf16() {
                unsafe {
                    ((*(*SYSTEM).con_out).output_string)((*SYSTEM).con_out, [unit, 0].as_mut_ptr())
                };
            }
            Ok(())
        }
    }
    _ = write!(Console, "{line}\r\n");
}

pub unsafe fn power_off() -> ! {
    loop {
        ((*(*SYSTEM).runtime_services).reset_system)(
            efi::RESET_SHUTDOWN,
            Status::ABORTED,
            0,
            null_mut(),
        );
    }
}

pub struct File(pub *mut file::Protocol);

impl File {
    pub unsafe fn root(device: Handle) -> Result<Self, Status> {
        let (volume, mut root) =
            (protocol::<sfs::Protocol>(device, sfs::PROTOCOL_GUID)?, null_mut());
        result(((*volume).open_volume)(volume, &mut root)).map(|()| Self(root))
    }

    /// Passes the name at an odd address, as it may lie in a device path.
    pub unsafe fn open(&self, name: &str) -> Result<Self, Status> {
        let (mut room, mut new) = ([0u16; 32], null_mut());
        let path = room.as_mut_ptr().byte_add(1);
        name.encode_utf16()
            .enumerate()
            .for_each(|(index, unit)| path.add(index).write_unaligned(unit));
        result(((*self.0).open)(self.0, &mut new, path, file::MODE_READ, 0)).map(|()| Self(new))
    }

    pub unsafe fn read(&self, buffer: &mut [u8]) -> Result<usize, Status> {
        let mut len = buffer.len();
        result(((*self.0).read)(self.0, &mut len, buffer.as_mut_ptr().cast())).map(|()| len)
    }

    unsafe fn contents(&self) -> &'static [u8] {
        let mut len = 0;
        ok(((*self.0).set_position)(self.0, u64::MAX));
        ok(((*self.0).get_position)(self.0, &mut len));
        ok(((*self.0).set_position)(self.0, 0));
        let buffer = allocate(len as usize);
        assert_eq!(self.read(buffer), Ok(len as usize));
        buffer
    }

    pub unsafe fn load(&self, name: &str) -> &'static [u8] {
        self.open(name).unwrap().contents()
    }

    pub unsafe fn holds(&self, expected: &[u8]) -> bool {
        self.contents() == expected
    }
}

impl Drop for File {
    fn drop(&mut self) {
        ok(unsafe { ((*self.0).close)(self.0) });
    }
}
