//! Extended attributes.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::num::{at_most, copy_prefix, head, head_mut, tail_mut, to_u64, to_usize};
use crate::error::{Outcome, ensure, fail};
use crate::format::crc::{agree, crc32c};
use crate::format::ext::directory::Entry as NameOnCard;
use crate::format::ext::inode::{BASE_SIZE, Inode, Mapping, RawInode};
use crate::format::ext::xattr::{self, Entry, List, RawEntry, Value};
use crate::format::ext::{Block, InodeNumber};
use crate::format::units::Offset;
use crate::state::ext::BlockMap;
use crate::{Buffer, Damage, ErrorKind};

use super::text::{NameRef, Text};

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
            self.copy(entry.name_at, tail_mut(name, prefix_len)).await?;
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
            let mut wanted = NameRef::new(Text::Memory(rest), 0, entry.name_len);
            self.load_name(&mut wanted).await?;
            let stored = NameOnCard::new(entry.name_at, entry.name_len, inode.number);
            if self.has_name(&stored, &wanted).await? {
                let value = buffer.get_mut(..to_usize(entry.value_len));
                let value = value.ok_or(ErrorKind::BufferTooSmall)?;
                match entry.value {
                    Value::Here(at) => self.copy(at, value).await?,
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
            if let Value::Here(at) = entry.value
                && entry.may_be_inline_data()
                && *self.array(entry.name_at).await? == xattr::INLINE_DATA_NAME
            {
                return Ok((at, entry.value_len));
            }
        }
        fail(Damage::Xattr)
    }

    async fn xattr_cursor(&mut self, inode: &Inode) -> Outcome<Cursor> {
        let block = RawInode(&self.inode_fields(inode).await?.0).xattr_block(self.fs);
        // A fast commit has an inode's attributes only if it has inline data.
        let is_whole = inode.mapping == Mapping::Inline
            && inode.flags.contains(crate::InodeFlags::INLINE_DATA);
        let at = if is_whole { inode.at } else { self.inode_address(inode.number).await? };
        Ok(Cursor { list: self.xattrs_in_inode(at).await?, block })
    }

    async fn xattrs_in_inode(&mut self, inode: Offset) -> Outcome<List> {
        let size = self.fs.inode.bytes();
        if size > BASE_SIZE {
            let magic = BASE_SIZE.wrapping_add(self.word(inode + BASE_SIZE).await? & 0xFFFF);
            let first = magic.wrapping_add(4);
            if first <= size && self.word(inode + magic).await? == xattr::MAGIC {
                return Ok(List { base: inode + first, next: 0, size: size.wrapping_sub(first) });
            }
        }
        Ok(List::default())
    }

    async fn xattrs_in_block(&mut self, block: Block) -> Outcome<List> {
        let (base, size) = (self.fs.locate(block, 1)?, self.fs.block.bytes());
        self.bytes(base, size).await?;
        ensure(self.word(base).await? == xattr::MAGIC, Damage::Xattr)?;
        if self.fs.has_checksums() {
            let stored = self.word(base + xattr::BLOCK_CHECKSUM).await?;
            let seed = crc32c(self.fs.seed, &block.0.to_le_bytes());
            let computed = self.crc_around(seed, base, size, xattr::BLOCK_CHECKSUM).await?;
            ensure(agree(computed, stored), Damage::XattrChecksum)?;
        }
        Ok(List { base, next: xattr::BLOCK_HEADER_SIZE, size })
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
        let raw = self.array(list.base + list.next).await?;
        list.take(RawEntry(&raw))
    }

    async fn read_value_inode(&mut self, number: InodeNumber, value: &mut [u8]) -> Outcome<()> {
        let mut map = BlockMap::new(self.inode(number).await?);
        ensure(map.inode.size == to_u64(value.len()), Damage::Xattr)?;
        let mut done = 0;
        while done < value.len() {
            let span = self.span(&mut map, to_u64(done)).await?;
            let at = span.address(to_u64(done)).ok_or(Damage::Xattr)?;
            let part =
                head_mut(tail_mut(value, done), at_most(span.len_from(to_u64(done)), usize::MAX));
            self.copy(at, part).await?;
            done = done.wrapping_add(part.len());
        }
        if self.fs.has_checksums() {
            // Such an inode keeps the checksum of its contents in place of an access time.
            let stored = RawInode(&self.inode_fields(&map.inode).await?.0).accessed();
            ensure(agree(crc32c(self.fs.seed, value), stored), Damage::XattrChecksum)?;
        }
        Ok(())
    }
}
