//! What remains of a path on FAT and exFAT.
//!
//! exFAT records no parents. As there are no links either, `..` cancels the name before it: the
//! walk starts again and leaves that name out, having seen that it is a directory.

use core::num::Wrapping;

use crate::ErrorKind;
use crate::base::num::{head, tail};
use crate::error::{Outcome, ensure};

pub(crate) enum Move<'a> {
    /// Back to where the path starts, or [above that](Route::levels_above_start).
    Start,
    Down(&'a [u8]),
    Arrived,
}

pub(crate) struct Route<'a> {
    path: &'a [u8],
    rest: &'a [u8],
    /// How much of the path remains after the last `..` that has been met.
    after_dots: usize,
    /// What separates names besides a slash.
    pub(crate) separator: u8,
}

impl<'a> Route<'a> {
    pub(crate) fn new(path: &'a [u8], separator: u8) -> Self {
        Self { path, rest: path, after_dots: usize::MAX, separator }
    }

    fn is_separator(&self, byte: &u8) -> bool {
        *byte == b'/' || *byte == self.separator
    }

    /// Takes the next name, which may be empty, and the separator after it.
    fn take_name(&self, text: &mut &'a [u8]) -> &'a [u8] {
        let len = text.iter().position(|byte| self.is_separator(byte)).unwrap_or(text.len());
        let name = head(text, len);
        *text = tail(tail(text, len), 1);
        name
    }

    /// How far above the start of `text` it leads, as far as its `..`s have been met.
    fn levels_up(&self, mut text: &'a [u8]) -> usize {
        let (mut up, mut depth) = (Wrapping(0), Wrapping(0usize));
        while text.len() > self.after_dots {
            match self.take_name(&mut text) {
                b"" | b"." => {}
                b".." if depth.0 == 0 => up += 1,
                b".." => depth -= 1,
                _ => depth += 1,
            }
        }
        up.0
    }

    /// `None` if the path starts at the root.
    pub(crate) fn levels_above_start(&self) -> Option<usize> {
        let is_absolute = self.path.first().is_some_and(|byte| self.is_separator(byte));
        (!is_absolute).then(|| self.levels_up(self.path))
    }

    /// The move after one that has led to a directory, or to a file.
    pub(crate) fn next(&mut self, is_at_dir: bool) -> Outcome<Move<'a>> {
        let mut rest = self.rest;
        while !rest.is_empty() {
            ensure(is_at_dir, ErrorKind::NotADirectory)?;
            match self.take_name(&mut rest) {
                b".." if rest.len() < self.after_dots => {
                    self.after_dots = rest.len();
                    self.rest = self.path;
                    return Ok(Move::Start);
                }
                b"" | b"." | b".." => {}
                _ if self.levels_up(rest) != 0 => {}
                name => {
                    self.rest = rest;
                    return Ok(Move::Down(name));
                }
            }
        }
        let ends_in_separator = self.path.last().is_some_and(|byte| self.is_separator(byte));
        ensure(is_at_dir || !ends_in_separator, ErrorKind::NotADirectory).map(|()| Move::Arrived)
    }
}
