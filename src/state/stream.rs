//! A position in a file, with what is known of the file's layout around it.

use super::block_map::BlockMap;
use super::{Node, VolumeId, ext, fat};
use crate::SECTOR_SIZE;
use crate::base::features::{ANY_FAT, EXT};
use crate::format::fat::entry::Entry;
use crate::format::fat::time::Times;
use crate::format::span::Span;
use crate::format::units::Position;

#[derive(Clone)]
pub(crate) enum FileMap {
    Ext(BlockMap),
    Fat(fat::ClusterMap, Times),
}

impl FileMap {
    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Ext(map) if EXT => map.inode.size,
            Self::Fat(map, _) if ANY_FAT => map.body.size,
            _ => 0,
        }
    }

    pub(crate) fn node(&self) -> Node {
        match self {
            Self::Ext(map) => Node::Ext(ext::Node::followed(map.inode.number)),
            Self::Fat(map, times) => Node::Fat(fat::Node {
                entry: Entry { body: map.body, times: *times },
                trail: fat::Trail::ROOT,
            }),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Stream {
    pub(crate) volume: VolumeId,
    pub(crate) position: Position,
    /// The run that was looked up last. It may reach past the end of the file.
    pub(crate) span: Span,
    pub(crate) map: FileMap,
    pub(crate) read_ahead: ReadAhead,
}

impl Stream {
    pub(crate) fn new(volume: VolumeId, map: FileMap) -> Self {
        Self {
            volume,
            position: Position(0),
            span: Span::EMPTY,
            map,
            read_ahead: ReadAhead::default(),
        }
    }

    /// How many bytes the file has from `position` on.
    pub(crate) fn len_from(&self, position: Position) -> u64 {
        self.map.size().saturating_sub(position.0)
    }

    pub(crate) fn seek(&mut self, position: Position) {
        if position != self.position {
            self.position = position;
            self.read_ahead = ReadAhead::default();
        }
    }
}

/// How far to read past what was asked for. It doubles while a file is read in order, and a seek
/// resets it. When what was fetched is evicted before its use, files are sharing the cache: it
/// then halves, and stays there for a while.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReadAhead {
    size: usize,
    /// Bytes that were fetched and not yet read.
    unread: usize,
    /// The misses to sit out before growing again.
    patience: u8,
}

impl ReadAhead {
    /// Whether the next bytes were fetched already.
    pub(crate) fn is_pending(&self) -> bool {
        self.unread != 0
    }

    /// How many bytes to fetch at the next cache miss, of the `capacity` that the cache has.
    pub(crate) fn next_size(&self, capacity: usize) -> usize {
        let size = match self.patience {
            _ if self.is_pending() => self.size / 2,
            0 => self.size << 1,
            _ => self.size,
        };
        size.min(capacity).max(SECTOR_SIZE)
    }

    /// Takes note of a miss, after which `unread` bytes wait in the cache.
    pub(crate) fn missed(&mut self, capacity: usize, unread: usize) {
        const PATIENCE: u8 = 16;
        let patience = if self.is_pending() { PATIENCE } else { self.patience.saturating_sub(1) };
        *self = Self { size: self.next_size(capacity), unread, patience };
    }

    pub(crate) fn consumed(&mut self, bytes: usize) {
        self.unread = self.unread.saturating_sub(bytes);
    }
}
