//! A block device and a pool, as the UEFI specification describes them.

use std::cell::{RefCell, RefMut};
use std::ops::Range;
use std::rc::Rc;

use cardfs::BlockDevice;
use cardfs_uefi_files::{Error, Firmware, Media, Result, Role};

use crate::support::Card;

#[derive(Clone)]
pub struct Fake(Rc<RefCell<State>>);

pub struct State {
    pub card: Card,
    /// The sector of the card at which the device starts.
    pub start: u64,
    pub media: Media,
    pub role: Role,
    pub is_present: bool,
    /// A medium that the drive will notice at its next read.
    pub inserted: Option<Card>,
    /// Bytes that cannot be read.
    pub bad: Range<u64>,
    /// The memory that each read filled.
    pub reads: Vec<Range<usize>>,
    pub largest_allocation: usize,
    pub allocated: usize,
}

impl Fake {
    pub fn new(card: Card) -> Self {
        let last_block = card.sectors - 1;
        Self(Rc::new(RefCell::new(State {
            card,
            start: 0,
            media: Media { id: 7, is_removable: false, block_size: 512, io_align: 0, last_block },
            role: Role::Disk,
            is_present: true,
            inserted: None,
            bad: 0..0,
            reads: Vec::new(),
            largest_allocation: usize::MAX,
            allocated: 0,
        })))
    }

    pub fn load(name: &str) -> Self {
        Self::new(Card::load(name))
    }

    pub fn with_blocks(self, block_size: u32, io_align: u32) -> Self {
        let media = self.state().media;
        let last_block = (media.last_block + 1) * 512 / u64::from(block_size) - 1;
        self.state().media = Media { block_size, io_align, last_block, ..media };
        self
    }

    pub fn with_role(self, role: Role) -> Self {
        self.state().role = role;
        self
    }

    pub fn state(&self) -> RefMut<'_, State> {
        self.0.borrow_mut()
    }
}

impl Firmware for Fake {
    type Memory<T: Copy> = Memory<T>;

    fn allocate<T: Copy>(&self, value: T, len: usize) -> Option<Memory<T>> {
        let size = len * size_of::<T>();
        let is_granted = size <= self.state().largest_allocation;
        is_granted.then(|| {
            self.state().allocated += size;
            Memory(vec![value; len], Some(self.clone()))
        })
    }

    fn media(&self) -> Result<Media> {
        let state = self.state();
        state.is_present.then_some(state.media).ok_or(Error::NO_MEDIA)
    }

    fn read_blocks(&self, media_id: u32, first: u64, buffer: &mut [u8]) -> Result {
        let inserted = self.state().inserted.take();
        if let Some(card) = inserted {
            let state = &mut *self.state();
            (state.media.id, state.media.last_block) = (state.media.id + 1, card.sectors - 1);
            state.card = card;
        }
        let media = self.media()?;
        if media.id != media_id {
            return Err(Error::MEDIA_CHANGED);
        }
        let (block, len) = (u64::from(media.block_size), buffer.len() as u64);
        let (address, at) = (buffer.as_ptr().addr(), first * block);
        assert_eq!(address % media.io_align.max(1) as usize, 0, "a misaligned buffer");
        assert_eq!(len % block, 0, "a part of a block");
        assert!(first + len / block <= media.last_block + 1, "a read past the end");

        let state = &mut *self.state();
        state.reads.push(address..address + buffer.len());
        if at < state.bad.end && state.bad.start < at + len {
            buffer.fill(0xBD);
            return Err(Error::UNSUPPORTED);
        }
        state.card.device().read(state.start + at / 512, buffer.as_chunks_mut().0).unwrap();
        Ok(())
    }

    fn role(&self) -> Role {
        self.state().role
    }
}

pub struct Memory<T>(Vec<T>, Option<Fake>);

impl<T> Default for Memory<T> {
    fn default() -> Self {
        Self(Vec::new(), None)
    }
}

impl<T> AsMut<[T]> for Memory<T> {
    fn as_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> Drop for Memory<T> {
    fn drop(&mut self) {
        if let Some(pool) = &self.1 {
            pool.state().allocated -= size_of_val(&*self.0);
        }
    }
}
