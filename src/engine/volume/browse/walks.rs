//! Walking a tree, with a stack that the caller holds.

use super::{BlockDevice, Volume, example, location, maybe_async, passable};
use crate::base::num::{head, head_mut, tail, tail_mut};
use crate::format::fat::entry::Allocation;
use crate::state::browse::records::slide;
use crate::state::{DirCursor, Mounted, Node};
use crate::values::walk::{Level, Progress};
use crate::{Buffer, Dir, DirEntry, ErrorKind, Name, Walk, WalkEntry, WalkError};

/// A directory's inode or first cluster. `None` for one that nothing can lead back to.
fn identity(dir: &Dir) -> Option<u32> {
    match &dir.cursor {
        DirCursor::Ext(cursor) => Some(cursor.map.inode.number.0),
        DirCursor::Fat(cursor, ..) => match cursor.map.body.allocation {
            Allocation::Chain | Allocation::Contiguous => Some(cursor.map.body.first.0),
            Allocation::BeforeHeap | Allocation::None => None,
        },
    }
}

fn most_directories(mounted: &Mounted) -> u32 {
    match mounted.on_ext() {
        Some(fs) => fs.inodes,
        None => mounted.on_fat().map_or(0, |fs| fs.geometry.clusters),
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The walk's next entry; `None` after the last.
    #[doc = example!(r#"
let mut path = [0; 256];
let mut walk = Walk::<8>::new(volume.open_dir("/")?, &mut path);
while let Some(found) = volume.next_in_tree(&mut walk)? {
    println!("{}: {} bytes", found.path(), volume.symlink_metadata(found.entry())?.len());
}
"#)]
    ///
    /// # Errors
    /// A [`WalkError`], after which the next call goes on.
    pub fn next_in_tree<'w, const DEPTH: usize>(
        &mut self,
        walk: &'w mut Walk<'_, DEPTH>,
    ) -> impl Future<Output = Result<Option<WalkEntry<'w>>, WalkError<D::Error>>> {
        self.walk_on(&mut walk.levels, &mut walk.progress)
    }

    async fn walk_on<'w>(
        &mut self,
        levels: &mut [Level],
        walk: &'w mut Progress<'_>,
    ) -> Result<Option<WalkEntry<'w>>, WalkError<D::Error>> {
        if let Some(node) = walk.to_enter {
            let entered = match self.enter(levels, walk, node).await {
                Err(WalkError::Read(error)) => Err(WalkError::Read(passable(error)?.into())),
                entered => entered,
            };
            walk.to_enter = None;
            entered?;
        }
        while let Some(level) = head_mut(levels, walk.depth).last_mut() {
            walk.path_len = level.path_len;
            let start = level.path_len.saturating_add((walk.depth > 1).into());
            let origin = walk.path.as_ptr().addr();
            let entry = match self.next_entry(&mut level.dir, tail_mut(walk.path, start)).await {
                Ok(Some(entry)) => entry,
                Ok(None) => {
                    walk.depth = walk.depth.saturating_sub(1);
                    continue;
                }
                Err(error) if error.kind() == ErrorKind::BufferTooSmall => {
                    return Err(WalkError::PathTooLong);
                }
                Err(error) => return Err(error.into()),
            };
            // FAT leaves a name at the end of its buffer.
            let DirEntry { name: Name(name), volume, node, file_type } = entry;
            let (from, len) = (name.as_ptr().addr().wrapping_sub(origin), name.len());
            slide(walk.path, from, start, len);
            tail_mut(head_mut(walk.path, start), level.path_len).fill(b'/');
            walk.path_len = start.saturating_add(len);
            walk.to_enter = file_type.is_dir().then_some(node);
            let path = head(walk.path, walk.path_len);
            let entry = DirEntry { name: Name(tail(path, start)), volume, node, file_type };
            return Ok(Some(WalkEntry { entry, path: Name(path), depth: walk.depth }));
        }
        Ok(None)
    }

    async fn enter(
        &mut self,
        levels: &mut [Level],
        walk: &mut Progress<'_>,
        node: Node,
    ) -> Result<(), WalkError<D::Error>> {
        let Some(volume) = levels.first().map(|level| level.dir.volume) else { return Ok(()) };
        let mut dir = self.open_dir(location(volume, node)).await?;
        let own = identity(&dir);
        let is_open = head(levels, walk.depth).iter().any(|level| identity(&level.dir) == own);
        // Directories with several names could make a walk exponential, with no cycle.
        if own.is_some() && (is_open || walk.entered >= most_directories(&self.mounted)) {
            return Err(WalkError::Cycle);
        }
        let Some(level) = levels.get_mut(walk.depth) else {
            // With no room for its name, any entry is an error. An empty directory hides nothing.
            return match self.next_entry(&mut dir, &mut []).await {
                Ok(_) => Ok(()),
                Err(error) => Err(passable(error).map_or_else(Into::into, |_| WalkError::TooDeep)),
            };
        };
        *level = Level { dir, path_len: walk.path_len };
        walk.depth = walk.depth.saturating_add(1);
        walk.entered = walk.entered.saturating_add(own.is_some().into());
        Ok(())
    }
}
