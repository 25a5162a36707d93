//! The firmware's blocks as the library's sectors.
//!
//! Large reads go straight to the caller. The others go through a few long lines, which serve as
//! the cache, as read-ahead, and as the aligned room for whole blocks that the device needs.

use cardfs::{BlockDevice, SECTOR_SIZE, Sector};

use crate::table::Table;
use crate::{Error, Firmware, Media, Result};

const LINES: usize = 8;
/// Also the largest block and the largest alignment that are served.
const LINE_SIZE: usize = 64 << 10;
/// Some devices refuse a transfer that is much larger.
const MAX_TRANSFER: usize = 32 << 20;

/// The bytes of the device that a line holds.
#[derive(Clone, Copy, Default)]
struct Line {
    start: u64,
    len: usize,
    last_used: u64,
}

pub(crate) struct Disk<F: Firmware> {
    firmware: F,
    media: Media,
    size: u64,
    /// One less than the size of a block, and than the alignment.
    block_mask: usize,
    align_mask: usize,
    memory: F::Memory<u8>,
    lines: [Line; LINES],
    clock: u64,
    /// Whether the medium has left the device. It never counts as back.
    is_lost: bool,
}

impl<F: Firmware> Disk<F> {
    pub(crate) fn new(firmware: F) -> Self {
        Self {
            firmware,
            media: Media::default(),
            size: 0,
            block_mask: 0,
            align_mask: 0,
            memory: Default::default(),
            lines: Default::default(),
            clock: 0,
            is_lost: false,
        }
    }

    pub(crate) fn firmware(&self) -> &F {
        &self.firmware
    }

    /// Readies a new disk for its medium, and looks for a partition table there.
    pub(crate) fn open(&mut self) -> Result<Table> {
        self.media = self.firmware.media()?;
        let (block, align) = (self.media.block_size as usize, self.media.io_align.max(1) as usize);
        let is_served = |size: usize| size & size.wrapping_sub(1) == 0 && size <= LINE_SIZE;
        if !is_served(block) || !is_served(align) || block < SECTOR_SIZE {
            return Err(Error::UNSUPPORTED);
        }
        let blocks = self.media.last_block.wrapping_add(1);
        self.size = blocks.saturating_mul(block as u64);
        (self.block_mask, self.align_mask) = (block - 1, align - 1);
        let memory = self.firmware.allocate(0, LINES * LINE_SIZE + align);
        self.memory = memory.ok_or(Error::OUT_OF_RESOURCES)?;

        let mut sector = [[0; SECTOR_SIZE]];
        self.read(0, &mut sector)?;
        Ok(Table::of(&sector[0], blocks))
    }

    /// Fails if the device is known to have lost the medium.
    pub(crate) fn check_media(&mut self) -> Result {
        let media = self.firmware.media();
        self.is_lost |= !media.is_ok_and(|media| media.id == self.media.id);
        if self.is_lost { media.and(Err(Error::MEDIA_CHANGED)) } else { Ok(()) }
    }

    /// Whether the medium is still there. A drive may notice a change only when it is read.
    pub(crate) fn has_same_media(&mut self) -> bool {
        if self.media.is_removable {
            // Any other failure is left to the read that needs the block.
            _ = self.fill(0, 0, self.block_mask + 1);
        }
        self.check_media().is_ok()
    }

    /// Reads the first bytes of `to` without the lines, if it is large. Returns how many.
    fn read_direct(&mut self, at: u64, to: &mut [u8]) -> Result<usize> {
        // A misaligned buffer is filled from its first aligned byte on, and then moved down.
        let padding = to.as_ptr().addr().wrapping_neg() & self.align_mask;
        let len = to.len().saturating_sub(padding).min(MAX_TRANSFER) & !self.block_mask;
        if len < LINE_SIZE || at & self.block_mask as u64 != 0 {
            return Ok(0);
        }
        let Some(room) = to.get_mut(..padding + len) else { return Ok(0) };
        let (first, aligned) = (self.block_at(at), room.get_mut(padding..).unwrap_or_default());
        let result = self.firmware.read_blocks(self.media.id, first, aligned);
        self.note(result)?;
        if padding != 0 {
            let bytes = core::cell::Cell::from_mut(room).as_slice_of_cells();
            let moved = bytes.get(padding..).unwrap_or_default();
            bytes.iter().zip(moved).for_each(|(to, from)| to.set(from.get()));
        }
        Ok(len)
    }

    /// Reads the first bytes of `to` through a line. Returns how many.
    fn read_cached(&mut self, at: u64, to: &mut [u8]) -> Result<usize> {
        let holds = |line: &Line| at.wrapping_sub(line.start) < line.len as u64;
        let index = match self.lines.iter().position(holds) {
            Some(index) => index,
            None => self.fetch(at)?,
        };
        self.clock += 1;
        let line = &mut self.lines[index % LINES];
        line.last_used = self.clock;
        let held = (at - line.start) as usize..line.len;
        let from = Self::room(&mut self.memory, self.align_mask, index).get(held);
        match to.iter_mut().zip(from.unwrap_or_default()).map(|(to, from)| *to = *from).count() {
            0 => Err(Error::DEVICE_ERROR),
            len => Ok(len),
        }
    }

    /// Reads the bytes around `at` into the line that has gone unused longest.
    fn fetch(&mut self, at: u64) -> Result<usize> {
        let oldest = self.lines.iter().enumerate().min_by_key(|(_, line)| line.last_used);
        let index = oldest.map_or(0, |(index, _)| index);
        let start = at & !(LINE_SIZE as u64 - 1);
        let len = self.size.saturating_sub(start).min(LINE_SIZE as u64) as usize;
        match self.fill(index, start, len) {
            // A bad block nearby must not take this one with it.
            Err(_) if !self.is_lost => {
                self.fill(index, at & !(self.block_mask as u64), self.block_mask + 1)
            }
            result => result,
        }?;
        Ok(index)
    }

    fn fill(&mut self, index: usize, start: u64, len: usize) -> Result {
        let first = self.block_at(start);
        let room = Self::room(&mut self.memory, self.align_mask, index).get_mut(..len);
        let result = self.firmware.read_blocks(self.media.id, first, room.unwrap_or_default());
        let line = &mut self.lines[index % LINES];
        (line.start, line.len) = (start, if result.is_ok() { len } else { 0 });
        self.note(result)
    }

    /// Remembers a lost medium, and narrows other failures to the status that a file may give.
    fn note(&mut self, result: Result) -> Result {
        result.map_err(|error| {
            let is_lost = matches!(error, Error::MEDIA_CHANGED | Error::NO_MEDIA);
            self.is_lost |= is_lost;
            if is_lost { error } else { Error::DEVICE_ERROR }
        })
    }

    fn block_at(&self, at: u64) -> u64 {
        at >> self.media.block_size.trailing_zeros()
    }

    /// The memory from the start of a line on.
    fn room(memory: &mut F::Memory<u8>, align_mask: usize, index: usize) -> &mut [u8] {
        let memory = memory.as_mut();
        let padding = memory.as_ptr().addr().wrapping_neg() & align_mask;
        memory.get_mut(padding + index * LINE_SIZE..).unwrap_or_default()
    }
}

impl<F: Firmware> BlockDevice for Disk<F> {
    type Error = Error;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result {
        let (mut at, mut to) = (first * SECTOR_SIZE as u64, sectors.as_flattened_mut());
        while !to.is_empty() {
            let len = match self.read_direct(at, to)? {
                0 => self.read_cached(at, to)?,
                len => len,
            };
            at += len as u64;
            to = to.get_mut(len..).unwrap_or_default();
        }
        Ok(())
    }

    fn sector_count(&mut self) -> Result<u64> {
        Ok(self.size / SECTOR_SIZE as u64)
    }
}
