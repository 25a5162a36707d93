//! Every order as one comparison of bytes. A key is made as it is read, and never held whole.
//!
//! Its parts are: whether a directory goes first; the size or time; the name in natural form; the
//! name as it is; and the entry's place. No key is the start of another, so inverting the bits
//! turns the order round.

use crate::SortBy;
use crate::base::num::{head_mut, low32, tail};
use crate::format::text::{case, utf8};

#[derive(Clone, Copy, Default)]
pub(crate) struct Order {
    pub(crate) by: SortBy,
    pub(crate) is_reversed: bool,
    pub(crate) has_dirs_first: bool,
}

/// What an entry is sorted by, its name aside.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub(crate) size_or_time: u64,
    pub(crate) place: u32,
    pub(crate) is_dir: bool,
}

#[derive(Clone, Copy)]
enum Part {
    HighHalf,
    LowHalf,
    Natural,
    Digits,
    Exact,
    Place,
    End,
}

#[derive(Clone)]
pub(crate) struct Key<'a> {
    name: &'a [u8],
    /// What the present part has left of the name.
    rest: &'a [u8],
    traits: Traits,
    part: Part,
    /// The next bytes, from the top down. There are none only at the end.
    queue: u32,
    queued: usize,
    inversion: u32,
}

impl<'a> Key<'a> {
    /// Keys that are `backward` have the opposite order in every respect.
    pub(crate) fn new(name: &'a [u8], traits: Traits, order: Order, is_backward: bool) -> Self {
        let part = match order.by {
            SortBy::Name => Part::Exact,
            SortBy::Natural => Part::Natural,
            SortBy::Time | SortBy::Size => Part::HighHalf,
            SortBy::Stored => Part::Place,
        };
        let queue = u32::from((order.has_dirs_first && traits.is_dir) == is_backward) << 24;
        let inversion = if order.is_reversed == is_backward { 0 } else { !0 };
        Self { name, rest: name, traits, part, queue, queued: 1, inversion }
    }

    pub(crate) fn peek(&self) -> Option<u8> {
        let [first, ..] = self.queue.to_be_bytes();
        (self.queued != 0).then_some(first)
    }

    /// How many bytes two keys have in common, and whether this one is the lower.
    pub(crate) fn compare(mut self, mut other: Self) -> (usize, bool) {
        let mut shared = 0usize;
        loop {
            match (self.next(), other.next()) {
                (Some(own), Some(theirs)) if own == theirs => shared = shared.wrapping_add(1),
                (own, theirs) => return (shared, own < theirs),
            }
        }
    }

    fn refill(&mut self) {
        let (bytes, len) = match self.part {
            Part::HighHalf => self.word(low32(self.traits.size_or_time >> 32), Part::LowHalf),
            Part::LowHalf => self.word(low32(self.traits.size_or_time), Part::Natural),
            Part::Natural | Part::Digits => self.natural(),
            Part::Exact => match self.rest.split_off_first() {
                Some(&byte) => escaped(byte),
                None => self.end_of_name(Part::Place),
            },
            Part::Place => self.word(self.traits.place, Part::End),
            Part::End => return,
        };
        (self.queue, self.queued) = (u32::from_be_bytes(bytes) ^ self.inversion, len);
    }

    fn word(&mut self, word: u32, then: Part) -> ([u8; 4], usize) {
        self.part = then;
        (word.to_be_bytes(), 4)
    }

    fn end_of_name(&mut self, then: Part) -> ([u8; 4], usize) {
        (self.part, self.rest) = (then, self.name);
        ([0; 4], 1)
    }

    /// A number is a `0`, the count of its digits less leading zeros, and those digits.
    fn natural(&mut self) -> ([u8; 4], usize) {
        let is_digit = self.rest.first().is_some_and(u8::is_ascii_digit);
        let part = if is_digit { Part::Digits } else { Part::Natural };
        if let (Part::Natural, true) = (core::mem::replace(&mut self.part, part), is_digit) {
            self.rest = tail(self.rest, self.rest.iter().take_while(|&&byte| byte == b'0').count());
            let digits = self.rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            return ([b'0', u8::try_from(digits).unwrap_or(u8::MAX), 0, 0], 2);
        }
        let Some((character, rest)) = utf8::split_first(self.rest) else {
            return self.end_of_name(Part::Exact);
        };
        self.rest = rest;
        let (folded, mut bytes) = (case::fold(character), [0; 4]);
        if let Ok(byte @ ..0x80) = u8::try_from(folded) {
            return escaped(byte);
        }
        let len = utf8::encoded_len(folded);
        utf8::encode(folded, head_mut(&mut bytes, len));
        (bytes, len)
    }
}

/// Keeps a 0 for the end of the name, although a damaged one may hold any byte.
fn escaped(byte: u8) -> ([u8; 4], usize) {
    if byte > 1 { ([byte, 0, 0, 0], 1) } else { ([1, byte, 0, 0], 2) }
}

impl Iterator for Key<'_> {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let byte = self.peek()?;
        (self.queue, self.queued) = (self.queue << 8, self.queued.wrapping_sub(1));
        if self.queued == 0 {
            self.refill();
        }
        Some(byte)
    }
}
