//! What the driver needs from the firmware.

use crate::Result;

/// One block device, and the pool.
pub trait Firmware: Clone {
    /// Memory from the pool, which goes back when it is dropped. The default is empty.
    type Memory<T: Copy>: AsMut<[T]> + Default;

    /// `len` copies of `value`, unless the pool refuses.
    fn allocate<T: Copy>(&self, value: T, len: usize) -> Option<Self::Memory<T>>;

    /// The medium that the device last saw, or `NO_MEDIA`.
    fn media(&self) -> Result<Media>;

    /// The block protocol's `ReadBlocks`.
    fn read_blocks(&self, media_id: u32, first: u64, buffer: &mut [u8]) -> Result;

    /// What the device is to the firmware.
    fn role(&self) -> Role;
}

/// The fields of `EFI_BLOCK_IO_MEDIA` that matter for reading.
#[derive(Clone, Copy, Debug, Default)]
pub struct Media {
    /// Changes with the medium.
    pub id: u32,
    /// Whether the medium can change.
    pub is_removable: bool,
    /// In bytes.
    pub block_size: u32,
    /// The alignment that buffers need; 0 and 1 allow any.
    pub io_align: u32,
    /// The number of the last block.
    pub last_block: u64,
}

/// A device's place among disks and partitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A whole disk.
    Disk,
    /// A partition that is an MBR's extended one, or of which the firmware does not tell the type.
    PossibleContainer,
    /// Any other partition.
    Partition,
}
