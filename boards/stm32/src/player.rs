//! Streams a file of 8-bit samples at their own pace, and logs how loud they were.

use defmt::{info, warn};
use embassy_time::{Duration, Ticker, Timer};

use crate::card;

const PATH: &str = "/music/First Song.raw";
const SAMPLES_PER_SECOND: u64 = 8_000;
const CHUNK_LEN: usize = 2048;
const CHUNK_TIME: Duration = Duration::from_millis(CHUNK_LEN as u64 * 1000 / SAMPLES_PER_SECOND);
const SILENCE: u8 = 128;

/// Aligned, so that the DMA writes straight to where the samples are used.
#[repr(align(4))]
struct Chunk([u8; CHUNK_LEN]);

#[embassy_executor::task]
pub async fn play() -> ! {
    loop {
        match play_once().await {
            Ok(peak) => info!("played {}, with a peak of {}", PATH, peak),
            Err(error) => warn!("{}: {}", PATH, error),
        }
        Timer::after_secs(1).await;
    }
}

async fn play_once() -> Result<u8, card::Error> {
    let mut song = card::open(PATH).await?;
    let mut chunk = Chunk([0; CHUNK_LEN]);
    let mut pace = Ticker::every(CHUNK_TIME);
    let mut peak = 0;
    while let len @ 1.. = card::read(&mut song, &mut chunk.0).await? {
        peak = chunk.0[..len].iter().map(|sample| sample.abs_diff(SILENCE)).fold(peak, u8::max);
        pace.next().await;
    }
    Ok(peak)
}
