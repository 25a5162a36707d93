//! Loading and verifying inodes.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::num::{head, join_halves, tail, tail_mut, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::{agree, crc32c};
use crate::format::ext::InodeNumber;
use crate::format::ext::inode::{self, BASE_SIZE, Inode, Mapping, RawExtra, RawInode, Status};
use crate::format::units::Offset;
use crate::values::metadata::Details;
use crate::{Buffer, Damage, Metadata};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(super) async fn inode(&mut self, number: InodeNumber) -> Outcome<Inode> {
        let fs = self.fs;
        let home = self.inode_address(number).await?;
        if let Some(at) = self.fast_commit_inode(number).await? {
            return self.merge_fast_commit(number, at, home).await;
        }
        // Inodes are aligned to their size, so this part never crosses a sector.
        let bytes = self.bytes(home, fs.inode.bytes()).await?;
        let raw = RawInode(bytes.first_chunk().ok_or(Damage::InodeType)?);
        // Of the two errors, a wrong checksum says more.
        let inode = raw.parse(number, home, fs);
        if fs.has_checksums() && fs.made_by_linux {
            let (seed, stored_low) = (raw.seed(number, fs), raw.checksum_low());
            let sum = crc32c(seed, head(raw.0, to_usize(inode::CHECKSUM_LOW)));
            let rest = tail(raw.0, const { to_usize(inode::CHECKSUM_LOW + 2) });
            let sum = crc32c(crc32c(sum, &[0; 2]), rest);
            self.verify_rest_of_inode(home, sum, stored_low).await?;
        }
        inode
    }

    async fn verify_rest_of_inode(&mut self, at: Offset, mut sum: u32, low: u16) -> Outcome<()> {
        const AFTER_CHECKSUM: u32 = inode::CHECKSUM_HIGH + 2;
        let mut high = None;
        if let Some(rest) = self.fs.inode.bytes().checked_sub(AFTER_CHECKSUM) {
            let mut start: [u8; 4] = *self.array(at + BASE_SIZE).await?;
            let [size_low, size_high, checksum @ ..] = &mut start;
            if u16::from_le_bytes([*size_low, *size_high]) >= 4 {
                high = Some(u16::from_le_bytes(core::mem::take(checksum)));
            }
            sum = self.checksum(crc32c, crc32c(sum, &start), at + AFTER_CHECKSUM, rest).await?;
        }
        let computed = if high.is_some() { sum } else { sum & 0xFFFF };
        ensure(agree(computed, join_halves(high.unwrap_or(0), low)), Damage::InodeChecksum)
    }

    /// A fast commit replaces all of an inode but its block map, which it changes by ranges. A new
    /// file starts with no blocks, whatever an earlier owner of its number has left.
    async fn merge_fast_commit(
        &mut self,
        number: InodeNumber,
        logged: Offset,
        home: Offset,
    ) -> Outcome<Inode> {
        let raw = self.array(logged).await?;
        let (mut inode, lineage) =
            (RawInode(&raw).parse(number, logged, self.fs)?, RawInode(&raw).lineage());
        if inode.mapping != Mapping::Inline {
            inode.at = home;
            let old = self.bytes(home, 0).await?.first_chunk().map(RawInode);
            if old.map(RawInode::lineage) != Some(lineage) {
                inode.mapping = Mapping::Empty;
            }
        }
        Ok(inode)
    }

    /// The stored fields of a verified inode, with zeros for the extra ones that it lacks.
    pub(super) async fn inode_fields(&mut self, inode: &Inode) -> Outcome<([u8; 128], [u8; 24])> {
        let at = self.fast_commit_inode(inode.number).await?.unwrap_or(inode.at);
        let mut extra = [0; _];
        if self.fs.inode.bytes() > BASE_SIZE {
            self.copy(at + BASE_SIZE, &mut extra).await?;
            let size = RawExtra(&extra).size().max(2);
            tail_mut(&mut extra, size.into()).fill(0);
        }
        Ok((*self.array(at).await?, extra))
    }

    pub(in super::super) async fn metadata(&mut self, inode: &Inode) -> Outcome<Metadata> {
        let (base, extra) = self.inode_fields(inode).await?;
        let details = Details::Ext(Status::new(inode, RawInode(&base), RawExtra(&extra)));
        Ok(Metadata { len: inode.size, file_type: inode.file_type, details })
    }
}
