//! Extended attributes.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::num::{copy_prefix, head, tail_mut, to_u64, to_usize};
use crate::error::{Outcome, ensure, fail};
use crate::format::Field;
use crate::format::crc::{Checksum, agree, crc32c};
use crate::format::ext::directory::Entry as NameOnCard;
use crate::format::ext::inode::{BASE_SIZE, Fields, Inode, Mapping};
use crate::format::ext::xattr::{self, Entry, List, RawEntry, Value};
use crate::format::ext::{Block, InodeNumber};
use crate::format::text::Likeness;
use crate::format::units::{Offset, Position, SECTOR, Within};
use crate::state::block_map::BlockMap;
use crate::{Buffer, Damage, ErrorKind};

/// The attributes in the inode, then those in its block.
struct Cursor {
    list: List,
    block: Block,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Writes each name and a 0 into `buffer`.
    pub(in super::super) async fn xattr_names<'b>(
        &mut self,
        inode: &Inode,
        buffer: &'b mut [u8],
    ) -> Outcome<&'b [u8]> {
        let (mut cursor, mut len) = (self.xattr_cursor(inode).await?, 0);
        while let Some(entry) = self.next_xattr(&mut cursor).await? {
            let Some(prefix) = entry.prefix() else { continue };
            let size = prefix.len().wrapping_add(entry.name_len.into());
            let Some([name @ .., end]) = tail_mut(buffer, len).get_mut(..=size) else {
                return fail(ErrorKind::BufferTooSmall);
            };
            *end = 0;
            let prefix_len = copy_prefix(name, prefix);
            self.copy(tail_mut(name, prefix_len), entry.name_at).await?;
            len = len.wrapping_add(size).wrapping_add(1);
        }
        Ok(head(buffer, len))
    }

    pub(in super::super) async fn read_xattr<'b>(
        &mut self,
        inode: &Inode,
        name: &[u8],
        buffer: &'b mut [u8],
    ) -> Outcome<Option<&'b [u8]>> {
        let mut cursor = self.xattr_cursor(inode).await?;
        while let Some(entry) = self.next_xattr(&mut cursor).await? {
            let rest = entry.prefix().and_then(|prefix| name.strip_prefix(prefix));
            let Some(rest) = rest.filter(|rest| rest.len() == entry.name_len.into()) else {
                continue;
            };
            let stored = NameOnCard::new(entry.name_at, entry.name_len, inode.number);
            if self.compare(&stored, rest, false).await? == Likeness::Same {
                let value = buffer.get_mut(..to_usize(entry.value_len));
                let value = value.ok_or(ErrorKind::BufferTooSmall)?;
                match entry.value {
                    Value::Here(at) => self.copy(value, at).await?,
                    Value::InInode(number) => self.read_value_inode(number, value).await?,
                }
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// The address and length of the inline data that does not fit the block map's place.
    pub(super) async fn inline_data_attribute(&mut self, inode: &Inode) -> Outcome<(Offset, u32)> {
        let mut list = self.xattrs_in_inode(inode.at).await?;
        while let Some(entry) = self.next_in_list(&mut list).await? {
            let (Value::Here(at), true) = (entry.value, entry.may_be_inline_data()) else {
                continue;
            };
            let mut name = [0; _];
            self.copy(&mut name, entry.name_at).await?;
            if name == xattr::INLINE_DATA_NAME {
                return Ok((at, entry.value_len));
            }
        }
        fail(Damage::Xattr)
    }

    async fn xattr_cursor(&mut self, inode: &Inode) -> Outcome<Cursor> {
        let mut fields = Fields::BLANK;
        self.read_fields(&mut fields, inode).await?;
        let block = fields.base().xattr_block(self.fs);
        // A fast commit has an inode's attributes only if it has inline data.
        let is_whole = inode.mapping == Mapping::Inline
            && inode.flags.contains(crate::InodeFlags::INLINE_DATA);
        let at = if is_whole { inode.at } else { self.inode_address(inode.number).await? };
        Ok(Cursor { list: self.xattrs_in_inode(at).await?, block })
    }

    /// They follow the inode's extra fields, which start with their own size.
    async fn xattrs_in_inode(&mut self, inode: Offset) -> Outcome<List> {
        let (end, mut word) = (self.fs.inode.end(), [0; 4]);
        if end > Within(BASE_SIZE) {
            self.copy(&mut word, inode + BASE_SIZE).await?;
            let first = Within(BASE_SIZE) + (u32::from_le_bytes(word) & 0xFFFF) + 4;
            if first <= end {
                self.copy(&mut word, inode + (first - 4)).await?;
                if u32::from_le_bytes(word) == xattr::MAGIC {
                    return Ok(List {
                        base: inode + first,
                        next: Within(0),
                        end: Within(end - first),
                    });
                }
            }
        }
        Ok(List::default())
    }

    async fn xattrs_in_block(&mut self, block: Block) -> Outcome<List> {
        const FIELD: usize = to_usize(xattr::BLOCK_CHECKSUM);
        let (fs, base) = (self.fs, self.fs.locate(block)?);
        self.expect(fs.block.bytes());
        let first = self.sector(base).await?;
        ensure(u32::little_endian(first) == xattr::MAGIC, Damage::Xattr)?;
        if fs.verifies() {
            let stored = Field::little_endian(crate::base::num::tail(first, FIELD));
            let sum = Checksum::Crc32c.step_around(
                crc32c(fs.seed, &block.0.to_le_bytes()),
                first,
                FIELD..const { FIELD + 4 },
            );
            let sum = self
                .checksum(sum, base + SECTOR, (fs.block.end() - SECTOR).0, Checksum::Crc32c)
                .await?;
            ensure(agree(sum, stored), Damage::XattrChecksum)?;
        }
        Ok(List { base, next: Within(xattr::BLOCK_HEADER_SIZE), end: fs.block.end() })
    }

    async fn next_xattr(&mut self, cursor: &mut Cursor) -> Outcome<Option<Entry>> {
        loop {
            let entry = self.next_in_list(&mut cursor.list).await?;
            if entry.is_some() || cursor.block == Block::HOLE {
                return Ok(entry);
            }
            *cursor =
                Cursor { list: self.xattrs_in_block(cursor.block).await?, block: Block::HOLE };
        }
    }

    async fn next_in_list(&mut self, list: &mut List) -> Outcome<Option<Entry>> {
        if !list.has_room_for_entry() {
            return Ok(None);
        }
        let mut raw = [0; _];
        self.copy(&mut raw, list.base + list.next).await?;
        list.take(RawEntry(&raw))
    }

    async fn read_value_inode(&mut self, number: InodeNumber, value: &mut [u8]) -> Outcome<()> {
        let mut map = BlockMap::BLANK;
        self.load(&mut map, number).await?;
        ensure(map.inode.size == to_u64(value.len()), Damage::Xattr)?;
        self.read_small(&mut map, value, Position(0)).await?;
        if self.fs.verifies() {
            // Such an inode keeps the checksum of its contents in place of an access time.
            let mut fields = Fields::BLANK;
            self.read_fields(&mut fields, &map.inode).await?;
            ensure(
                agree(crc32c(self.fs.seed, value), fields.base().accessed()),
                Damage::XattrChecksum,
            )?;
        }
        Ok(())
    }
}
