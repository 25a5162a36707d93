//! The card as an async device that behaves as a DMA driver does.

use core::hint::black_box;
use core::task::Poll;

use cardfs::{BlockDevice, Sector, asynch};

use crate::Card;

/// Not ready when first polled, and has to be stopped when it is dropped.
struct Transfer {
    is_started: bool,
}

impl Future for Transfer {
    type Output = ();

    // The measured program polls without waiting to be woken.
    fn poll(mut self: core::pin::Pin<&mut Self>, _: &mut core::task::Context<'_>) -> Poll<()> {
        let was_started = core::mem::replace(&mut self.is_started, true);
        if black_box(was_started) { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl Drop for Transfer {
    fn drop(&mut self) {
        black_box(self.is_started);
    }
}

impl asynch::BlockDevice for Card {
    type Error = u8;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), u8> {
        Transfer { is_started: false }.await;
        BlockDevice::read(self, first, sectors)
    }

    async fn sector_count(&mut self) -> Result<u64, u8> {
        BlockDevice::sector_count(self)
    }
}
