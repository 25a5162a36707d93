//! Loading and verifying inodes.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::{head, head_mut, short_len, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::Checksum;
use crate::format::ext::InodeNumber;
use crate::format::ext::inode::{Fields, Inode, InodeChecksum, Mapping, RawInode};
use crate::format::units::Offset;
use crate::state::block_map::BlockMap;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Makes `map` that of the inode `number`. After a failure it is of no use.
    pub(super) async fn load(&mut self, map: &mut BlockMap, number: InodeNumber) -> Outcome<()> {
        let (fs, (group, index)) = (self.fs, self.fs.place_of(number)?);
        self.read_group(group).await?;
        let at = fs.inode_address(self.memory.group.inode_table, index)?;
        (map.inode.number, map.inode.at) = (number, at);
        map.forget();
        if enabled!(JOURNAL)
            && self.memory.is_replaying
            && self.load_fast_commit(&mut map.inode).await?
        {
            return Ok(());
        }
        self.expect(fs.inode.bytes());
        // Inodes are aligned to their size, so their first 512 bytes never cross a sector.
        let bytes = head(at.rest_of(self.sector(at).await?), to_usize(fs.inode.bytes()));
        // Of the two errors, a wrong checksum says more.
        let parsed = map.inode.fill_in(RawInode(bytes.first_chunk().ok_or(Damage::InodeType)?), fs);
        if enabled!(CHECKSUMS) && fs.verifies() && fs.made_by_linux {
            let checksum = InodeChecksum::start(map.inode.seed, bytes);
            let (rest, len) = (at + bytes.len(), fs.inode.end() - short_len(bytes));
            let sum = self.checksum(checksum.sum, rest, len.0, Checksum::Crc32c).await?;
            ensure(checksum.agrees_with(sum), Damage::InodeChecksum)?;
        }
        parsed
    }

    /// A fast commit replaces all of an inode but its block map, which it changes by ranges. A new
    /// file starts with no blocks, whatever an earlier owner of its number has left.
    ///
    /// Returns whether there is such a copy.
    async fn load_fast_commit(&mut self, inode: &mut Inode) -> Outcome<bool> {
        let Some(logged) = self.fast_commit_inode(inode.number).await? else { return Ok(false) };
        let mut raw = [0; _];
        self.copy(&mut raw, logged).await?;
        inode.fill_in(RawInode(&raw), self.fs)?;
        if inode.mapping == Mapping::Inline {
            inode.at = logged;
            return Ok(true);
        }
        let lineage = RawInode(&raw).lineage();
        let old = inode.at.rest_of(self.sector(inode.at).await?).first_chunk().map(RawInode);
        if old.map(RawInode::lineage) != Some(lineage) {
            inode.mapping = Mapping::Empty;
        }
        Ok(true)
    }

    /// Fills in the stored fields of a verified inode.
    pub(in super::super) async fn read_fields(
        &mut self,
        fields: &mut Fields,
        inode: &Inode,
    ) -> Outcome<()> {
        let mut at: Offset = inode.at;
        if enabled!(JOURNAL) && self.memory.is_replaying {
            at = self.fast_commit_inode(inode.number).await?.unwrap_or(at);
        }
        self.copy(head_mut(&mut fields.0, to_usize(self.fs.inode.bytes())), at).await
    }
}
