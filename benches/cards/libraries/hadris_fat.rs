//! hadris-fat's embedded API, which it advises for firmware. Names stay in UTF-16, as it gives them.

use std::ops::ControlFlow;

use cardfs::SECTOR_SIZE;
use hadris_fat::embedded::sync::Fat;
use hadris_fat::embedded::{File, MountToken, Options};
use hadris_fat::exfat::embedded::sync::ExFat;
use hadris_fs::{DirCursor, OpenOptions, SeekFrom};
use hadris_io::{Error, ErrorKind, ErrorType};
use hadris_storage::sync::BlockDevice;
use hadris_storage::{BlockIndex, BlockSize};

use super::{Mounted, Names, components};
use crate::card::{Card, Refused, SECTOR};
use crate::content::parent_and_name;
use crate::images::Format;
use crate::job::Job;

pub fn run(job: &mut Job<'_>, format: Format) -> crate::Result {
    let (card, options) = (job.card.clone(), Options::new().read_only());
    let token = &mut MountToken::new();
    if format == Format::Exfat {
        job.perform(&mut ExFat::<_>::mount_with(card, token, options).map_err(Error::from)?)
    } else {
        job.perform(&mut Fat::<_>::mount_with(card, token, options).map_err(Error::from)?)
    }
}

impl ErrorType for Card {
    type Error = Refused;
}

impl BlockDevice for Card {
    fn block_size(&self) -> BlockSize {
        const { BlockSize::new(SECTOR_SIZE as u32).unwrap() }
    }

    fn block_count(&self) -> u64 {
        self.sectors()
    }

    fn read_blocks(&mut self, first: BlockIndex, buffer: &mut [u8]) -> Result<(), Error<Refused>> {
        self.command(first.get() * SECTOR, buffer).map_err(|_| ErrorKind::InvalidInput.into())
    }
}

/// Its two drivers have the same methods, but no trait in common.
macro_rules! implement_mounted {
    ($driver:ident) => {
        impl<'mount> Mounted for $driver<'mount, Card> {
            type File = File<'mount>;

            fn open(&mut self, path: &str) -> crate::Result<Self::File> {
                let (parent, name) = parent_and_name(path);
                let dir = components(parent)
                    .try_fold(self.root(), |dir, name| self.open_dir(dir, name))?;
                Ok($driver::open(self, dir, name, OpenOptions::new().read())?)
            }

            fn read(&mut self, file: &mut Self::File, buffer: &mut [u8]) -> crate::Result<usize> {
                Ok($driver::read(self, file, buffer)?)
            }

            fn seek(&mut self, file: &mut Self::File, offset: u64) -> crate::Result {
                $driver::seek(self, file, SeekFrom::Start(offset))?;
                Ok(())
            }

            fn list(&mut self, path: &str, names: &mut Names) -> crate::Result {
                let dir =
                    components(path).try_fold(self.root(), |dir, name| self.open_dir(dir, name))?;
                Ok($driver::list(self, dir, DirCursor::START, |entry| {
                    names.push_utf16(entry.name_utf16());
                    ControlFlow::Continue(())
                })?)
            }
        }
    };
}

implement_mounted!(Fat);
implement_mounted!(ExFat);
