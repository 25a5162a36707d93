//! The description of one file, directory or link.

use std::vec::Vec;

use super::Time;
use super::content::Content;
use super::image::{Piece, Source};
use crate::{Attributes, InodeFlags};

/// What to damage of an [`Entry`]. Its neighbours stay readable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flaw {
    /// What describes the file. An exFAT entry set or an ext4 inode fails its checksum, an ext2
    /// inode has no valid type, and a FAT entry names a cluster outside the volume.
    Entry,
    /// What says where its bytes are. An ext4 extent tree has no magic number, and an ext2 pointer
    /// leads outside the volume. On FAT and exFAT the first cluster leads to a free one; if there
    /// is only one, it is outside the volume.
    Map,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    File,
    Dir,
    Symlink(Vec<u8>),
}

/// A file, directory or link with its details, for [`CardBuilder::entry`](super::CardBuilder::entry).
///
/// A detail that the format does not have is an error when the card is built.
///
/// ```
/// use cardfs::builder::{CardBuilder, Entry, Time};
///
/// let recorded = Time::from_unix(1_700_000_000, 0).utc_offset_minutes(Some(60));
/// let video = Entry::sparse(5 << 30).data_at(4 << 30, "past 4 GiB").fragments(3);
/// let card = CardBuilder::exfat().entry("/video.mp4", video.modified(recorded)).build()?;
/// assert!(card.size() > 5 << 30);
/// # Ok::<(), cardfs::builder::BuildError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Entry {
    pub(super) kind: Kind,
    pub(super) content: Content,
    pub(super) modified: Option<Time>,
    pub(super) accessed: Option<Time>,
    pub(super) created: Option<Time>,
    pub(super) changed: Option<Time>,
    pub(super) mode: Option<u32>,
    pub(super) owner: Option<(u32, u32)>,
    pub(super) flags: Option<InodeFlags>,
    pub(super) attributes: Option<Attributes>,
    pub(super) fragments: Option<u32>,
    pub(super) valid_len: Option<u64>,
    pub(super) flaw: Option<Flaw>,
}

impl Entry {
    fn new(kind: Kind, content: Content) -> Self {
        Self {
            kind,
            content,
            modified: None,
            accessed: None,
            created: None,
            changed: None,
            mode: None,
            owner: None,
            flags: None,
            attributes: None,
            fragments: None,
            valid_len: None,
            flaw: None,
        }
    }

    /// A file that holds `bytes`.
    pub fn file(bytes: impl Into<Vec<u8>>) -> Self {
        Self::new(Kind::File, Content::whole(Piece::bytes(bytes)))
    }

    /// A file of `len` zeros that take no memory, to be filled in with [`data_at`](Self::data_at).
    /// On ext, the blocks without data are holes. FAT and exFAT give them clusters.
    pub fn sparse(len: u64) -> Self {
        Self::new(Kind::File, Content::zeros(len))
    }

    /// A file of `len` bytes that take no memory: whenever some are read, `fill` gets their offset
    /// in the file and a buffer of zeros to put them in.
    pub fn generated(len: u64, fill: impl Fn(u64, &mut [u8]) + Send + Sync + 'static) -> Self {
        Self::new(Kind::File, Content::whole(Piece::new(len, Source::new(fill))))
    }

    /// A directory.
    pub fn dir() -> Self {
        Self::new(Kind::Dir, Content::default())
    }

    /// A symbolic link, on ext. Its target need not exist.
    pub fn symlink(target: impl AsRef<[u8]>) -> Self {
        Self::new(Kind::Symlink(target.as_ref().into()), Content::default())
    }

    /// Puts `bytes` at `offset` in a [sparse](Self::sparse) file, where it has no data yet.
    pub fn data_at(mut self, offset: u64, bytes: impl Into<Vec<u8>>) -> Self {
        self.content.add(Piece::bytes(bytes).moved_to(offset));
        self
    }

    /// When it was last written: by default, at the start of 2020. Its other times default to this.
    pub fn modified(self, time: impl Into<Time>) -> Self {
        Self { modified: Some(time.into()), ..self }
    }

    /// When it was last read.
    pub fn accessed(self, time: impl Into<Time>) -> Self {
        Self { accessed: Some(time.into()), ..self }
    }

    /// When it was made.
    pub fn created(self, time: impl Into<Time>) -> Self {
        Self { created: Some(time.into()), ..self }
    }

    /// When its inode last changed, on ext.
    pub fn changed(self, time: impl Into<Time>) -> Self {
        Self { changed: Some(time.into()), ..self }
    }

    /// Its 12 permission bits, on ext. The default is `0o644` for a file, `0o755` for a directory
    /// and `0o777` for a link.
    pub fn mode(self, mode: u32) -> Self {
        Self { mode: Some(mode), ..self }
    }

    /// Its user and group, on ext. The default is root.
    pub fn owner(self, uid: u32, gid: u32) -> Self {
        Self { owner: Some((uid, gid)), ..self }
    }

    /// Its flags, on ext: any of `SYNC`, `IMMUTABLE`, `APPEND_ONLY`, `NO_DUMP` and `NO_ATIME`.
    pub fn flags(self, flags: InodeFlags) -> Self {
        Self { flags: Some(flags), ..self }
    }

    /// Its attributes, on FAT and exFAT. The default is `ARCHIVE` for a file. A directory always
    /// has `DIRECTORY`.
    pub fn attributes(self, attributes: Attributes) -> Self {
        Self { attributes: Some(attributes), ..self }
    }

    /// Stores a file in `count` stretches of about equal length, with free space between them.
    /// Each needs a block or cluster. On ext, one that is longer than a block group is split further.
    pub fn fragments(self, count: u32) -> Self {
        Self { fragments: Some(count), ..self }
    }

    /// A file's `ValidDataLength`, on exFAT. Its bytes from there on are on the card, as stale
    /// data would be, and a correct reader gives zeros for them.
    pub fn valid_len(self, len: u64) -> Self {
        Self { valid_len: Some(len), ..self }
    }

    /// Damages it, so that opening or reading it fails.
    pub fn damaged(self, flaw: Flaw) -> Self {
        Self { flaw: Some(flaw), ..self }
    }

    pub(super) fn is_dir(&self) -> bool {
        matches!(self.kind, Kind::Dir)
    }

    /// Modified, accessed, created and changed.
    pub(super) fn times(&self) -> [Time; 4] {
        let default = self.modified.unwrap_or(Time::DEFAULT);
        [self.modified, self.accessed, self.created, self.changed].map(|t| t.unwrap_or(default))
    }
}
