//! Opening and listing directories.

use super::super::ReadDir;
use super::super::fat::Found;
use super::paths::Target;
use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::base::features::{ANY_FAT, EXT};
use crate::error::{Outcome, ensure, fail};
use crate::state::{DirCursor, Node, ext, fat};
use crate::{Buffer, Dir, DirEntry, Error, ErrorKind, Location, Name};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The entries of a directory, in the order in which they are stored, without `.` and `..`.
    ///
    /// Each entry owns room for the longest name, and the volume is borrowed meanwhile. To save
    /// that stack, or to open files on the way, use [`next_entry`](Self::next_entry).
    #[doc = example!(r#"
for entry in volume.read_dir("/boot")? {
    let entry = entry?;
    println!("{} is a {:?}", entry.name(), entry.file_type());
}
"#)]
    ///
    /// # Errors
    /// As [`open_dir`](Self::open_dir).
    #[inline]
    pub async fn read_dir<'a>(
        &mut self,
        dir: impl Into<Location<'a>>,
    ) -> Result<ReadDir<'_, D, C>, Error<D::Error>> {
        let dir = self.open_dir(dir).await?;
        Ok(ReadDir::new(self, dir))
    }

    /// Opens a directory, to list it or to start paths from it. Links are followed.
    ///
    /// # Errors
    /// [`NotADirectory`](ErrorKind::NotADirectory), or as [`metadata`](Self::metadata).
    #[inline]
    pub async fn open_dir<'a>(
        &mut self,
        dir: impl Into<Location<'a>>,
    ) -> Result<Dir, Error<D::Error>> {
        let outcome = self.find(dir.into(), true).await.and_then(|target| self.dir_at(target));
        self.finish(outcome)
    }

    /// The directory's next entry, with its name in `name`; `None` after the last.
    /// [`MAX_NAME_LEN`](crate::MAX_NAME_LEN) bytes hold any name.
    #[doc = example!(r#"
let mut dir = volume.open_dir("/boot")?;
let mut name = [0; MAX_NAME_LEN];
while let Some(entry) = volume.next_entry(&mut dir, &mut name)? {
    println!("{}: {} bytes", entry.name(), volume.metadata(&entry)?.len());
}
"#)]
    ///
    /// # Errors
    /// After [`BufferTooSmall`](ErrorKind::BufferTooSmall) or [`Damaged`](ErrorKind::Damaged),
    /// `dir` has moved past what could not be read, so the other entries can still be had. After
    /// [`Device`](ErrorKind::Device) it has not moved.
    #[inline]
    pub async fn next_entry<'n>(
        &mut self,
        dir: &mut Dir,
        name: &'n mut [u8],
    ) -> Result<Option<DirEntry<Name<'n>>>, Error<D::Error>> {
        let outcome = self.read_entry(dir, name).await;
        self.finish(outcome)
    }

    fn dir_at(&self, target: Target) -> Outcome<Dir> {
        let cursor = match target {
            Target::Ext(inode) if EXT => {
                ensure(inode.file_type.is_dir(), ErrorKind::NotADirectory)?;
                inode.ensure_plain()?;
                DirCursor::Ext(ext::DirCursor::new(inode))
            }
            Target::Fat(node) if ANY_FAT && node.entry.is_dir() => {
                DirCursor::Fat(fat::DirCursor::new(node.entry), node.trail)
            }
            _ => return fail(ErrorKind::NotADirectory),
        };
        Ok(Dir { volume: self.id()?, cursor })
    }

    #[inline]
    async fn read_entry<'n>(
        &mut self,
        dir: &mut Dir,
        buffer: &'n mut [u8],
    ) -> Outcome<Option<DirEntry<Name<'n>>>> {
        self.ensure_own(dir.volume)?;
        let (name, node, file_type) = match (self.view()?, &mut dir.cursor) {
            (View::Ext(mut ext), DirCursor::Ext(cursor)) => {
                let Some((name, inode, file_type)) = ext.next_entry(cursor, buffer).await? else {
                    return Ok(None);
                };
                (
                    name,
                    Node::Ext(ext::Node { inode, directory: cursor.map.inode.number }),
                    file_type,
                )
            }
            (View::Fat(mut fat), DirCursor::Fat(cursor, trail)) => {
                let mut found = Found::default();
                let Some(name) = fat.next_entry(cursor, buffer, &mut found).await? else {
                    return Ok(None);
                };
                let mut node = fat::Node { entry: found.entry, trail: *trail };
                node.enter(&found.entry, found.position);
                (name, Node::Fat(node), found.entry.file_type())
            }
            _ => return fail(ErrorKind::WrongVolume),
        };
        Ok(Some(DirEntry { name: Name(name), volume: dir.volume, node, file_type }))
    }
}
