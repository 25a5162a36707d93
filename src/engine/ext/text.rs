//! Paths and names that may lie in memory or on the card.
//!
//! A link's target is walked and compared where it is stored, so that following one takes no
//! buffer of a path's or even a name's length.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::INLINE_DATA;
use crate::base::num::{head, head_mut, low32, tail, to_u64, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::ext::directory::Entry;
use crate::format::ext::hash::PIECE;
use crate::format::ext::inode::{Inode, MAP_ROOT_SIZE, Mapping};
use crate::format::text::{Character, Likeness, utf8};
use crate::format::units::Offset;
use crate::state::ext::BlockMap;
use crate::{Buffer, Damage, ErrorKind, FileType};

#[derive(Clone, Copy)]
pub(super) enum Text<'a> {
    Memory(&'a [u8]),
    /// An inline link may be in two parts: from byte 60 on, its bytes count from `rest`.
    Card {
        at: Offset,
        rest: Offset,
        len: usize,
    },
}

impl Text<'_> {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Memory(bytes) => bytes.len(),
            Self::Card { len, .. } => *len,
        }
    }
}

/// One name in a text. Its start is at hand, so most comparisons need not read the text again.
pub(super) struct NameRef<'a> {
    text: Text<'a>,
    start: usize,
    pub(super) len: u8,
    first_bytes: [u8; PIECE],
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// The target of a link.
    pub(super) async fn link_text(&mut self, link: &Inode) -> Outcome<Text<'static>> {
        link.ensure_plain()?;
        ensure((1..self.fs.block.bytes().into()).contains(&link.size), Damage::InodeSize)?;
        let span = self.span(&mut BlockMap::new(*link), 0).await?;
        let at = span.address(0).ok_or(Damage::InodeSize)?;
        let mut rest = at;
        if INLINE_DATA && link.mapping == Mapping::Inline && link.size > span.end {
            let span = self.inline_span(link, span.end).await?;
            rest = span.address(0).filter(|_| span.end >= link.size).ok_or(Damage::InodeSize)?;
        }
        Ok(Text::Card { at, rest, len: to_usize(low32(link.size)) })
    }

    pub(in super::super) async fn read_link<'b>(
        &mut self,
        link: &Inode,
        buffer: &'b mut [u8],
    ) -> Outcome<&'b [u8]> {
        ensure(link.file_type == FileType::Symlink, ErrorKind::NotASymlink)?;
        let text = self.link_text(link).await?;
        let target = buffer.get_mut(..text.len()).ok_or(ErrorKind::BufferTooSmall)?;
        self.copy_text(&text, 0, target).await?;
        Ok(target)
    }

    /// The byte at `index`, which is inside the text.
    pub(super) async fn text_byte(&mut self, text: &Text<'_>, index: usize) -> Outcome<u8> {
        let bytes = match *text {
            Text::Memory(bytes) => tail(bytes, index),
            Text::Card { at, rest, .. } => {
                let base = if INLINE_DATA && index >= to_usize(MAP_ROOT_SIZE) { rest } else { at };
                self.bytes(base + to_u64(index), 0).await?
            }
        };
        Ok(bytes.first().copied().unwrap_or(0))
    }

    async fn copy_text(&mut self, text: &Text<'_>, start: usize, to: &mut [u8]) -> Outcome<()> {
        for (index, byte) in to.iter_mut().enumerate() {
            *byte = self.text_byte(text, start.wrapping_add(index)).await?;
        }
        Ok(())
    }

    /// Fetches the start of a new name.
    pub(super) async fn load_name(&mut self, name: &mut NameRef<'_>) -> Outcome<()> {
        self.copy_text(&name.text, name.start, head_mut(&mut name.first_bytes, name.len.into()))
            .await
    }

    /// Fills `to` with the name's bytes from `index` on, and returns as many as there were.
    pub(super) async fn name_bytes<'b>(
        &mut self,
        name: &NameRef<'_>,
        index: usize,
        to: &'b mut [u8],
    ) -> Outcome<&'b mut [u8]> {
        let to = head_mut(to, usize::from(name.len).saturating_sub(index));
        for (offset, byte) in to.iter_mut().enumerate() {
            let index = index.wrapping_add(offset);
            *byte = match name.first_bytes.get(index) {
                Some(byte) => *byte,
                None => self.text_byte(&name.text, name.start.wrapping_add(index)).await?,
            };
        }
        Ok(to)
    }

    /// Whether an entry has exactly this name.
    #[inline]
    pub(super) async fn has_name(&mut self, entry: &Entry, name: &NameRef<'_>) -> Outcome<bool> {
        if entry.name_len != name.len {
            return Ok(false);
        }
        let mut index = 0;
        while index < name.len.into() {
            let mut wanted = tail(head(&name.first_bytes, name.len.into()), index);
            let far_byte;
            if wanted.is_empty() {
                far_byte = [self.text_byte(&name.text, name.start.wrapping_add(index)).await?];
                wanted = &far_byte;
            }
            let stored = self.bytes(entry.name_at + to_u64(index), 0).await?;
            if stored.iter().zip(wanted).any(|(stored, wanted)| stored != wanted) {
                return Ok(false);
            }
            index = index.wrapping_add(stored.len().min(wanted.len()));
        }
        Ok(true)
    }

    /// How an entry's name compares when case is ignored.
    pub(super) async fn likeness(
        &mut self,
        entry: &Entry,
        name: &NameRef<'_>,
    ) -> Outcome<Likeness> {
        let mut stored = NameRef::of(entry);
        self.load_name(&mut stored).await?;
        let (mut likeness, mut stored_index, mut wanted_index) = (Likeness::Same, 0, 0);
        while likeness != Likeness::Different {
            let stored = self.next_character(&stored, &mut stored_index).await?;
            likeness = match (stored, self.next_character(name, &mut wanted_index).await?) {
                (Some(stored), Some(wanted)) => likeness.and(stored, wanted),
                (None, None) => break,
                _ => Likeness::Different,
            };
        }
        Ok(likeness)
    }

    async fn next_character(
        &mut self,
        name: &NameRef<'_>,
        index: &mut usize,
    ) -> Outcome<Option<Character>> {
        let mut buffer = [0; 4];
        let bytes = self.name_bytes(name, *index, &mut buffer).await?;
        Ok(utf8::split_first(bytes).map(|(character, rest)| {
            *index = index.wrapping_add(bytes.len().wrapping_sub(rest.len()));
            character
        }))
    }
}

impl<'a> NameRef<'a> {
    /// A name that is of use once it has been [loaded](Ext::load_name).
    pub(super) fn new(text: Text<'a>, start: usize, len: u8) -> Self {
        Self { text, start, len, first_bytes: [0; PIECE] }
    }

    pub(super) fn of(entry: &Entry) -> Self {
        let (at, len) = (entry.name_at, entry.name_len);
        Self::new(Text::Card { at, rest: at, len: len.into() }, 0, len)
    }

    /// The whole name if it is short, and otherwise its start.
    pub(super) fn first_bytes(&self) -> &[u8] {
        head(&self.first_bytes, self.len.into())
    }
}
