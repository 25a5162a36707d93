//! The lowest keys that a pass has met, in order.
//!
//! A record says exactly how much its key shares with the one before, and holds only a few bytes
//! from there on. So a common beginning is kept once, and most records are passed on that number
//! alone. The bytes only save reads: where they run out before two keys differ, the record's entry
//! is read again. That is why the order is right with any buffer.

use super::key::Key;
use super::place::Place;
use super::records::{HEADER, Record, Records};

/// A buffer holds at least one record for every so many bytes.
const BYTES_PER_RECORD: usize = 32;
pub(crate) const SMALLEST_BUFFER: usize = 64;
/// The bytes that a record keeps past those that it is known to need; and where room is short.
const SPARE: usize = 16;
const LEAST_SPARE: usize = 4;

pub(crate) struct Shortlist<'a> {
    records: Records<'a>,
    len: usize,
    /// Whether the first record was given, and lower keys are not wanted.
    is_anchored: bool,
    /// Whether a key has been dropped, so that nothing may follow the last record.
    is_closed: bool,
    /// Keys from this on are known to lie behind the last record, which saves most searches.
    ceiling: heapless::Vec<u8, 48>,
}

/// How far a key has come along the records.
pub(crate) struct Search<'k> {
    whole: Key<'k>,
    /// The key from the byte `matched` on.
    rest: Key<'k>,
    matched: usize,
    /// The first record that is not known to be lower.
    index: usize,
    /// What the key shares with the record before that.
    shared: usize,
    has_ended: bool,
}

impl<'k> Search<'k> {
    pub(crate) fn new(key: Key<'k>) -> Self {
        Self { rest: key.clone(), whole: key, matched: 0, index: 0, shared: 0, has_ended: false }
    }

    fn advance(&mut self) {
        self.rest.next();
        self.matched = self.matched.wrapping_add(1);
    }

    fn pass_record(&mut self) {
        (self.index, self.shared) = (self.index.wrapping_add(1), self.matched);
    }
}

/// How many records a buffer is sure to hold.
pub(crate) fn capacity(buffer: &[u8]) -> usize {
    buffer.len() / BYTES_PER_RECORD
}

/// The place in a record of a shortlist that was made in `bytes`.
pub(crate) fn place_at(bytes: &mut [u8], index: usize) -> Place {
    let records = Records { bytes, used: 0 };
    records.get(records.start_of(index)).place
}

impl<'a> Shortlist<'a> {
    pub(crate) fn new(bytes: &'a mut [u8], anchor: Option<Place>) -> Self {
        let (mut records, is_anchored) = (Records { bytes, used: 0 }, anchor.is_some());
        if let Some(place) = anchor {
            records.used = HEADER;
            records.set(0, &Record { place, ..Record::default() });
        }
        let (len, ceiling) = (is_anchored.into(), heapless::Vec::new());
        Self { records, len, is_anchored, is_closed: false, ceiling }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn rules_out(&self, key: Key<'_>) -> bool {
        !self.ceiling.is_empty() && key.take(self.ceiling.len()).ge(self.ceiling.iter().copied())
    }

    /// Moves the search to where its key belongs. Stops early with the place of an entry whose whole
    /// key [`Self::settle`] needs.
    pub(crate) fn search(&mut self, search: &mut Search<'_>) -> Option<Place> {
        let mut at = self.records.start_of(search.index);
        while !search.has_ended && search.index < self.len {
            let record = self.records.get(at);
            if record.shared < search.matched {
                search.matched = record.shared;
                return None;
            }
            if record.shared == search.matched {
                let mut known = self.records.known(at, &record).iter().copied();
                let difference = known.find(|&byte| {
                    let is_same = search.rest.peek() == Some(byte);
                    if is_same {
                        search.advance();
                    }
                    !is_same
                });
                match difference {
                    None => return Some(record.place),
                    byte if search.rest.peek() < byte => return None,
                    Some(_) => {}
                }
            }
            search.pass_record();
            at = at.wrapping_add(record.size());
        }
        None
    }

    /// Takes the key of the record at which the search has stopped.
    pub(crate) fn settle(&mut self, search: &mut Search<'_>, key: Key<'_>) {
        let (shared, is_lower) = search.whole.clone().compare(key.clone());
        self.lengthen(search.index, key, shared);
        while search.matched < shared {
            search.advance();
        }
        search.has_ended = is_lower;
        if !is_lower {
            search.pass_record();
        }
    }

    /// Adds the key of a finished search, and returns whether it is among the lowest.
    pub(crate) fn insert(&mut self, search: Search<'_>, place: Place) -> bool {
        let Search { whole, index, shared, matched, .. } = search;
        let is_out = |list: &Self| list.is_closed && index >= list.len;
        if is_out(self) {
            self.ceiling.clear();
            let mut start = whole.take(shared.wrapping_add(1));
            if start.any(|byte| self.ceiling.push(byte).is_err()) {
                self.ceiling.clear();
            }
            return false;
        }
        if self.is_anchored && index == 0 {
            return false;
        }
        let wanted = self.wanted(whole.clone(), shared, matched);
        self.make_room(wanted.wrapping_add(HEADER));
        if is_out(self) {
            return false;
        }
        let at = self.records.start_of(index);
        let known = wanted.min(self.records.free().saturating_sub(HEADER));
        let record = Record { place, shared, known };
        if index < self.len {
            // The next record gives up the bytes that it now shares.
            let mut next = self.records.get(at);
            let given_up = matched.saturating_sub(next.shared).min(next.known);
            (next.shared, next.known) = (matched, next.known.wrapping_sub(given_up));
            self.records.resize(at.wrapping_add(HEADER), given_up, record.size());
            self.records.set(at.wrapping_add(record.size()), &next);
        } else {
            self.records.resize(at, 0, record.size());
        }
        self.write(at, &record, whole);
        self.len = self.len.wrapping_add(1);
        true
    }

    /// Gives a record the bytes of its key up to `needed`, as far as there is room.
    fn lengthen(&mut self, index: usize, key: Key<'_>, needed: usize) {
        let before = self.records.get(self.records.start_of(index));
        let wanted = self.wanted(key.clone(), before.shared, needed);
        self.make_room(wanted.saturating_sub(before.known));
        if index < self.len {
            let at = self.records.start_of(index);
            let old = self.records.get(at);
            let known = wanted.min(old.known.wrapping_add(self.records.free()));
            self.records.resize(at.wrapping_add(HEADER), old.known, known);
            self.write(at, &Record { known, ..old }, key);
        }
    }

    /// How many bytes to keep of a key that shares `shared` and is needed up to `needed`.
    fn wanted(&self, key: Key<'_>, shared: usize, needed: usize) -> usize {
        let len = key.take(needed.max(shared).saturating_add(SPARE)).count();
        len.saturating_sub(shared).min(self.records.bytes.len() / 2)
    }

    fn write(&mut self, at: usize, record: &Record, key: Key<'_>) {
        self.records.set(at, record);
        let bytes = self.records.known(at, record).iter_mut().zip(key.skip(record.shared));
        bytes.for_each(|(to, byte)| *to = byte);
    }

    /// Drops the highest records down to the capacity, and then the bytes that are of least use.
    /// That always makes room for a header.
    fn make_room(&mut self, bytes: usize) {
        let needed = |record: &Record, next: &Record| {
            // The first record meets every key.
            let spare = if record.shared == 0 { SPARE } else { LEAST_SPARE };
            next.shared.saturating_sub(record.shared).saturating_add(spare)
        };
        while self.records.free() < bytes {
            if self.len > capacity(self.records.bytes) {
                (self.len, self.is_closed) = (self.len.wrapping_sub(1), true);
                self.records.used = self.records.start_of(self.len);
            } else if !self.records.trim(&needed) {
                let half = self.longest() / 2;
                if !self.records.trim(&|_, _| half) {
                    return;
                }
            }
        }
    }

    fn longest(&self) -> usize {
        let (mut at, mut longest) = (0, 0);
        while at < self.records.used {
            let record = self.records.get(at);
            (at, longest) = (at.saturating_add(record.size()), record.known.max(longest));
        }
        longest
    }
}
