//! A music player's menu: sorted, filtered, in pages, and back at its song after a restart.
//!
//! `cargo run --example music_menu --features builder`

mod menu;

use cardfs::builder::CardBuilder;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut card = CardBuilder::exfat().file("/Jingle.MP3", "la").file("/notes.txt", "no song");
    for track in [7, 11, 2, 10, 1, 5, 9, 3, 8, 6, 4] {
        card = card.file(format!("/Live/Track {track}.mp3"), vec![0; track * 1000]);
        card = card.file(format!("/Live/._Track {track}.mp3"), "left by macOS");
    }
    Ok(menu::demonstrate(&mut card.build()?, &mut |line| println!("{line}"))?)
}
