//! A sparse temporary file. It has no name, so it goes with the process, however that ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use super::fault::{Fault, Result};
use super::split::Parts;

/// The smallest hole that hosts commonly keep.
const PAGE: usize = 4096;
const HOW_TO_MOVE: &str =
    if cfg!(windows) { "TMP names another directory" } else { "TMPDIR names another directory" };

pub struct Scratch {
    file: File,
    folder: PathBuf,
    /// All beyond it is zeros.
    written_end: u64,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let in_folder = |folder: PathBuf| match tempfile::tempfile_in(&folder) {
            Ok(file) => Ok(Self { file, folder, written_end: 0 }),
            Err(error) => Err(Fault::host(format_args!(
                "cannot make a temporary file in {}: {error}; {HOW_TO_MOVE}",
                folder.display()
            ))),
        };
        // /tmp is often held in memory.
        if cfg!(unix)
            && std::env::var_os("TMPDIR").is_none()
            && let Ok(scratch) = in_folder("/var/tmp".into())
        {
            return Ok(scratch);
        }
        in_folder(std::env::temp_dir())
    }

    /// Writes behind all that is there, and leaves a hole for each page of zeros.
    pub fn append(&mut self, at: u64, bytes: &[u8]) -> Result<()> {
        let to_boundary = (at.wrapping_neg() % PAGE as u64) as usize;
        let (head, pages) = bytes.split_at(to_boundary.min(bytes.len()));
        let (mut start, mut end) = (0, head.len());
        if is_zeros(head) {
            start = end;
        }
        for page in pages.chunks(PAGE) {
            if is_zeros(page) {
                self.write(at + start as u64, &bytes[start..end])?;
                start = end + page.len();
            }
            end += page.len();
        }
        self.write(at + start as u64, &bytes[start..end])
    }

    fn write(&mut self, at: u64, bytes: &[u8]) -> Result<()> {
        if !bytes.is_empty() {
            let written =
                self.file.seek(SeekFrom::Start(at)).and_then(|_| self.file.write_all(bytes));
            written.map_err(|error| self.explain(&error))?;
            self.written_end = at + bytes.len() as u64;
        }
        Ok(())
    }

    pub fn read(&mut self, at: u64, to: &mut [u8]) -> Result<()> {
        let stored = self.written_end.saturating_sub(at).min(to.len() as u64) as usize;
        let (stored, zeros) = to.split_at_mut(stored);
        zeros.fill(0);
        let sought = self.file.seek(SeekFrom::Start(at.min(self.written_end)));
        sought.and_then(|_| self.file.read_exact(stored)).map_err(|error| self.explain(&error))
    }

    pub fn into_file(self, len: u64) -> Result<Parts> {
        self.file.set_len(len).map_err(|error| self.explain(&error))?;
        Ok(Parts::of_file(self.file, len))
    }

    fn explain(&self, error: &io::Error) -> Fault {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let problem = match error.kind() {
            StorageFull | QuotaExceeded => "the disk is full",
            FileTooLarge => "there is no room for so large a file",
            _ => "the temporary file failed",
        };
        let folder = self.folder.display();
        Fault::host(format_args!("cannot unpack into {folder}: {problem}: {error}; {HOW_TO_MOVE}"))
    }
}

fn is_zeros(page: &[u8]) -> bool {
    page == &[0; PAGE][..page.len()]
}
