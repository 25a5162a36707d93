//! Firmware that plays one file while it reads its settings from another.
//!
//! `Player` needs neither `std` nor a heap. Files borrow nothing, so they sit beside their volume.

use cardfs::device::Memory;
use cardfs::{BlockDevice, Cache, Error, File, Select, Volume};

const SILENCE: i16 = 128;
const FULL_GAIN: u8 = 9;

struct Player<D: BlockDevice> {
    volume: Volume<D, Cache<2>>,
    song: File,
    settings: File,
}

impl<D: BlockDevice> Player<D> {
    fn new(card: D) -> Result<Self, Error<D::Error>> {
        let mut volume = Volume::mount_with(card, Cache::new(), Select::Label("DATA"))?;
        let song = volume.open("/music/First Song.raw")?;
        let settings = volume.open("/settings.txt")?;
        Ok(Self { volume, song, settings })
    }

    /// Fills `samples` for the DAC, and returns how many there are: none after the song.
    fn refill(&mut self, samples: &mut [u8]) -> Result<usize, Error<D::Error>> {
        let gain = self.gain()?;
        let len = self.volume.read(&mut self.song, samples)?;
        for sample in &mut samples[..len] {
            let swing = (i16::from(*sample) - SILENCE) * i16::from(gain) / i16::from(FULL_GAIN);
            *sample = (SILENCE + swing) as u8;
        }
        Ok(len)
    }

    fn gain(&mut self) -> Result<u8, Error<D::Error>> {
        let mut text = [0; 32];
        // A clone has a position of its own, so each reading starts at the beginning.
        let len = self.volume.read(&mut self.settings.clone(), &mut text)?;
        Ok(match text[..len].strip_prefix(b"volume=") {
            Some([digit @ b'0'..=b'9', ..]) => digit - b'0',
            _ => FULL_GAIN,
        })
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut player = Player::new(Memory::new(include_bytes!("sample.img")))?;
    // Whole sectors go from the card straight into this buffer.
    let mut samples = [0; 2048];
    while let len @ 1.. = player.refill(&mut samples)? {
        let peak = samples[..len].iter().fold(0, |peak, &sample| sample.max(peak));
        println!("{len} samples, peak {peak}");
    }
    Ok(())
}
