//! The hash index of large directories.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, ensure};
use crate::format::Field;
use crate::format::bisection::Bisection;
use crate::format::crc::{Checksum, agree};
use crate::format::ext::FileBlock;
use crate::format::ext::directory::index::{self, Node, ROW_SIZE};
use crate::format::ext::hash::hash_name;
use crate::state::block_map::BlockMap;
use crate::state::ext::DirCursor;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Moves the cursor to the block in which the index would have a name. Returns whether a name
    /// that is not there is nowhere; otherwise the directory has to be scanned.
    ///
    /// Fails if the index is of no use, which is never a reason to fail the look-up.
    pub(super) async fn search_index(
        &mut self,
        cursor: &mut DirCursor,
        name: &[u8],
    ) -> Outcome<bool> {
        let (fs, ignores_case) = (self.fs, cursor.map.inode.ignores_case(self.fs));
        // Linux hashes the normalised name, which without its tables is known only for ASCII.
        ensure(!ignores_case || name.is_ascii(), Damage::HashIndex)?;
        // Without a checksum a damaged index looks like a healthy one.
        let mut is_conclusive = fs.verifies() && fs.unsigned_hash.is_some();
        let (mut block, mut hash, mut inner_levels) = (FileBlock(0), 0, 0);
        loop {
            let node = self.read_index_node(&mut cursor.map, block).await?;
            if block == FileBlock(0) {
                hash = hash_name(name, node.hash_version, fs, ignores_case)
                    .ok_or(Damage::HashIndex)?;
                inner_levels = node.inner_levels;
            }
            // The first row has no hash, and is for all that are below the second's.
            let (mut rows, mut goes_on) =
                (Bisection::new(node.rows.saturating_sub(1).into(), 0), node.rows > 1);
            while goes_on {
                let key = self.word(node.row(1) + rows.offset(ROW_SIZE)).await?;
                goes_on = rows.take(key, hash);
            }
            // Names with this hash continue in the next leaf. That is rare enough to scan for.
            is_conclusive &= rows.next_key != hash | 1;
            let row = rows.last_not_above().map_or(node.row(0), |row| node.row(row) + ROW_SIZE);
            block = FileBlock(self.word(row + 4u32).await? & index::BLOCK_MASK);
            ensure(block != FileBlock(0) && block < cursor.end(fs), Damage::HashIndex)?;
            let Some(levels) = inner_levels.checked_sub(1) else { break };
            inner_levels = levels;
        }
        cursor.next_block = block;
        Ok(is_conclusive)
    }

    /// Reads and verifies the root of an index, which is its directory's first block, or a node.
    pub(super) async fn read_index_node(
        &mut self,
        map: &mut BlockMap,
        block: FileBlock,
    ) -> Outcome<Node> {
        let fs = self.fs;
        self.map_block(map, block).await?;
        let at = map.address(fs, block).ok_or(Damage::HashIndex)?;
        self.expect(fs.block.bytes());
        let node = Node::parse(self.sector(at).await?, at, block == FileBlock(0), fs)?;
        if enabled!(CHECKSUMS) && fs.verifies() {
            // The checksum covers the rows in use, and the row past all others, which it ends.
            let (used, last) = (node.row(node.rows.into()) - at, node.row(node.capacity.into()));
            let sum = self
                .checksum(map.inode.seed, at, crate::base::num::low32(used), Checksum::Crc32c)
                .await?;
            let tail: [u8; 8] = Field::little_endian(last.rest_of(self.sector(last).await?));
            let [.., a, b, c, d] = tail;
            ensure(
                agree(
                    Checksum::Crc32c.step_around(sum, &tail, 4..8),
                    u32::from_le_bytes([a, b, c, d]),
                ),
                Damage::HashIndex,
            )?;
        }
        Ok(node)
    }
}
