//! The hash index of large directories.

use super::map::SortedRows;
use super::text::NameRef;
use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::error::{Outcome, ensure};
use crate::format::crc::{agree, crc32c};
use crate::format::ext::directory::EntryHeader;
use crate::format::ext::directory::index::{self, Counts, ROW_SIZE, RootInfo};
use crate::format::ext::hash::{NameHasher, PIECE};
use crate::format::ext::inode::Inode;
use crate::format::units::Offset;
use crate::state::ext::BlockMap;
use crate::{Buffer, Damage};

/// The block in which the index would have a name.
pub(super) struct IndexedLeaf {
    pub(super) offset: u64,
    /// Whether a name that is not there is nowhere. Otherwise the directory has to be scanned.
    pub(super) is_conclusive: bool,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Fails if the index is of no use, which is never a reason to fail the look-up.
    pub(super) async fn search_index(
        &mut self,
        map: &mut BlockMap,
        name: &NameRef<'_>,
    ) -> Outcome<IndexedLeaf> {
        let ignores_case = self.ignores_case(&map.inode);
        let mut at = self.index_block(map, 0).await?;
        let info = self.array(at + index::ROOT_INFO).await?;
        ensure(RootInfo(&info).is_valid(), Damage::HashIndex)?;
        let hash = self.hash(name, RootInfo(&info).hash_version(), ignores_case).await?;
        // Without a checksum a damaged index looks like a healthy one.
        let mut is_conclusive =
            self.fs.has_checksums() && self.fs.unsigned_hash.is_some() && !ignores_case;
        let (mut table, mut inner_levels) = (index::ROOT_TABLE, RootInfo(&info).inner_levels());
        loop {
            let rows = self.index_rows(&map.inode, at, table).await?;
            let (rank, next_hash) = rows.search(self, hash, 0).await?;
            // Names with this hash continue in the next leaf. That is rare enough to scan for.
            is_conclusive &= next_hash != Some(hash | 1);
            let block = self.word(at + table + rank.wrapping_mul(ROW_SIZE) + 4u32).await?;
            let offset = self.fs.block.times(block & index::BLOCK_MASK);
            ensure(offset != 0 && offset < map.inode.size, Damage::HashIndex)?;
            let Some(levels) = inner_levels.checked_sub(1) else {
                return Ok(IndexedLeaf { offset, is_conclusive });
            };
            (at, table, inner_levels) =
                (self.index_block(map, offset).await?, index::NODE_TABLE, levels);
        }
    }

    pub(super) async fn is_index_node(&mut self, at: Offset) -> Outcome<bool> {
        Ok(EntryHeader(&*self.array(at).await?).starts_index_node(self.fs.block.bytes()))
    }

    pub(super) async fn index_block(&mut self, map: &mut BlockMap, offset: u64) -> Outcome<Offset> {
        let at = self.span(map, offset).await?.address(offset).ok_or(Damage::HashIndex)?;
        self.bytes(at, self.fs.block.bytes()).await?;
        Ok(at)
    }

    /// Verifies the index block at `at`, whose table starts at `table`. Returns the rows that have
    /// a hash, which are all but the first.
    pub(super) async fn index_rows(
        &mut self,
        directory: &Inode,
        at: Offset,
        table: u32,
    ) -> Outcome<SortedRows> {
        let counts = self.array(at + table).await?;
        let (capacity, rows) = (Counts(&counts).capacity(), Counts(&counts).rows());
        let end_of = |rows: u16| table.wrapping_add(u32::from(rows).wrapping_mul(ROW_SIZE));
        let tail_size = if self.fs.has_checksums() { ROW_SIZE } else { 0 };
        let fits = end_of(capacity).wrapping_add(tail_size) <= self.fs.block.bytes();
        ensure(fits && (1..=capacity).contains(&rows), Damage::HashIndex)?;
        if self.fs.has_checksums() {
            let (tail, sum) = (
                at + end_of(capacity),
                self.checksum(crc32c, directory.seed, at, end_of(rows)).await?,
            );
            let sum = self.crc_around(sum, tail, ROW_SIZE, 4).await?;
            ensure(agree(sum, self.word(tail + 4u32).await?), Damage::HashIndex)?;
        }
        Ok(SortedRows {
            at: at + end_of(1),
            size: ROW_SIZE,
            count: u32::from(rows).wrapping_sub(1),
        })
    }

    #[inline(never)]
    async fn hash(&mut self, name: &NameRef<'_>, version: u8, ignores_case: bool) -> Outcome<u32> {
        let unsigned = self.fs.unsigned_hash == Some(true);
        let seed = self.fs.hash_seed.first().ok_or(Damage::HashIndex)?;
        let mut hasher =
            NameHasher::new(version, unsigned, seed, name.len).ok_or(Damage::HashIndex)?;
        let (mut buffer, mut index) = ([0; PIECE], 0);
        while index < name.len.into() {
            let piece = self.name_bytes(name, index, &mut buffer).await?;
            if ignores_case {
                // Linux hashes the normalised name, which without its tables is known only for ASCII.
                ensure(piece.is_ascii(), Damage::HashIndex)?;
                piece.make_ascii_lowercase();
            }
            hasher.update(piece);
            index = index.wrapping_add(PIECE);
        }
        Ok(hasher.finish())
    }
}
