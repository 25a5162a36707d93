//! The protocols as a loader uses them. The offsets are those of the specification's structures.

use cardfs_uefi_files::{Error, FileSystem, Output, Result};
use r_efi::efi::Guid;
use r_efi::protocols::file::{INFO_ID, MODE_READ};

use crate::firmware::Fake;

pub type Handle = cardfs_uefi_files::Handle<Fake>;

pub struct Loader {
    pub fs: FileSystem<Fake>,
}

/// `EFI_FILE_INFO`
#[derive(Debug, PartialEq)]
pub struct Info(pub Vec<u8>);

impl Info {
    pub fn name(&self) -> String {
        text(&self.0[80..])
    }

    pub fn size(&self) -> u64 {
        number(&self.0[8..16])
    }

    pub fn attributes(&self) -> u64 {
        number(&self.0[72..80])
    }

    /// The Unix seconds, nanoseconds and zone of the `EFI_TIME` at `offset`.
    pub fn time(&self, offset: usize) -> (i64, u64, i16) {
        let time = &self.0[offset..];
        let is_leap = |year: i64| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let days_before =
            |year| (1900..year).map(|year| 365 + i64::from(is_leap(year))).sum::<i64>();
        let year = number(&time[..2]) as i64;
        let months = [31, 28 + i64::from(is_leap(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30];
        let in_year = months[..usize::from(time[2]) - 1].iter().sum::<i64>() + i64::from(time[3]);
        let days = days_before(year) - days_before(1970) + in_year - 1;
        let minutes = (days * 24 + i64::from(time[4])) * 60 + i64::from(time[5]);
        let zone = number(&time[12..14]) as i16;
        let west = if zone == 0x7FF { 0 } else { i64::from(zone) };
        ((minutes + west) * 60 + i64::from(time[6]), number(&time[8..12]), zone)
    }
}

pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Text that ends in a 0, with nothing after it.
pub fn text(bytes: &[u8]) -> String {
    let mut units: Vec<u16> = bytes.chunks(2).map(|unit| number(unit) as u16).collect();
    assert_eq!(units.pop(), Some(0));
    String::from_utf16(&units).unwrap()
}

/// Asks for the size first, and checks that one byte less is refused and left alone.
fn sized(mut call: impl FnMut(&mut Output) -> Result) -> Result<Vec<u8>> {
    let mut attempt = |len: usize| {
        let mut buffer = vec![0xEE; len];
        let mut output = Output::new(&mut buffer);
        (call(&mut output), output.size(), buffer)
    };
    let needed = match attempt(0) {
        (Err(Error::BUFFER_TOO_SMALL), needed, _) => needed,
        (result, size, empty) => return result.inspect(|()| assert_eq!(size, 0)).map(|()| empty),
    };
    let untouched = vec![0xEE; needed - 1];
    assert_eq!(attempt(needed - 1), (Err(Error::BUFFER_TOO_SMALL), needed, untouched));
    let (result, size, buffer) = attempt(needed);
    result.inspect(|()| assert_eq!(size, needed)).map(|()| buffer)
}

impl Loader {
    pub fn new(device: &Fake) -> Self {
        Self { fs: FileSystem::new(device.clone()) }
    }

    pub fn root(&mut self) -> Result<Handle> {
        let mut root = Handle::default();
        self.fs.open_volume(&mut root).map(|()| root)
    }

    pub fn open_as(&mut self, from: &mut Handle, path: &str, mode: u64) -> Result<Handle> {
        let (path, mut new) = (Vec::from_iter(path.encode_utf16()), Handle::default());
        from.open(&mut self.fs, &path, mode, &mut new).map(|()| new)
    }

    pub fn open_from(&mut self, from: &mut Handle, path: &str) -> Result<Handle> {
        self.open_as(from, path, MODE_READ)
    }

    pub fn open(&mut self, path: &str) -> Result<Handle> {
        let mut root = self.root()?;
        self.open_from(&mut root, path)
    }

    pub fn read(&mut self, file: &mut Handle, len: usize) -> Result<Vec<u8>> {
        let mut buffer = vec![0xEE; len];
        let mut output = Output::new(&mut buffer);
        file.read(&mut self.fs, &mut output)?;
        let len = output.size();
        buffer.truncate(len);
        Ok(buffer)
    }

    pub fn read_file(&mut self, path: &str) -> Result<Vec<u8>> {
        let mut file = self.open(path)?;
        let size = self.info(&mut file).size();
        self.read(&mut file, size as usize + 1)
    }

    pub fn information(&mut self, of: &mut Handle, kind: &Guid) -> Result<Vec<u8>> {
        sized(|to| of.info(&mut self.fs, kind, to))
    }

    pub fn info(&mut self, of: &mut Handle) -> Info {
        let bytes = self.information(of, &INFO_ID).unwrap();
        assert_eq!(number(&bytes[..8]), bytes.len() as u64);
        Info(bytes)
    }

    pub fn next(&mut self, dir: &mut Handle) -> Result<Option<Info>> {
        let bytes = sized(|to| dir.read(&mut self.fs, to))?;
        Ok((!bytes.is_empty()).then_some(Info(bytes)))
    }

    pub fn names(&mut self, dir: &mut Handle) -> Vec<String> {
        std::iter::from_fn(|| self.next(dir).unwrap()).map(|entry| entry.name()).collect()
    }
}
