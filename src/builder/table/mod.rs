//! Cards with a partition table.

mod gpt;
mod mbr;

use std::string::String;
use std::vec::Vec;

use super::content::MOST_BYTES;
use super::error::{BuildError, Result, require};
use super::identity::Seed;
use super::image::Image;
use super::sizing::check_size;
use super::{Card, CardBuilder, MIB, SECTOR};
use crate::Uuid;

/// The sectors to which partitions are aligned.
const ALIGNMENT: u64 = MIB / SECTOR;

/// A volume with what its table says of it. A [`CardBuilder`] converts into one.
#[derive(Clone, Debug)]
#[must_use]
pub struct PartitionBuilder {
    volume: CardBuilder,
    bootable: bool,
    mbr_type: Option<u8>,
    gpt_type: Option<Uuid>,
    gpt_name: Option<String>,
    uuid: Option<Uuid>,
}

impl PartitionBuilder {
    /// A partition of the volume's size, with the type that is usual for its file system.
    pub fn new(volume: CardBuilder) -> Self {
        Self { volume, bootable: false, mbr_type: None, gpt_type: None, gpt_name: None, uuid: None }
    }

    /// Marks it active in an MBR, or legacy BIOS bootable in a GPT.
    pub fn bootable(self) -> Self {
        Self { bootable: true, ..self }
    }

    /// Its type byte, in an MBR.
    pub fn mbr_type(self, type_byte: u8) -> Self {
        Self { mbr_type: Some(type_byte), ..self }
    }

    /// Its type, in a GPT.
    pub fn gpt_type(self, gpt_type: Uuid) -> Self {
        Self { gpt_type: Some(gpt_type), ..self }
    }

    /// Its name of up to 36 UTF-16 units, in a GPT.
    pub fn gpt_name(self, name: impl Into<String>) -> Self {
        Self { gpt_name: Some(name.into()), ..self }
    }

    /// Its own UUID, in a GPT. The default is derived from the description.
    pub fn uuid(self, uuid: Uuid) -> Self {
        Self { uuid: Some(uuid), ..self }
    }
}

impl From<CardBuilder> for PartitionBuilder {
    fn from(volume: CardBuilder) -> Self {
        Self::new(volume)
    }
}

/// Describes a card with a partition table.
///
/// Partitions lie in the order given, each at a multiple of 1 MiB. If an MBR has more than four,
/// those after the third are logical ones, with numbers from 5.
///
/// ```
/// use cardfs::builder::{CardBuilder, PartitionBuilder, TableBuilder};
///
/// let boot = CardBuilder::fat32().label("BOOT").file("/config.txt", "arm_64bit=1");
/// let card = TableBuilder::gpt()
///     .partition(PartitionBuilder::new(boot).gpt_name("boot").bootable())
///     .partition(CardBuilder::ext4().label("rootfs").size(1 << 30))
///     .build()?;
/// # Ok::<(), cardfs::builder::BuildError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TableBuilder {
    is_gpt: bool,
    partitions: Vec<PartitionBuilder>,
    size: Option<u64>,
    uuid: Option<Uuid>,
}

/// A partition that has its place, in sectors.
struct Placed<'a> {
    partition: &'a PartitionBuilder,
    number: u32,
    start: u64,
    end: u64,
    seed: Seed,
}

impl TableBuilder {
    /// An MBR with no partitions.
    pub fn mbr() -> Self {
        Self { is_gpt: false, partitions: Vec::new(), size: None, uuid: None }
    }

    /// A GPT with no partitions.
    pub fn gpt() -> Self {
        Self { is_gpt: true, ..Self::mbr() }
    }

    /// Adds a partition.
    pub fn partition(mut self, partition: impl Into<PartitionBuilder>) -> Self {
        self.partitions.push(partition.into());
        self
    }

    /// The card's size in bytes, a multiple of 512. What the partitions leave stays unused. By
    /// default it is the least number of MiB that holds them.
    pub fn size(self, bytes: u64) -> Self {
        Self { size: Some(bytes), ..self }
    }

    /// The disk's full UUID in a GPT, or its id of eight hex digits in an MBR. The default is
    /// derived from the description.
    pub fn uuid(self, uuid: Uuid) -> Self {
        Self { uuid: Some(uuid), ..self }
    }

    /// Makes the card.
    ///
    /// # Errors
    /// The first thing that the table or a volume cannot hold, with its partition and the cause.
    pub fn build(&self) -> core::result::Result<Card, BuildError> {
        self.size.map_or(Ok(()), check_size)?;
        let count = self.partitions.len();
        let (most, trailer) =
            if self.is_gpt { (gpt::ENTRIES, gpt::COPY_SECTORS) } else { (mbr::MOST_PARTITIONS, 0) };
        require!(count <= most, Unsupported, "the table holds {most} partitions, not {count}");
        let (mut image, mut placed) = (Image::new(0), Vec::<Placed<'_>>::new());
        let mut end = 1 + trailer;
        for index in 0..count {
            let number = if self.is_gpt { index as u32 + 1 } else { mbr::number(index, count) };
            let start = (end + u64::from(!self.is_gpt && mbr::is_logical(number)))
                .next_multiple_of(ALIGNMENT);
            let (partition, at) = (&self.partitions[index], |e: BuildError| e.in_partition(number));
            let volume = partition.volume.image(start).map_err(at)?;
            end = start + volume.size / SECTOR;
            self.check_room(end + trailer).map_err(at)?;
            image.insert(start * SECTOR, volume);
            placed.push(Placed {
                partition,
                number,
                start,
                end,
                seed: Seed::of(&partition.volume, start),
            });
        }
        // Even an empty table must leave a sector to use.
        let sectors = end + trailer + u64::from(placed.is_empty());
        self.check_room(sectors)?;
        image.size = self.size.unwrap_or(sectors.next_multiple_of(ALIGNMENT) * SECTOR);
        let seed = placed.iter().fold(Seed::NEW, |seed, placed| seed.with_seed(placed.seed));
        if self.is_gpt {
            gpt::write(&mut image, &placed, seed.uuid(self.uuid)?)?;
        } else {
            mbr::write(&mut image, &placed, seed.serial(self.uuid)?)?;
        }
        Ok(Card::new(image))
    }

    fn check_room(&self, sectors: u64) -> Result {
        let (needed, size) = (sectors * SECTOR, self.size.unwrap_or(MOST_BYTES));
        require!(
            needed <= size,
            NoSpace,
            "the card is too small: it needs {needed} bytes, not {size}"
        );
        Ok(())
    }
}
