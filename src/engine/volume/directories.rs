//! Opening and listing directories.

use super::super::ReadDir;
use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::base::num::head;
use crate::error::{Outcome, ensure, fail};
use crate::format::ext::directory::Entry;
use crate::state::{DirCursor, Node, Target, ext, fat};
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
    pub async fn open_dir<'a>(
        &mut self,
        dir: impl Into<Location<'a>>,
    ) -> Result<Dir, Error<D::Error>> {
        let mut target = Target::BLANK;
        let found = self.find(&mut target, &dir.into(), true).await;
        self.finish(found.and_then(|()| self.dir_at(&target)))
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
    pub async fn next_entry<'n>(
        &mut self,
        dir: &mut Dir,
        name: &'n mut [u8],
    ) -> Result<Option<DirEntry<Name<'n>>>, Error<D::Error>> {
        let volume = dir.volume;
        let outcome = match (self.ensure_own(volume).and(self.view()), &mut dir.cursor) {
            (Ok(View::Ext(mut ext)), DirCursor::Ext(cursor)) if enabled!(EXT) => {
                let mut entry = Entry::default();
                let file_type = ext.next_entry(cursor, &mut entry, name).await;
                let node =
                    Node::Ext(ext::Node { inode: entry.inode, directory: cursor.map.inode.number });
                let name = Name(head(name, entry.name_len.into()));
                file_type
                    .map(|found| found.map(|file_type| DirEntry { name, volume, node, file_type }))
            }
            (Ok(View::Fat(mut fat)), DirCursor::Fat(cursor, _, trail)) if enabled!(ANY_FAT) => {
                let mut node = fat::Node { trail: *trail, ..fat::Node::BLANK };
                let name = match fat.next_entry(cursor, name, &mut node).await {
                    Err(fault) if fault.is(ErrorKind::NotFound) => Ok(None),
                    name => name.map(Some),
                };
                let (node, file_type) = (Node::Fat(node), node.entry.body.file_type());
                name.map(|found| {
                    found.map(|name| DirEntry { name: Name(name), volume, node, file_type })
                })
            }
            (other, _) => other.and(fail(ErrorKind::WrongVolume)),
        };
        self.finish(outcome)
    }

    fn dir_at(&self, target: &Target) -> Outcome<Dir> {
        let cursor = match (target.ext.first(), target.fat.first()) {
            (Some(found), _) if self.mounted.is_ext() => {
                ensure(found.map.inode.file_type.is_dir(), ErrorKind::NotADirectory)?;
                found.map.inode.ensure_plain()?;
                DirCursor::Ext(*found)
            }
            (_, Some(fat::Lookup { node, cursor, .. })) if node.entry.body.is_dir() => {
                DirCursor::Fat(*cursor, node.entry.times, node.trail)
            }
            _ => return fail(ErrorKind::NotADirectory),
        };
        Ok(Dir { volume: self.id()?, cursor })
    }
}
