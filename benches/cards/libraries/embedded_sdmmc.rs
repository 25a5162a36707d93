//! embedded-sdmmc. It mounts only partitions, so the image is shown to it behind an MBR.

use std::ops::ControlFlow;

use cardfs::MAX_NAME_LEN;
use embedded_sdmmc::{
    Block, BlockCount, BlockDevice, BlockIdx, LfnBuffer, Mode, RawDirectory, RawFile, RawVolume,
    ShortFileName, TimeSource, Timestamp, VolumeIdx, VolumeManager,
};

use super::{Mounted, Names, components, describe};
use crate::card::{Card, Refused, SECTOR};
use crate::content::parent_and_name;
use crate::job::Job;

const PARTITION_START: u32 = 1;

pub fn run(job: &mut Job<'_>) -> crate::Result {
    let manager = VolumeManager::new(Partitioned(job.card.clone()), StoppedClock);
    let volume = manager.open_raw_volume(VolumeIdx(0)).map_err(describe)?;
    job.perform(&mut Volume { manager, volume })
}

struct Partitioned(Card);

impl Partitioned {
    fn read_mbr(&self, sector: &mut [u8]) -> Result<(), Refused> {
        const FAT32_LBA: u8 = 0x0C;
        // A real MBR costs a command too.
        self.0.command(0, sector)?;
        let table = &mut sector[446..510];
        table.fill(0);
        table[4] = FAT32_LBA;
        table[8..12].copy_from_slice(&PARTITION_START.to_le_bytes());
        table[12..16].copy_from_slice(&(self.0.sectors() as u32).to_le_bytes());
        Ok(())
    }
}

impl BlockDevice for Partitioned {
    type Error = Refused;

    fn read(&self, blocks: &mut [Block], first: BlockIdx) -> Result<(), Refused> {
        // It never asks for more, and splitting a longer read would overcharge it.
        let [block] = blocks else { return Err(Refused) };
        match first.0.checked_sub(PARTITION_START) {
            Some(sector) => self.0.command(u64::from(sector) * SECTOR, &mut block.contents),
            None => self.read_mbr(&mut block.contents),
        }
    }

    fn write(&self, _: &[Block], _: BlockIdx) -> Result<(), Refused> {
        Err(Refused)
    }

    fn num_blocks(&self) -> Result<BlockCount, Refused> {
        Ok(BlockCount(PARTITION_START + self.0.sectors() as u32))
    }
}

struct StoppedClock;

impl TimeSource for StoppedClock {
    fn get_timestamp(&self) -> Timestamp {
        Timestamp::from_fat(0, 0)
    }
}

struct Volume {
    manager: VolumeManager<Partitioned, StoppedClock>,
    volume: RawVolume,
}

impl Volume {
    fn open_dir(&self, path: &str) -> crate::Result<RawDirectory> {
        let root = self.manager.open_root_dir(self.volume).map_err(describe)?;
        components(path).try_fold(root, |parent, name| {
            let dir = self.manager.open_dir(parent, name).map_err(describe)?;
            self.manager.close_dir(parent).map_err(describe)?;
            Ok(dir)
        })
    }
}

impl Mounted for Volume {
    type File = RawFile;

    fn open(&mut self, path: &str) -> crate::Result<RawFile> {
        let (parent, name) = parent_and_name(path);
        let dir = self.open_dir(parent)?;
        match ShortFileName::create_from_str(name) {
            Ok(short) => self.manager.open_file_in_dir(dir, short, Mode::ReadOnly),
            Err(_) => self.manager.open_long_name_file_in_dir(dir, name, Mode::ReadOnly),
        }
        .map_err(describe)
    }

    fn read(&mut self, file: &mut RawFile, buffer: &mut [u8]) -> crate::Result<usize> {
        self.manager.read(*file, buffer).map_err(describe)
    }

    fn seek(&mut self, file: &mut RawFile, offset: u64) -> crate::Result {
        self.manager.file_seek_from_start(*file, offset.try_into()?).map_err(describe)
    }

    fn list(&mut self, path: &str, names: &mut Names) -> crate::Result {
        let dir = self.open_dir(path)?;
        let mut storage = [0; MAX_NAME_LEN];
        self.manager
            .iterate_dir_lfn(dir, &mut LfnBuffer::new(&mut storage), |entry, long| {
                match long {
                    Some(name) => names.push(name.as_bytes()),
                    None => names.push(entry.name.to_string().as_bytes()),
                }
                ControlFlow::Continue(())
            })
            .map_err(describe)
    }
}
