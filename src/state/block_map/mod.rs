//! An ext inode, and what is known of where its blocks are.

mod walk;

pub(crate) use walk::Walk;

use crate::error::Outcome;
use crate::format::ext::extent::Extent;
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::Inode;
use crate::format::ext::{Block, FileBlock};
use crate::format::span::Span;
use crate::format::units::{Offset, Position};

#[derive(Clone, Copy)]
pub(crate) struct BlockMap {
    pub(crate) inode: Inode,
    /// The extent or hole that was found last. It lies inside the volume.
    pub(crate) extent: Extent,
    leaf: Leaf,
}

/// The lowest level of a block map, as far as it was last followed. Its checksum has been verified.
#[derive(Clone, Copy, Default)]
struct Leaf {
    /// The first extent or pointer; 0 if there is no leaf yet.
    at: Offset,
    /// It maps the file's blocks `first..=last`.
    first: FileBlock,
    last: FileBlock,
    rows: u16,
    /// The extent that was used last, from which the next search starts.
    recent: u16,
}

impl BlockMap {
    /// It is of use once its inode has been filled in, and it has been told to [`forget`](Self::forget).
    pub(crate) const BLANK: Self = Self {
        inode: Inode::BLANK,
        extent: Extent::hole(FileBlock(0), FileBlock(0)),
        leaf: Leaf { at: Offset(0), first: FileBlock(0), last: FileBlock(0), rows: 0, recent: 0 },
    };

    /// Forgets all but the inode, which has just been replaced.
    pub(crate) fn forget(&mut self) {
        (self.extent, self.leaf.at) = (Extent::NONE, Offset(0));
    }

    /// Takes what a walk has found.
    pub(crate) fn learn(&mut self, walk: &Walk, fs: &Geometry) -> Outcome<()> {
        let Extent { first, last, start } = walk.extent;
        if start != Block::HOLE {
            fs.locate(start)?;
            fs.locate(start + (last - first))?;
        }
        (self.extent, self.leaf) = (walk.extent, walk.leaf);
        Ok(())
    }

    /// Where the block `index` of the extent is stored, unless that is a hole.
    pub(crate) fn address(&self, fs: &Geometry, index: FileBlock) -> Option<Offset> {
        let Extent { first, start, .. } = self.extent;
        (start != Block::HOLE).then(|| Offset(fs.block * (start + (index - first))))
    }

    pub(crate) fn span(&self, fs: &Geometry) -> Span {
        let Extent { first, last, start: block } = self.extent;
        let (start, end) =
            (Position(fs.block * first.0), Position(fs.block * last.0) + fs.block.bytes());
        match block {
            Block::HOLE => Span::zeros(start, end),
            _ => Span::stored(start, end - start, Offset(fs.block * block)),
        }
    }
}
