//! The program whose size is measured: one function, as a user would write it. It reports what it
//! read, so a run shows that it works. The optimiser knows no path, length or offset.
#![no_std]
#![no_main]

#[cfg(any(feature = "async", feature = "browse"))]
use core::hint::black_box;

#[cfg(not(feature = "async"))]
use cardfs::Volume;
#[cfg(feature = "async")]
use cardfs::asynch::Volume;
use cardfs::{Cache, Error};
use cardfs_measured::{Card, Given, exit, report_bytes, spare_ram};
#[cfg(feature = "async")]
use maybe_async::must_be_async as maybe_async;
#[cfg(not(feature = "async"))]
use maybe_async::must_be_sync as maybe_async;

/// The README's first example.
#[cfg(feature = "readme")]
#[maybe_async]
async fn load_kernel(card: Card, ram: &mut [u8]) -> Result<&mut [u8], Error<u8>> {
    let mut volume = Volume::mount(card, Cache::<1>::new()).await?;
    volume.read_file(Given::File.path(), ram).await
}

#[cfg(not(feature = "readme"))]
#[maybe_async]
async fn use_card(card: Card, ram: &mut [u8]) -> Result<(), Error<u8>> {
    #[cfg(not(feature = "in-place"))]
    let mut volume = Volume::mount(card, Cache::<1>::new()).await?;
    #[cfg(feature = "in-place")]
    let mut volume = Volume::new(card, Cache::<1>::new());
    #[cfg(feature = "in-place")]
    volume.mount_in_place().await?;

    let mut file = volume.open(Given::File.path()).await?;
    #[cfg(feature = "browse")]
    file.seek(cardfs::SeekFrom::Start(black_box(0)))?;
    let len = volume.read(&mut file, ram).await?;
    report_bytes(ram.get(..len).unwrap_or_default());

    #[cfg(feature = "browse")]
    {
        let len = volume.metadata(Given::File.path()).await?.len();
        cardfs_measured::report(black_box(len) as u32);
        let mut dir = volume.open_dir(Given::Dir.path()).await?;
        let mut name = [0; if cfg!(feature = "long-names") { cardfs::MAX_NAME_LEN } else { 255 }];
        while let Some(entry) = volume.next_entry(&mut dir, black_box(&mut name[..])).await? {
            black_box(entry.file_type());
            #[cfg(feature = "entries")]
            black_box(volume.metadata(&entry).await?.len());
            report_bytes(entry.name().as_bytes());
        }
    }
    Ok(())
}

#[cfg(not(feature = "async"))]
macro_rules! finish {
    ($outcome:expr) => {
        $outcome
    };
}

/// A macro, as a function would hold a second copy of the future.
#[cfg(feature = "async")]
macro_rules! finish {
    ($future:expr) => {{
        use core::task::{Context, Poll, Waker};
        let mut task = core::pin::pin!($future);
        loop {
            let mut context = Context::from_waker(Waker::noop());
            if let Poll::Ready(outcome) = black_box(task.as_mut()).poll(&mut context) {
                break outcome;
            }
        }
    }};
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: it is taken once.
    let (card, ram) = (Card::open(), unsafe { spare_ram() });
    #[cfg(feature = "readme")]
    let outcome = finish!(load_kernel(card, ram)).map(|kernel| report_bytes(kernel));
    #[cfg(not(feature = "readme"))]
    let outcome = finish!(use_card(card, ram));
    exit(outcome.is_ok())
}
