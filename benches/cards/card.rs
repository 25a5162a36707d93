//! The device that every library reads: an image that counts commands and sectors.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use cardfs::SECTOR_SIZE;

use crate::Result;

pub const SECTOR: u64 = SECTOR_SIZE as u64;
/// The image is kept in memory in pieces of this size, so that times hold no system calls.
const PIECE: u64 = 64 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Cost {
    pub commands: u64,
    pub sectors: u64,
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.commands == self.sectors {
            write!(f, "{}", self.commands)
        } else {
            write!(f, "{}/{}", self.commands, self.sectors)
        }
    }
}

/// A read outside the image, or a call that the benchmarks never need.
#[derive(Debug)]
pub struct Refused;

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the card refused the command")
    }
}

impl std::error::Error for Refused {}

/// Clones share the image and the counts.
#[derive(Clone)]
pub struct Card(Rc<Shared>);

struct Shared {
    file: File,
    bytes: u64,
    pieces: Vec<OnceCell<Vec<u8>>>,
    cost: Cell<Cost>,
}

impl Card {
    pub fn open(image: &Path) -> Result<Self> {
        let file = File::open(image)?;
        let bytes = file.metadata()?.len();
        let pieces = vec![OnceCell::new(); bytes.div_ceil(PIECE) as usize];
        Ok(Self(Rc::new(Shared { file, bytes, pieces, cost: Cell::default() })))
    }

    pub fn sectors(&self) -> u64 {
        self.0.bytes / SECTOR
    }

    pub fn cost(&self) -> Cost {
        self.0.cost.get()
    }

    pub fn reset_cost(&self) {
        self.0.cost.take();
    }

    /// One command, charged for each sector that it touches.
    #[inline(never)]
    #[unsafe(export_name = "uncounted_card_read")]
    pub fn command(&self, mut at: u64, mut buffer: &mut [u8]) -> std::result::Result<(), Refused> {
        let end = at.saturating_add(buffer.len() as u64);
        if end > self.0.bytes {
            return Err(Refused);
        }
        let Cost { commands, sectors } = self.cost();
        let touched = end.div_ceil(SECTOR) - at / SECTOR;
        self.0.cost.set(Cost { commands: commands + 1, sectors: sectors + touched });
        while !buffer.is_empty() {
            let piece = self.piece(at / PIECE).map_err(|_| Refused)?;
            let stored = &piece[(at % PIECE) as usize..];
            let (now, later) = buffer.split_at_mut(stored.len().min(buffer.len()));
            now.copy_from_slice(&stored[..now.len()]);
            at += now.len() as u64;
            buffer = later;
        }
        Ok(())
    }

    fn piece(&self, index: u64) -> io::Result<&[u8]> {
        let cell = &self.0.pieces[index as usize];
        if let Some(piece) = cell.get() {
            return Ok(piece);
        }
        let mut piece = vec![0; PIECE.min(self.0.bytes - index * PIECE) as usize];
        let mut file = &self.0.file;
        file.seek(SeekFrom::Start(index * PIECE))?;
        file.read_exact(&mut piece)?;
        Ok(cell.get_or_init(|| piece))
    }
}
