//! Turning the blocks of the log into records.

use super::{BlockDevice, Medium, Replay, maybe_async};
use crate::base::num::{head_mut, low16, tail_mut, to_usize};
use crate::error::Outcome;
use crate::format::ext::Block;
use crate::format::journal::record::{Kind, Record};
use crate::format::journal::{BlockType, HEADER_SIZE, Header, REVOKED_BLOCKS, RawTag, Step};
use crate::format::units::Offset;
use crate::{Buffer, Damage};

pub(super) struct LogCursor {
    /// The descriptor, revoke or commit block that is being read.
    pub(super) header: Step,
    /// Its type, once it has been entered.
    block_type: Option<BlockType>,
    /// The part of it that is still to be read.
    next: u32,
    end: u32,
    /// The copies that it has described so far.
    copies: u32,
}

impl LogCursor {
    pub(super) fn at(header: Step) -> Self {
        Self { header, block_type: None, next: 0, end: 0, copies: 0 }
    }

    fn leave_block(&mut self) {
        *self = Self::at(self.header.plus(1).plus(self.copies));
    }

    fn has_room_for(&self, size: u32) -> bool {
        self.next.wrapping_add(size) <= self.end
    }

    /// A record that starts here and is still empty.
    fn record(&self, kind: Kind) -> Record {
        let (copies_before, tag) = (low16(self.copies), low16(self.next));
        Record { header: self.header, copies_before, tag, kind, ..Record::EMPTY }
    }
}

/// Adds `block` to a record, unless it does not follow the blocks that are in it.
fn extend(record: &mut Record, block: Block) -> bool {
    if record.len == 0 {
        record.first = block;
    }
    let follows = record.end() == block;
    record.len = record.len.wrapping_add(follows.into());
    follows
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// The next record of the cursor's block, if it has one. After its last, the cursor is at the
    /// next block that is not a copy.
    pub(super) async fn next_record(&mut self, cursor: &mut LogCursor) -> Outcome<Option<Record>> {
        let at = self.step_address(cursor.header).await?;
        let payload_size = self.journal.log.payload_size(self.fs.block);
        if cursor.block_type.is_none() {
            let header = self.disk.array(at).await?;
            cursor.block_type = Header(&header).log_block_type();
            (cursor.next, cursor.end) = match cursor.block_type.ok_or(Damage::JournalTransaction)? {
                BlockType::Revoke => {
                    (REVOKED_BLOCKS, Header(&header).bytes_used().min(payload_size))
                }
                BlockType::Descriptor | BlockType::Commit => (HEADER_SIZE, payload_size),
            };
        }
        let (record, item_size) = match cursor.block_type {
            Some(BlockType::Descriptor) => {
                (self.next_copies(cursor, at).await?, self.journal.log.tag_size())
            }
            Some(BlockType::Revoke) => {
                (self.next_revoked(cursor, at).await?, self.journal.log.revoke_size())
            }
            _ => (cursor.record(Kind::Commit), payload_size),
        };
        if !cursor.has_room_for(item_size) {
            cursor.leave_block();
        }
        Ok((record.len != 0 || record.kind == Kind::Commit).then_some(record))
    }

    /// Joins the tags of consecutive blocks.
    async fn next_copies(&mut self, cursor: &mut LogCursor, at: Offset) -> Outcome<Record> {
        let log = self.journal.log;
        let mut record = cursor.record(Kind::Copy);
        while cursor.has_room_for(log.tag_size()) {
            // A long descriptor is likely to be full.
            self.disk
                .bytes(at + cursor.next, cursor.next.min(cursor.end.wrapping_sub(cursor.next)))
                .await?;
            let tag = log.parse_tag(RawTag(&self.tag_bytes(at + cursor.next).await?));
            if tag.escaped && record.len != 0 || !extend(&mut record, tag.block) {
                break;
            }
            cursor.copies = cursor.copies.wrapping_add(1);
            cursor.next = if tag.is_last { cursor.end } else { cursor.next.wrapping_add(tag.size) };
            if tag.escaped {
                record.kind = Kind::EscapedCopy;
            }
            // A record's tags lie evenly, so one with a UUID ends it.
            if tag.escaped || tag.size != log.tag_size() {
                break;
            }
        }
        Ok(record)
    }

    async fn next_revoked(&mut self, cursor: &mut LogCursor, at: Offset) -> Outcome<Record> {
        let size = self.journal.log.revoke_size();
        let mut record = cursor.record(Kind::Revoke);
        while cursor.has_room_for(size) {
            let mut number = [0; 8];
            self.disk
                .copy(at + cursor.next, tail_mut(&mut number, to_usize(8u32.wrapping_sub(size))))
                .await?;
            if !extend(&mut record, Block(u64::from_be_bytes(number))) {
                break;
            }
            cursor.next = cursor.next.wrapping_add(size);
        }
        Ok(record)
    }

    pub(super) async fn tag_bytes(&mut self, at: Offset) -> Outcome<[u8; 16]> {
        let mut tag = [0; _];
        self.disk.copy(at, head_mut(&mut tag, to_usize(self.journal.log.tag_size()))).await?;
        Ok(tag)
    }
}
