//! Making bookmarks, and opening them again.
//!
//! A bookmark only says where to look. Its entry is then read as any other, from a directory that
//! is in use, and is taken only if the digest agrees. So no bytes can open what a listing would not.

use super::{Answer, BlockDevice, Volume, example, is_same, location, maybe_async, passable};
use crate::base::num::{copy_prefix, join, low16, tail};
use crate::format::Field;
use crate::format::ext::InodeNumber;
use crate::state::browse::place::{Place, Spot, go_to_end, last_slot};
use crate::state::{Node, VolumeId, ext};
use crate::values::bookmark::{Digest, NO_WAY, Target, Way};
use crate::{Bookmark, Buffer, Dir, DirEntry, Error, ErrorKind, MAX_NAME_LEN, Name};

/// An entry that is to get a bookmark.
struct Subject {
    volume: VolumeId,
    node: Node,
    /// A digest of its name, which tells hard links apart. An open directory has no name.
    name: Option<Digest>,
    /// Where it is stored, if that is known.
    spot: Option<Spot>,
}

impl Subject {
    fn of(entry: &DirEntry<impl AsRef<[u8]>>, spot: Option<Spot>) -> Self {
        let name = Some(Digest::EMPTY.with(entry.name().0));
        Self { volume: entry.volume, node: entry.node, name, spot }
    }

    fn is(&self, entry: &DirEntry<Name<'_>>) -> bool {
        is_same(&entry.node, &self.node)
            && self.name.is_none_or(|name| name == Digest::EMPTY.with(entry.name.0))
    }

    fn is_root(&self) -> bool {
        self.name.is_none()
            && match &self.node {
                Node::Ext(node) => node.inode == InodeNumber::ROOT,
                Node::Fat(node) => node.trail.way_above(0).is_some_and(<[_]>::is_empty),
            }
    }

    fn way(&self) -> Option<Way> {
        let mut way = NO_WAY;
        match &self.node {
            Node::Ext(node) => {
                copy_prefix(&mut way, &join(node.inode.0, node.directory.0).to_le_bytes());
            }
            Node::Fat(node) => {
                for (step, slot) in way.as_chunks_mut().0.iter_mut().zip(node.trail.way_above(1)?) {
                    *step = low16(Spot::of_slot(slot.position()).0).to_le_bytes();
                }
            }
        }
        Some(way)
    }
}

/// An entry, and its directory just before it.
struct Found<'n> {
    entry: DirEntry<Name<'n>>,
    before: Dir,
    spot: Spot,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// A bookmark for an entry. On ext, making it takes up to one pass over the directory.
    #[doc = example!(r#"
let entry = volume.read_dir("/etc")?.next().unwrap()?;
let stored = volume.bookmark(&entry)?.to_bytes();

let mut volume = Volume::mount(card, Cache::<1>::new())?; // after a restart
let mut name = [0; MAX_NAME_LEN];
let entry = volume.bookmarked_entry(&Bookmark::from_bytes(&stored).unwrap(), &mut name)?;
assert_eq!(volume.read_file(&entry, &mut [0; 32])?, b"cardfs-demo\n");
"#)]
    ///
    /// # Errors
    /// On FAT and exFAT, [`TooDeep`](ErrorKind::TooDeep) if the entry's directory lies beyond the
    /// limits of [`Dir::join`].
    pub fn bookmark(
        &mut self,
        entry: &DirEntry<impl AsRef<[u8]>>,
    ) -> impl Future<Output = Result<Bookmark, Error<D::Error>>> {
        self.mark(Subject::of(entry, None), Target::Entry)
    }

    /// A bookmark for a directory and the position in it. Between two entries, that is the
    /// [bookmark](Self::bookmark) of the next. At either end it outlasts changes to the contents.
    ///
    /// # Errors
    /// As [`bookmark`](Self::bookmark) and [`next_entry`](Self::next_entry).
    pub async fn bookmark_dir(&mut self, dir: &Dir) -> Result<Bookmark, Error<D::Error>> {
        self.check_own(dir.volume)?;
        let mut subject =
            Subject { volume: dir.volume, node: dir.cursor.node(), name: None, spot: None };
        let mut target = Target::Start;
        if Place::of(&dir.cursor, &self.mounted).number != 0 {
            target = Target::End;
            if let Some(next) = self.step(&mut dir.clone(), &mut [0; MAX_NAME_LEN]).await? {
                (subject, target) = (Subject::of(&next.entry, Some(next.spot)), Target::Entry);
            }
        }
        if let (Node::Ext(node), None) = (&mut subject.node, subject.name)
            && let Node::Ext(parent) = self.open_dir(dir.join("..")).await?.cursor.node()
        {
            node.directory = parent.inode;
        }
        self.mark(subject, target).await
    }

    /// The entry of a bookmark, with its name in `name`.
    ///
    /// # Errors
    /// [`IsADirectory`](ErrorKind::IsADirectory) for a bookmark of either end of a directory,
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall), or as
    /// [`bookmarked_dir`](Self::bookmarked_dir).
    pub async fn bookmarked_entry<'n>(
        &mut self,
        bookmark: &Bookmark,
        name: &'n mut [u8],
    ) -> Result<DirEntry<Name<'n>>, Error<D::Error>> {
        let mut dir = self.bookmarked_dir(bookmark).await?;
        if bookmark.target != Target::Entry {
            return Err(ErrorKind::IsADirectory.into());
        }
        self.next_entry(&mut dir, name).await?.ok_or(ErrorKind::NotFound.into())
    }

    /// The directory of a bookmark, at its position. A bookmarked entry is the next.
    ///
    /// # Errors
    /// [`NotFound`](ErrorKind::NotFound) if the entry has been deleted, renamed, replaced or moved
    /// within its directory, or is a file that has been written to. On another volume, or one that
    /// was formatted since, nearly always [`WrongVolume`](ErrorKind::WrongVolume) instead.
    pub async fn bookmarked_dir(&mut self, bookmark: &Bookmark) -> Result<Dir, Error<D::Error>> {
        let digest = self.volume_digest().await;
        let (mut digest, mut name) = (self.finish(digest)?, [0; MAX_NAME_LEN]);
        if digest.tag() != bookmark.volume {
            return Err(ErrorKind::WrongVolume.into());
        }
        let mut dir = if bookmark.spot != Spot::ROOT {
            let mut parent = self.follow(&bookmark.way, &mut digest, &mut name).await?;
            let (before, node) = self.recognise(&mut parent, bookmark, digest, &mut name).await?;
            if bookmark.target == Target::Entry {
                return Ok(before);
            }
            self.open_dir(location(parent.volume, node)).await?
        } else if bookmark.seal(digest) == bookmark.digest {
            self.open_dir("/").await?
        } else {
            return Err(ErrorKind::NotFound.into());
        };
        if bookmark.target == Target::End {
            go_to_end(&mut dir.cursor);
        }
        Ok(dir)
    }

    async fn mark(&mut self, subject: Subject, target: Target) -> Answer<Bookmark, D> {
        self.check_own(subject.volume)?;
        let digest = self.volume_digest().await;
        let (mut digest, mut name) = (self.finish(digest)?, [0; MAX_NAME_LEN]);
        let mut bookmark =
            Bookmark { target, volume: digest.tag(), spot: Spot::ROOT, way: NO_WAY, digest: 0 };
        if !subject.is_root() {
            bookmark.way = subject.way().ok_or(ErrorKind::TooDeep)?;
            let mut dir = self.follow(&bookmark.way, &mut digest, &mut name).await?;
            let known = match &subject.node {
                Node::Fat(node) => subject.spot.or(last_slot(&node.trail).map(Spot::of_slot)),
                Node::Ext(_) => subject.spot,
            };
            known.unwrap_or(Spot(0)).approach(&mut dir.cursor, &self.mounted);
            let mut failure = ErrorKind::NotFound;
            (bookmark.spot, digest) = loop {
                let found = match self.step(&mut dir, &mut name).await {
                    Ok(found) => found.ok_or(failure)?,
                    Err(error) => {
                        failure = passable(error)?;
                        continue;
                    }
                };
                if subject.is(&found.entry) {
                    break (found.spot, self.add_entry(digest, &found.entry).await?);
                }
            };
        }
        Ok(Bookmark { digest: bookmark.seal(digest), ..bookmark })
    }

    /// Opens the directory at the end of a way. A deleted FAT directory may keep its entries, so it
    /// is reached from the root, and the names on the way go into the digest.
    async fn follow(&mut self, way: &Way, digest: &mut Digest, name: &mut [u8]) -> Answer<Dir, D> {
        let volume = self.finish(self.id())?;
        if self.mounted.is_ext() {
            let node = Node::Ext(ext::Node::followed(InodeNumber(Field::little_endian(way))));
            // The number may be free by now, or another file's.
            return match self.open_dir(location(volume, node)).await {
                Err(error) => passable(error).and(Err(ErrorKind::NotFound.into())),
                opened => opened,
            };
        }
        let mut dir = self.open_dir("/").await?;
        let slots = way.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        for slot in slots.take_while(|slot| *slot != u16::MAX) {
            let spot = Spot(slot.into());
            spot.approach(&mut dir.cursor, &self.mounted);
            dir = loop {
                let found = self.step(&mut dir, name).await?.filter(|found| found.spot <= spot);
                let Found { entry, spot: here, .. } = found.ok_or(ErrorKind::NotFound)?;
                if here == spot && entry.file_type.is_dir() {
                    *digest = digest.with_name(entry.name.0);
                    break self.open_dir(&entry).await?;
                }
            };
        }
        Ok(dir)
    }

    /// Finds a bookmark's entry among those at its spot. Returns `dir` as it was just before.
    async fn recognise(
        &mut self,
        dir: &mut Dir,
        bookmark: &Bookmark,
        digest: Digest,
        name: &mut [u8],
    ) -> Answer<(Dir, Node), D> {
        let inode = InodeNumber(Field::little_endian(tail(&bookmark.way, size_of::<u32>())));
        // Damage matters only if the entry is not found, since it may then have been the one.
        let mut failure = ErrorKind::NotFound;
        bookmark.spot.approach(&mut dir.cursor, &self.mounted);
        loop {
            let Found { entry, before, spot } = match self.step(dir, name).await {
                Ok(found) => found.filter(|found| found.spot <= bookmark.spot).ok_or(failure)?,
                Err(error) => {
                    failure = passable(error)?;
                    continue;
                }
            };
            let is_other = matches!(entry.node, Node::Ext(node) if node.inode != inode);
            if spot == bookmark.spot
                && !is_other
                && bookmark.seal(self.add_entry(digest, &entry).await?) == bookmark.digest
            {
                return Ok((before, entry.node));
            }
        }
    }

    async fn step<'n>(
        &mut self,
        dir: &mut Dir,
        name: &'n mut [u8],
    ) -> Answer<Option<Found<'n>>, D> {
        let before = dir.clone();
        let Some(entry) = self.next_entry(dir, name).await? else { return Ok(None) };
        let spot = Spot::of(&entry.node, &before.cursor, &dir.cursor, &self.mounted);
        Ok(Some(Found { entry, before, spot }))
    }
}
