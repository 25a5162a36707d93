//! A controller's block protocol.

use core::ptr::NonNull;

use cardfs_uefi_files::{Error, Firmware, Media, Result, Role};
use r_efi::efi::Handle;
use r_efi::protocols::{block_io, partition_info};

use crate::{boot, pool};

/// The types of an MBR's extended partition.
const CONTAINERS: [u8; 3] = [0x05, 0x0F, 0x85];
/// Where an MBR's entry has its type. `r-efi` defines only the GPT's.
const MBR_TYPE_OFFSET: usize = 4;

/// A read that finds a new medium makes the firmware replace or free the protocol, so the driver
/// keeps only the handle, and asks each time.
#[derive(Clone, Copy)]
pub struct Device(pub Handle);

impl Device {
    fn block_io(self) -> Result<*mut block_io::Protocol> {
        boot::protocol(self.0, &block_io::PROTOCOL_GUID).map(NonNull::as_ptr).ok_or(Error::NO_MEDIA)
    }
}

impl Firmware for Device {
    type Memory<T: Copy> = pool::Slice<T>;

    fn allocate<T: Copy>(&self, value: T, len: usize) -> Option<pool::Slice<T>> {
        pool::Slice::new(value, len)
    }

    fn media(&self) -> Result<Media> {
        let block_io = self.block_io()?;
        // SAFETY: every revision of the structure has these fields.
        unsafe {
            let media = (*block_io).media;
            let known = Media {
                id: (*media).media_id,
                is_removable: (*media).removable_media,
                block_size: (*media).block_size,
                io_align: (*media).io_align,
                last_block: (*media).last_block,
            };
            if (*media).media_present { Ok(known) } else { Err(Error::NO_MEDIA) }
        }
    }

    fn read_blocks(&self, media_id: u32, first: u64, buffer: &mut [u8]) -> Result {
        let (block_io, len, start) = (self.block_io()?, buffer.len(), buffer.as_mut_ptr().cast());
        // SAFETY: the protocol writes at most `len` bytes.
        Error::check(unsafe { ((*block_io).read_blocks)(block_io, media_id, first, len, start) })
    }

    fn role(&self) -> Role {
        // SAFETY: both protocols were just found, and the type says which record there is.
        unsafe {
            if !self.block_io().is_ok_and(|block_io| (*(*block_io).media).logical_partition) {
                return Role::Disk;
            }
            let Some(info) =
                boot::protocol::<partition_info::Protocol>(self.0, &partition_info::PROTOCOL_GUID)
            else {
                return Role::PossibleContainer;
            };
            let info = info.as_ptr();
            let mbr_type = (&raw const (*info).info).cast::<u8>().add(MBR_TYPE_OFFSET);
            match (*info).r#type {
                partition_info::TYPE_GPT => Role::Partition,
                partition_info::TYPE_MBR if !CONTAINERS.contains(&*mbr_type) => Role::Partition,
                _ => Role::PossibleContainer,
            }
        }
    }
}
