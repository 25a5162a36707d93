//! One entry of a partition table.

use crate::{FileSystem, Foreign, Name, NameBuf, Uuid};

/// 36 UTF-16 units.
pub(crate) const MAX_GPT_NAME_LEN: usize = 108;

/// What a partition holds, judged by its contents and not by its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Contents {
    /// A file system that this crate reads, given its Cargo feature.
    FileSystem(FileSystem),
    /// Another format.
    Foreign(Foreign),
    /// Nothing that is recognised.
    Unknown,
}

/// A partition, as [`Partitions`](crate::Partitions) lists them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Partition {
    pub(crate) number: u32,
    pub(crate) start: u64,
    pub(crate) sectors: u64,
    pub(crate) contents: Contents,
    pub(crate) bootable: bool,
    pub(crate) uuid: Option<Uuid>,
    pub(crate) mbr_type: Option<u8>,
    pub(crate) gpt_type: Option<Uuid>,
    pub(crate) gpt_name: Option<NameBuf<MAX_GPT_NAME_LEN>>,
}

impl Partition {
    /// The number that Linux gives it: from 1, and from 5 for logical partitions. A card with no
    /// table is one partition with the number 0.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// Its first sector, in units of 512 bytes whatever the table was written for.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// Its length in units of 512 bytes.
    pub fn sectors(&self) -> u64 {
        self.sectors
    }

    /// What it holds.
    pub fn contents(&self) -> Contents {
        self.contents
    }

    /// Whether it is marked active in an MBR, or legacy BIOS bootable in a GPT.
    pub fn is_bootable(&self) -> bool {
        self.bootable
    }

    /// What Linux calls its `PARTUUID`.
    pub fn uuid(&self) -> Option<Uuid> {
        self.uuid
    }

    /// Its type byte, in an MBR.
    pub fn mbr_type(&self) -> Option<u8> {
        self.mbr_type
    }

    /// Its type, in a GPT.
    pub fn gpt_type(&self) -> Option<Uuid> {
        self.gpt_type
    }

    /// Its name, in a GPT.
    pub fn gpt_name(&self) -> Option<Name<'_>> {
        self.gpt_name.as_ref().map(NameBuf::as_name)
    }
}
