//! The fixture cards, for every test program. `tests/fixtures/README.md` describes their format.
#![allow(dead_code, missing_debug_implementations)]

pub mod hostile;
pub mod volume;

use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use cardfs::device::Sparse;
use cardfs::{BlockDevice, MountOptions, SECTOR_SIZE, Select};
use serde_json::Value;
use sha2::{Digest, Sha256};

pub type Device<'a> = Sparse<'a, Vec<u8>>;

/// A card image, and what other software read from it.
#[derive(Clone)]
pub struct Card {
    pub name: String,
    pub sectors: u64,
    /// First sector and bytes. A later piece covers an earlier one.
    pub pieces: Vec<(u64, Vec<u8>)>,
    pub expected: Value,
}

/// Those that `CARDFS_SEEDS` names, or else the usual ones.
pub fn seeds(usual: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("CARDFS_SEEDS") else { return usual };
    let (first, end) = text.split_once("..").expect("CARDFS_SEEDS is like 0..100");
    first.parse().unwrap()..end.parse().unwrap()
}

fn folder() -> PathBuf {
    // The fuzz targets are a package of their own, one level down.
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders.map(|folder| folder.join("tests/fixtures/cards")).find(|cards| cards.is_dir()).unwrap()
}

fn unpack(path: &Path) -> Vec<u8> {
    let packed = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let mut bytes = Vec::new();
    lzma_rs::xz_decompress(&mut packed.as_slice(), &mut bytes).unwrap();
    bytes
}

/// The names of the fixtures that start with `prefix`. There is at least one.
pub fn card_names(prefix: &str) -> Vec<String> {
    let files = fs::read_dir(folder()).unwrap().map(|file| file.unwrap().file_name());
    let mut names: Vec<String> = files
        .filter_map(|file| Some(file.to_str()?.strip_suffix(".card.xz")?.to_owned()))
        .filter(|name| name.starts_with(prefix))
        .collect();
    assert!(!names.is_empty(), "no fixture starts with {prefix}");
    names.sort();
    names
}

impl Card {
    pub fn load(name: &str) -> Self {
        Self::load_from(&folder(), name)
    }

    pub fn load_from(folder: &Path, name: &str) -> Self {
        fn number(rest: &mut &[u8]) -> u64 {
            u64::from_le_bytes(rest.split_off(..8).unwrap().try_into().unwrap())
        }
        let bytes = unpack(&folder.join(format!("{name}.card.xz")));
        let mut rest = bytes.as_slice();
        let (sectors, mut pieces) = (number(&mut rest), Vec::new());
        while !rest.is_empty() {
            let (first, count) = (number(&mut rest), number(&mut rest));
            pieces.push((first, rest.split_off(..count as usize * SECTOR_SIZE).unwrap().to_vec()));
        }
        let expected =
            serde_json::from_slice(&unpack(&folder.join(format!("{name}.json.xz")))).unwrap();
        Self { name: name.to_owned(), sectors, pieces, expected }
    }

    pub fn device(&self) -> Device<'_> {
        Sparse::new(self.sectors, &self.pieces)
    }

    pub fn partitions(&self) -> &[Value] {
        self.expected["partitions"].as_array().unwrap()
    }

    /// The expected entries of the first partition.
    pub fn files(&self) -> &[Value] {
        self.partitions()[0]["files"].as_array().unwrap()
    }

    /// What is expected of one entry of the first partition.
    pub fn file(&self, path: &str) -> &Value {
        let found = self.files().iter().find(|file| file["path"] == path);
        found.unwrap_or_else(|| panic!("{} has no {path}", self.name))
    }

    /// The card's bytes from `at` on.
    pub fn bytes(&self, at: u64, len: usize) -> Vec<u8> {
        let skip = at as usize % SECTOR_SIZE;
        let mut sectors = vec![[0; SECTOR_SIZE]; (skip + len).div_ceil(SECTOR_SIZE)];
        self.device().read(at / SECTOR_SIZE as u64, &mut sectors).unwrap();
        sectors.as_flattened()[skip..][..len].to_vec()
    }

    /// Overwrites the card's bytes from `at` on.
    pub fn patch(&mut self, at: u64, bytes: &[u8]) {
        let (first, skip) = (at / SECTOR_SIZE as u64, at as usize % SECTOR_SIZE);
        let mut piece = self.bytes(at - skip as u64, skip);
        piece.extend_from_slice(bytes);
        self.pieces.push((first, piece));
    }

    /// Every place at which the card has `needle`, as long as it does not cross two pieces.
    pub fn find(&self, needle: &[u8]) -> Vec<u64> {
        let in_piece = |(first, bytes): &(u64, Vec<u8>)| {
            let matches =
                bytes.windows(needle.len()).enumerate().filter(|(_, here)| *here == needle);
            matches
                .map(|(offset, _)| first * SECTOR_SIZE as u64 + offset as u64)
                .collect::<Vec<_>>()
        };
        self.pieces.iter().flat_map(in_piece).collect()
    }

    /// Writes the card as a sparse image file.
    pub fn write_image(&self, path: &Path) {
        let mut image = fs::File::create(path).unwrap();
        for (first, bytes) in &self.pieces {
            image.seek(SeekFrom::Start(first * SECTOR_SIZE as u64)).unwrap();
            image.write_all(bytes).unwrap();
        }
        image.set_len(self.sectors * SECTOR_SIZE as u64).unwrap();
    }
}

/// What it takes to mount an expected partition.
pub fn options_for(partition: &Value) -> MountOptions<'static> {
    let options = MountOptions::new()
        .select(Select::Number(partition["number"].as_u64().unwrap() as u32))
        .ignore_checksums(partition["ignore_checksums"] == true);
    partition["superblocks"][0].as_u64().map_or(options, |block| options.backup_superblock(block))
}

/// Whether a fixture is there for what is wrong with it.
pub fn is_odd(name: &str) -> bool {
    ["name-", "stale-", "mount-", "strict-"].iter().any(|prefix| name.starts_with(prefix))
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// The exact path of an expected entry.
pub fn path_of(file: &Value) -> Vec<u8> {
    match file["path_hex"].as_str() {
        Some(hex) => (0..hex.len())
            .step_by(2)
            .map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap())
            .collect(),
        None => file["path"].as_str().unwrap().into(),
    }
}
