//! A removable drive with blocks of 4,096 bytes, which wants its buffers aligned to as many.

use core::ffi::c_void;
use core::ptr::null_mut;

use r_efi::efi::{self, Handle, Status};
use r_efi::protocols::{block_io, device_path};

use crate::firmware::{self, boot, ok};

const BLOCK: usize = 4096;

pub struct Drive {
    pub handle: Handle,
    pub reads: usize,
    /// The task priority level of the last read.
    pub level: efi::Tpl,
    pub during_next_read: Option<unsafe fn()>,
    /// A medium of the same size, which the next read finds.
    pub inserted: Option<&'static [u8]>,
    medium: &'static [u8],
}

pub static mut DRIVE: Drive = Drive {
    handle: null_mut(),
    reads: 0,
    level: 0,
    during_next_read: None,
    inserted: None,
    medium: &[],
};

static mut MEDIA: block_io::Media = block_io::Media {
    media_id: 1,
    removable_media: true,
    media_present: true,
    logical_partition: false,
    read_only: true,
    write_caching: false,
    block_size: BLOCK as u32,
    io_align: BLOCK as u32,
    last_block: 0,
    lowest_aligned_lba: 0,
    logical_blocks_per_physical_block: 0,
    optimal_transfer_length_granularity: 0,
};

static mut PROTOCOL: block_io::Protocol = block_io::Protocol {
    revision: block_io::REVISION,
    media: &raw const MEDIA,
    reset,
    read_blocks,
    write_blocks,
    flush_blocks,
};

/// A vendor's hardware node, with a GUID of sixteen letters, and the end.
static mut PATH: [u8; 24] = *b"\x01\x04\x14\0cardfs's checker\x7F\xFF\x04\0";

fn protocols() -> [(efi::Guid, *mut c_void); 2] {
    [
        (block_io::PROTOCOL_GUID, (&raw mut PROTOCOL).cast()),
        (device_path::PROTOCOL_GUID, (&raw mut PATH).cast()),
    ]
}

pub unsafe fn install(medium: &'static [u8]) {
    (DRIVE.medium, MEDIA.last_block) = (medium, (medium.len() / BLOCK - 1) as u64);
    for (mut guid, interface) in protocols() {
        let install = boot().install_protocol_interface;
        ok(install(&mut DRIVE.handle, &mut guid, efi::NATIVE_INTERFACE, interface));
    }
    connect();
}

pub unsafe fn uninstall() {
    for (mut guid, interface) in protocols() {
        ok((boot().uninstall_protocol_interface)(DRIVE.handle, &mut guid, interface));
    }
}

pub unsafe fn connect() {
    (boot().connect_controller)(DRIVE.handle, null_mut(), null_mut(), true.into());
}

unsafe extern "efiapi" fn read_blocks(
    this: *mut block_io::Protocol,
    media_id: u32,
    first: u64,
    len: usize,
    buffer: *mut c_void,
) -> Status {
    (DRIVE.reads, DRIVE.level) = (DRIVE.reads + 1, firmware::level());
    if let Some(call) = DRIVE.during_next_read.take() {
        call();
    }
    if let Some(medium) = DRIVE.inserted.take() {
        (DRIVE.medium, MEDIA.media_id) = (medium, MEDIA.media_id + 1);
        // As EDK II's drives do. It stops and starts every driver of the device.
        let (mut guid, this) = (block_io::PROTOCOL_GUID, this.cast());
        ok((boot().reinstall_protocol_interface)(DRIVE.handle, &mut guid, this, this));
    }
    if media_id != MEDIA.media_id {
        return Status::MEDIA_CHANGED;
    }
    assert_eq!((buffer.addr() % BLOCK, len % BLOCK), (0, 0));
    let Some(bytes) = DRIVE.medium.get(first as usize * BLOCK..).and_then(|rest| rest.get(..len))
    else {
        return Status::INVALID_PARAMETER;
    };
    buffer.copy_from(bytes.as_ptr().cast(), len);
    Status::SUCCESS
}

extern "efiapi" fn write_blocks(
    _: *mut block_io::Protocol,
    _: u32,
    _: u64,
    _: usize,
    _: *mut c_void,
) -> Status {
    panic!("a write");
}

extern "efiapi" fn reset(_: *mut block_io::Protocol, _: efi::Boolean) -> Status {
    Status::SUCCESS
}

extern "efiapi" fn flush_blocks(_: *mut block_io::Protocol) -> Status {
    Status::SUCCESS
}
