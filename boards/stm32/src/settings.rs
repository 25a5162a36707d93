//! Reads a small text file every few seconds, between the player's reads.

use defmt::{info, warn};
use embassy_time::Timer;

use crate::card;

const PATH: &str = "/settings.txt";

#[embassy_executor::task]
pub async fn watch() -> ! {
    loop {
        if let Err(error) = show().await {
            warn!("{}: {}", PATH, error);
        }
        Timer::after_secs(2).await;
    }
}

async fn show() -> Result<(), card::Error> {
    let mut file = card::open(PATH).await?;
    let mut text = [0; 128];
    let len = card::read(&mut file, &mut text).await?;
    info!("{}: {=[u8]:a}", PATH, text[..len]);
    Ok(())
}
