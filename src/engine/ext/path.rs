//! Walking a path, and following its links as Linux does.

use super::text::{NameRef, Text};
use super::{BlockDevice, Ext, maybe_async};
use crate::base::features::trace;
use crate::error::{Outcome, ensure};
use crate::format::ext::InodeNumber;
use crate::format::ext::inode::Inode;
use crate::state::ext::Node;
use crate::{Buffer, ErrorKind, FileType};

/// As on Linux.
const MAX_LINKS: usize = 40;

/// What remains of a path, and of the links that it has led into.
struct Route<'a> {
    path: &'a [u8],
    /// The innermost link's target, or else the path; and how much of it has been walked.
    text: Text<'a>,
    offset: usize,
    /// The link whose target `text` is.
    link: Option<InodeNumber>,
    /// The links that a later one interrupted, and where each goes on. Two arrays need no padding.
    waiting_links: [InodeNumber; MAX_LINKS],
    waiting_offsets: [u16; MAX_LINKS],
    waiting: usize,
    followed: usize,
}

impl Route<'_> {
    fn text_has_ended(&self) -> bool {
        self.offset >= self.text.len()
    }

    /// Sets the current text aside for the target of `link`.
    fn enter(&mut self, link: InodeNumber, target: Text<'static>) -> Outcome<()> {
        self.followed = self.followed.wrapping_add(1);
        ensure(self.followed <= MAX_LINKS, ErrorKind::TooManyLinks)?;
        match self.link {
            None => self.path = crate::base::num::tail(self.path, self.offset),
            Some(_) if self.text_has_ended() => {}
            Some(outer) => {
                let link = self.waiting_links.get_mut(self.waiting);
                if let Some((link, offset)) = link.zip(self.waiting_offsets.get_mut(self.waiting)) {
                    (*link, *offset) = (outer, u16::try_from(self.offset).unwrap_or(u16::MAX));
                }
                self.waiting = self.waiting.wrapping_add(1);
            }
        }
        (self.link, self.text, self.offset) = (Some(link), target, 0);
        Ok(())
    }

    /// Takes the link that was set aside last, and where it goes on.
    fn resume(&mut self) -> Option<(InodeNumber, usize)> {
        self.waiting = self.waiting.checked_sub(1)?;
        let offset = self.waiting_offsets.get(self.waiting)?;
        Some((*self.waiting_links.get(self.waiting)?, usize::from(*offset)))
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// The inode that `path` leads to from `start`. `follow` concerns only a link at its very end.
    pub(in super::super) async fn resolve(
        &mut self,
        start: Node,
        path: &[u8],
        follow: bool,
    ) -> Outcome<Inode> {
        let mut route = Route {
            path,
            text: Text::Memory(path),
            offset: 0,
            link: None,
            waiting_links: [InodeNumber(0); _],
            waiting_offsets: [0; _],
            waiting: 0,
            followed: 0,
        };
        let mut node = if let [b'/', ..] = path { Node::ROOT } else { start };
        loop {
            let inode = self.inode(node.inode).await?;
            let is_last = route.text_has_ended() && route.link.is_none();
            if inode.file_type == FileType::Symlink && (follow || !is_last) {
                let target = self.link_text(&inode).await?;
                route.enter(inode.number, target)?;
                let is_absolute = self.text_byte(&target, 0).await? == b'/';
                node = if is_absolute { Node::ROOT } else { Node::followed(node.directory) };
                continue;
            }
            match self.step(&mut route, &inode, node.directory).await? {
                Some(next) => node = next,
                None => return Ok(inode),
            }
        }
    }

    /// Looks up the route's next name in `here`, which was reached from the directory `previous`.
    /// `None` if the route ends here.
    async fn step(
        &mut self,
        route: &mut Route<'_>,
        here: &Inode,
        previous: InodeNumber,
    ) -> Outcome<Option<Node>> {
        loop {
            if route.text_has_ended() {
                if route.link.is_none() {
                    return Ok(None);
                }
                self.leave_link(route).await?;
                continue;
            }
            ensure(here.file_type == FileType::Dir, ErrorKind::NotADirectory)?;
            let start = route.offset;
            while !route.text_has_ended()
                && self.text_byte(&route.text, route.offset).await? != b'/'
            {
                route.offset = route.offset.wrapping_add(1);
            }
            let len = route.offset.wrapping_sub(start);
            let len = u8::try_from(len).map_err(|_| ErrorKind::NameTooLong)?;
            let mut name = NameRef::new(route.text, start, len);
            self.load_name(&mut name).await?;
            let inode = match name.first_bytes() {
                [] => {
                    route.offset = start.wrapping_add(1);
                    continue;
                }
                b"." => continue,
                b".." if previous != here.number => return Ok(Some(Node::followed(previous))),
                b".." => return self.parent(here).await.map(|parent| Some(Node::followed(parent))),
                _ => self.find(here, &name).await?,
            };
            trace!("ext: {=[u8]:a} is inode {=u32}", name.first_bytes(), inode.0);
            return Ok(Some(Node { inode, directory: here.number }));
        }
    }

    /// Goes on with whatever the current link interrupted.
    #[inline(never)]
    async fn leave_link(&mut self, route: &mut Route<'_>) -> Outcome<()> {
        (route.link, route.text, route.offset) = match route.resume() {
            Some((link, offset)) => {
                let inode = self.inode(link).await?;
                (Some(link), self.link_text(&inode).await?, offset)
            }
            None => (None, Text::Memory(route.path), 0),
        };
        Ok(())
    }
}
