//! The adapters, against drivers that insist on what real ones need.

use std::cell::RefCell;
use std::convert::Infallible;

use aligned::{A32, Aligned};
use cardfs::device::{BlockDriver, DeviceError, Sdmmc};
use cardfs::{BlockDevice, Cache, Sector, Volume, asynch};
use embassy_futures::block_on;
use embedded_sdmmc::{Block, BlockCount, BlockIdx};

use crate::common::*;
use crate::support::volume::{cache, device};
use crate::support::{Card, sha256};

const LONG_FILE: &str = "/long-chain";

/// A driver of either kind that notes the length of each transfer.
struct Driver<'a> {
    card: &'a Card,
    transfers: RefCell<Vec<usize>>,
}

impl<'a> Driver<'a> {
    fn new(card: &'a Card) -> Self {
        Self { card, transfers: RefCell::default() }
    }

    fn transfer<'b>(&self, first: u32, sectors: impl ExactSizeIterator<Item = &'b mut Sector>) {
        self.transfers.borrow_mut().push(sectors.len());
        let bytes = self.card.bytes(u64::from(first) * 512, sectors.len() * 512);
        sectors.zip(bytes.as_chunks().0).for_each(|(sector, bytes)| *sector = *bytes);
    }

    fn longest_transfer(&self) -> Option<usize> {
        self.transfers.borrow().iter().copied().max()
    }
}

impl embedded_sdmmc::BlockDevice for Driver<'_> {
    type Error = Infallible;

    fn read(&self, blocks: &mut [Block], first: BlockIdx) -> Result<(), Infallible> {
        self.transfer(first.0, blocks.iter_mut().map(|block| &mut block.contents));
        Ok(())
    }

    fn write(&self, _: &[Block], _: BlockIdx) -> Result<(), Infallible> {
        panic!("the card was written to")
    }

    fn num_blocks(&self) -> Result<BlockCount, Infallible> {
        Ok(BlockCount(self.card.sectors.try_into().unwrap()))
    }
}

impl block_device_driver::BlockDevice<512> for Driver<'_> {
    type Error = Infallible;
    type Align = A32;

    async fn read(
        &mut self,
        first: u32,
        blocks: &mut [Aligned<A32, Sector>],
    ) -> Result<(), Infallible> {
        self.transfer(first, blocks.iter_mut().map(|block| &mut **block));
        Ok(())
    }

    async fn write(&mut self, _: u32, _: &[Aligned<A32, Sector>]) -> Result<(), Infallible> {
        panic!("the card was written to")
    }

    async fn size(&mut self) -> Result<u64, Infallible> {
        Ok(self.card.sectors * 512)
    }
}

#[test]
fn sdmmc_reads_many_sectors_with_one_command() {
    let card = Card::load("fat32-basic");
    let sdmmc = std::sync::Mutex::new(Sdmmc::new(Driver::new(&card)));
    assert_reads(&mut Volume::mount(device(&sdmmc), cache(1, 0)).unwrap(), &card, LONG_FILE);
    assert!(sdmmc.into_inner().unwrap().into_inner().longest_transfer() > Some(256));
}

#[test]
fn block_driver_splits_transfers_and_takes_a_buffer_at_any_address() {
    let card = Card::load("fat32-basic");
    let mut volume =
        block_on(asynch::Volume::mount(BlockDriver::new(Driver::new(&card)), Cache::<1>::new()))
            .unwrap();
    let file = block_on(volume.open(LONG_FILE)).unwrap();
    let len = file.len() as usize;
    for skew in 0..33 {
        for piece in [len, 512] {
            let (mut file, mut memory) = (file.clone(), vec![0; len + skew]);
            for piece in memory[skew..].chunks_mut(piece) {
                block_on(volume.read_exact(&mut file, piece)).unwrap();
            }
            assert_eq!(sha256(&memory[skew..]), card.file(LONG_FILE)["sha256"], "skewed by {skew}");
        }
    }
    assert_eq!(volume.into_device().into_inner().longest_transfer(), Some(256));
}

#[test]
fn block_driver_takes_a_stricter_alignment_and_never_a_looser_one() {
    fn alignment<D: asynch::BlockDevice>(_: D) -> usize {
        D::ALIGN
    }
    let card = Card::load("fat12-basic");
    let driver = || BlockDriver::new(Driver::new(&card));
    assert_eq!(
        [alignment(driver().aligned_to::<4>()), alignment(driver().aligned_to::<64>())],
        [32, 64]
    );
}

#[test]
fn a_32_bit_sector_number_does_not_wrap() {
    let card = Card::load("disk-gpt-far");
    let (mut blocking, mut driver) =
        (Sdmmc::new(Driver::new(&card)), BlockDriver::new(Driver::new(&card)));
    let mut sectors: Aligned<A32, _> = Aligned([[0; 512]; 2]);
    for (first, expected) in [
        (0xFFFF_FFFE, Ok(())),
        (0xFFFF_FFFF, Err(DeviceError::OutOfRange)),
        (1 << 32, Err(DeviceError::OutOfRange)),
    ] {
        assert_eq!(blocking.read(first, &mut *sectors), expected);
        assert_eq!(
            block_on(asynch::BlockDevice::read(&mut driver, first, &mut *sectors)),
            expected
        );
    }
}
