//! The async API, and a file handed to code that knows only `embedded-io-async`.
//!
//! `boards/stm32` does this on a real driver, with two tasks.

use cardfs::Cache;
use cardfs::asynch::Volume;
use cardfs::device::Memory;
use embedded_io_async::BufRead;

async fn count_lines<R: BufRead>(mut text: R) -> Result<usize, R::Error> {
    let mut lines = 0;
    while let bytes @ [_, ..] = text.fill_buf().await? {
        lines += bytes.iter().filter(|&&byte| byte == b'\n').count();
        let len = bytes.len();
        text.consume(len);
    }
    Ok(lines)
}

async fn run() -> Result<(), Box<dyn std::error::Error>> {
    // On a board, `BlockDriver::new(driver)`.
    let card = Memory::new(include_bytes!("sample.img"));
    let mut volume = Volume::mount(card, Cache::<4>::new()).await?;

    let mut entries = volume.read_dir("/boot").await?;
    while let Some(entry) = entries.next().await {
        println!("/boot/{}", entry?.name());
    }

    let mut file = volume.open("/boot/vmlinuz").await?;
    println!("/boot/vmlinuz has {} lines", count_lines(volume.reader(&mut file)).await?);
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    embassy_futures::block_on(run())
}
