//! A file or directory of FAT or exFAT: all that its directory says of it, the name aside.

use super::Cluster;
use super::time::Times;
use crate::{Attributes, FileType};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Allocation {
    Chain,
    /// exFAT keeps no chain for clusters that lie in a row.
    Contiguous,
    /// The root directory of FAT12 and FAT16.
    BeforeHeap,
    /// An exFAT file or directory that has no cluster.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub(crate) body: Body,
    pub(crate) times: Times,
}

impl Entry {
    pub(crate) const BLANK: Self = Self { body: Body::BLANK, times: Times::NONE };
}

/// The part of an entry that reading needs: what it is, and where its bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    /// 0 for a directory that simply ends with its chain.
    pub(crate) size: u64,
    /// From here to `size`, the file reads as zeros.
    pub(crate) valid_size: u64,
    pub(crate) first: Cluster,
    pub(crate) attributes: Attributes,
    pub(crate) allocation: Allocation,
}

impl Body {
    pub(crate) const BLANK: Self = Self {
        size: 0,
        valid_size: 0,
        first: Cluster(0),
        attributes: Attributes::empty(),
        allocation: Allocation::Chain,
    };

    pub(crate) fn is_dir(&self) -> bool {
        self.attributes.contains(Attributes::DIRECTORY)
    }

    pub(crate) fn file_type(&self) -> FileType {
        if self.is_dir() { FileType::Dir } else { FileType::File }
    }
}
