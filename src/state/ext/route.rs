//! What remains of a path on ext, and of the links that it has led into.

use crate::ErrorKind;
use crate::base::num::{head, low16, short_len, tail};
use crate::error::{Outcome, ensure};
use crate::format::ext::InodeNumber;

/// As on Linux.
const MAX_LINKS: usize = 40;

/// Holds a slash, the longest name and the byte after it. A link's target is walked where it is
/// stored, in pieces of this size, so following one takes no buffer of a path's length.
pub(crate) type Piece = [u8; 257];

pub(crate) struct Route<'a> {
    pub(crate) path: &'a [u8],
    /// How many links have a target that has not been walked to its end.
    open_links: usize,
    followed: usize,
    /// How much of each has been walked, innermost last. Two arrays need no padding.
    walked: [u16; MAX_LINKS],
    links: [InodeNumber; MAX_LINKS],
}

pub(crate) enum Component<'t> {
    /// The slash with which a link's target starts.
    Root,
    /// It may be empty.
    Name(&'t [u8]),
}

impl<'a> Route<'a> {
    pub(crate) fn new(path: &'a [u8]) -> Self {
        Self { path, open_links: 0, followed: 0, walked: [0; _], links: [InodeNumber(0); _] }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.open_links == 0 && self.path.is_empty()
    }

    /// Puts the target of `link` in front of what remains.
    pub(crate) fn enter(&mut self, link: InodeNumber) -> Outcome<()> {
        ensure(self.followed < MAX_LINKS, ErrorKind::TooManyLinks)?;
        if let Some(place) =
            self.links.get_mut(self.open_links).zip(self.walked.get_mut(self.open_links))
        {
            (*place.0, *place.1) = (link, 0);
        }
        (self.open_links, self.followed) =
            (self.open_links.wrapping_add(1), self.followed.wrapping_add(1));
        Ok(())
    }

    /// The link whose target goes on next, and from which byte. `None` if the path does.
    pub(crate) fn link(&self) -> Option<(InodeNumber, u16)> {
        let innermost = self.open_links.checked_sub(1)?;
        Some((*self.links.get(innermost)?, *self.walked.get(innermost)?))
    }

    /// Takes a component from `text`: the path, or a [`Piece`] of the link's target if there is
    /// one. The slash after it stays, as it asks for a directory.
    pub(crate) fn take<'t>(&mut self, text: &'t [u8]) -> Outcome<Component<'t>> {
        let name = text.strip_prefix(b"/").unwrap_or(text);
        let has_slash = name.len() != text.len();
        let len = name.iter().position(|&byte| byte == b'/').unwrap_or(name.len());
        let (mut component, mut rest) = (Component::Name(head(name, len)), tail(name, len));
        let innermost = self.open_links.wrapping_sub(1);
        match self.walked.get_mut(innermost) {
            Some(walked) => {
                if has_slash && *walked == 0 {
                    (component, rest) = (Component::Root, name);
                }
                *walked = walked.wrapping_add(low16(short_len(text).wrapping_sub(short_len(rest))));
                if rest.is_empty() {
                    self.open_links = innermost;
                }
            }
            None => self.path = tail(self.path, text.len().wrapping_sub(rest.len())),
        }
        ensure(len <= 255, ErrorKind::NameTooLong).map(|()| component)
    }
}
