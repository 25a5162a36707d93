//! Walking a path, and following its links as Linux does.

use super::{BlockDevice, Ext, maybe_async};
use crate::base::features::trace;
use crate::base::num::{at_most, head_mut};
use crate::error::{Outcome, ensure};
use crate::format::ext::inode::Inode;
use crate::format::units::Position;
use crate::state::block_map::BlockMap;
use crate::state::ext::route::{Component, Piece, Route};
use crate::state::ext::{DirCursor, Node};
use crate::{Buffer, Damage, ErrorKind, FileType};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Puts `here` at the start of what `path` leads to from `start`. `follow` concerns only a link
    /// at its very end.
    pub(in super::super) async fn resolve(
        &mut self,
        here: &mut DirCursor,
        start: Node,
        path: &[u8],
        follow: bool,
    ) -> Outcome<()> {
        let mut node = if let [b'/', ..] = path { Node::ROOT } else { start };
        let (mut route, mut piece): (_, Piece) = (Route::new(path), [0; _]);
        loop {
            self.load(&mut here.map, node.inode).await?;
            here.rewind();
            let file_type = here.map.inode.file_type;
            if file_type == FileType::Symlink && (follow || !route.has_ended()) {
                route.enter(node.inode)?;
                node = Node::followed(node.directory);
                continue;
            }
            node = loop {
                if route.has_ended() {
                    return Ok(());
                }
                ensure(file_type == FileType::Dir, ErrorKind::NotADirectory)?;
                let mut text = route.path;
                if let Some((number, walked)) = route.link() {
                    let (mut link, start) = (BlockMap::BLANK, Position(walked.into()));
                    self.load(&mut link, number).await?;
                    let len = at_most(self.end_of_link(&link.inode)? - start, piece.len());
                    let to = head_mut(&mut piece, len);
                    self.read_small(&mut link, to, start).await?;
                    text = to;
                }
                match route.take(text)? {
                    Component::Root => break Node::ROOT,
                    Component::Name(b"" | b".") => {}
                    Component::Name(b"..") if node.directory != node.inode => {
                        break Node::followed(node.directory);
                    }
                    Component::Name(name) => {
                        let inode = self.find(here, name).await?;
                        trace!("ext: {=[u8]:a} is inode {=u32}", name, inode.0);
                        break Node {
                            inode,
                            directory: if name == b".." { inode } else { node.inode },
                        };
                    }
                }
            };
        }
    }

    /// Checks a link, and returns the length of its target.
    fn end_of_link(&self, link: &Inode) -> Outcome<Position> {
        link.ensure_plain()?;
        ensure((1..self.fs.block.bytes().into()).contains(&link.size), Damage::InodeSize)?;
        Ok(Position(link.size))
    }

    pub(in super::super) async fn read_link<'b>(
        &mut self,
        link: &mut BlockMap,
        buffer: &'b mut [u8],
    ) -> Outcome<&'b [u8]> {
        ensure(link.inode.file_type == FileType::Symlink, ErrorKind::NotASymlink)?;
        let len = at_most(self.end_of_link(&link.inode)?.0, usize::MAX);
        let target = buffer.get_mut(..len).ok_or(ErrorKind::BufferTooSmall)?;
        self.read_small(link, target, Position(0)).await?;
        Ok(target)
    }
}
