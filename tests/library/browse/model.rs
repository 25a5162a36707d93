//! Random directories, and what `Vec` and the standard library make of them.

use std::cmp::Ordering;
use std::collections::HashSet;

use cardfs::builder::{CardBuilder, Entry, Time};
use cardfs::{Attributes, Dir, FileSystem, Filter, Listing, SortBy};
use fastrand::Rng;

use super::common::{Bytes, Device, entries};

#[derive(Clone)]
pub struct Item {
    pub name: Bytes,
    pub is_dir: bool,
    pub is_hidden: bool,
    pub size: u64,
    pub time: (i64, u32),
}

/// The directory `/d` of a card, with its items in stored order.
pub struct Directory {
    pub device: Device,
    pub items: Vec<Item>,
    pub ignores_case: bool,
}

const PIECES: [&str; 20] = [
    "a",
    "A",
    "b",
    "B",
    "é",
    "É",
    "ж",
    "Ж",
    "音",
    "😀",
    "0",
    "00",
    "1",
    "2",
    "10",
    "-",
    " x",
    ".mp3",
    ".MP3",
    "99999999999999999999999",
];

fn text(rng: &mut Rng, pieces: usize) -> String {
    (0..pieces).map(|_| rng.choice(PIECES).unwrap()).collect()
}

impl Directory {
    pub fn random(rng: &mut Rng, format: FileSystem, count: usize) -> Self {
        let is_ext = matches!(format, FileSystem::Ext2 | FileSystem::Ext4);
        let long = if is_ext { "n".repeat(235) } else { "音".repeat(240) };
        let starts = ["", "", "._", ".", "Track ", &text(rng, 12), &text(rng, 25), &long];
        let (mut card, mut items) = (CardBuilder::new(format).dir("/d"), Vec::new());
        let mut taken = HashSet::new();
        for _ in 0..count {
            let pieces = rng.usize(1..5);
            let name = rng.choice(starts).unwrap().to_owned() + &text(rng, pieces);
            let len = if is_ext { name.len() } else { name.encode_utf16().count() };
            if len > 255 || !taken.insert(if is_ext { name.clone() } else { name.to_lowercase() }) {
                continue;
            }
            let (is_dir, size) = (rng.u8(..5) == 0, rng.choice([0, 1, 255, 256, 700]).unwrap());
            let time = match format {
                FileSystem::Ext4 => (rng.choice([-1 << 31, -1, 0, 1 << 33]).unwrap(), rng.u32(..2)),
                _ => (1_600_000_000 + 2 * rng.i64(0..200), 0),
            };
            let mut entry = if is_dir { Entry::dir() } else { Entry::sparse(size) };
            let mut is_hidden = name.starts_with(if is_ext { "." } else { "._" });
            if !is_ext && rng.u8(..6) == 0 {
                let attribute = rng.choice([Attributes::HIDDEN, Attributes::SYSTEM]).unwrap();
                (entry, is_hidden) = (entry.attributes(attribute), true);
            }
            card =
                card.entry(format!("/d/{name}"), entry.modified(Time::from_unix(time.0, time.1)));
            items.push(Item { name: name.into(), is_dir, is_hidden, size, time });
        }
        let device = Device::built(&card);
        let mut volume = device.mount();
        // The format chooses the stored order, and the size of a directory.
        let stored = entries(&mut volume, b"/d");
        assert_eq!(stored.len(), items.len());
        let described = |entry: &cardfs::DirEntry| {
            let item = items.iter().find(|item| entry.name() == item.name).unwrap().clone();
            if item.is_dir {
                Item { size: volume.metadata(entry).unwrap().len(), ..item }
            } else {
                item
            }
        };
        Self { items: stored.iter().map(described).collect(), device, ignores_case: !is_ext }
    }
}

#[derive(Debug)]
pub struct Query {
    pub by: SortBy,
    pub is_reversed: bool,
    pub has_dirs_first: bool,
    pub buffer: usize,
    pub pattern: Option<String>,
    pub keeps_dirs: bool,
    pub skips_hidden: bool,
    pub wants_even_lengths: bool,
}

impl Query {
    pub fn sorted(by: SortBy, buffer: usize) -> Self {
        Self {
            by,
            buffer,
            is_reversed: false,
            has_dirs_first: false,
            pattern: None,
            keeps_dirs: false,
            skips_hidden: false,
            wants_even_lengths: false,
        }
    }

    pub fn random(rng: &mut Rng) -> Self {
        use SortBy::{Name, Natural, Size, Stored, Time};
        let piece = |rng: &mut Rng| if rng.bool() { "?".into() } else { text(rng, 1) };
        let pattern = (0..rng.usize(1..4)).map(|_| piece(rng) + if rng.bool() { "*" } else { "" });
        let pattern: String = pattern.collect();
        let most = rng.choice([100, 400, 2048, 20_000]).unwrap();
        Self {
            by: rng.choice([Name, Natural, Natural, Time, Size, Stored]).unwrap(),
            is_reversed: rng.bool(),
            has_dirs_first: rng.bool(),
            buffer: rng.usize(64..most),
            pattern: rng.choice([None, None, Some(format!("*{pattern}")), Some(pattern)]).unwrap(),
            keeps_dirs: rng.bool(),
            skips_hidden: rng.bool(),
            wants_even_lengths: rng.u8(..5) == 0,
        }
    }

    pub fn filter(&self) -> Filter<'_> {
        let filter = Filter::new().keep_dirs(self.keeps_dirs).skip_hidden(self.skips_hidden);
        let filter = self.pattern.iter().fold(filter, Filter::pattern);
        match self.wants_even_lengths {
            true => filter.predicate(&|entry| entry.name().as_bytes().len().is_multiple_of(2)),
            false => filter,
        }
    }

    pub fn listing(&self, dir: Dir) -> Listing<'_, Bytes> {
        let listing = Listing::new(dir, vec![0xEE; self.buffer]).filter(self.filter());
        listing.sort_by(self.by).reverse(self.is_reversed).dirs_first(self.has_dirs_first)
    }

    pub fn admits(&self, item: &Item, ignores_case: bool) -> bool {
        let letters = |text: &[u8]| -> Vec<char> {
            let text = String::from_utf8_lossy(text);
            text.chars().map(|letter| if ignores_case { lower(letter) } else { letter }).collect()
        };
        let fits = |pattern: &String| glob(&letters(pattern.as_bytes()), &letters(&item.name));
        !(self.skips_hidden && item.is_hidden)
            && (self.keeps_dirs && item.is_dir || self.pattern.as_ref().is_none_or(fits))
            && (!self.wants_even_lengths || item.name.len().is_multiple_of(2))
    }

    pub fn expected(&self, stored: &[Item], ignores_case: bool) -> Vec<Bytes> {
        let mut items: Vec<_> =
            stored.iter().filter(|item| self.admits(item, ignores_case)).collect();
        let natural =
            |a: &Item, b: &Item| tokens(&a.name).cmp(&tokens(&b.name)).then(a.name.cmp(&b.name));
        items.sort_by(|a, b| match self.by {
            SortBy::Name => a.name.cmp(&b.name),
            SortBy::Natural => natural(a, b),
            SortBy::Time => a.time.cmp(&b.time).then_with(|| natural(a, b)),
            SortBy::Size => a.size.cmp(&b.size).then_with(|| natural(a, b)),
            _ => Ordering::Equal,
        });
        if self.is_reversed {
            items.reverse();
        }
        items.sort_by_key(|item| self.has_dirs_first && !item.is_dir);
        items.into_iter().map(|item| item.name.clone()).collect()
    }
}

/// Unicode's simple folding, for the scripts that the cards have.
fn lower(letter: char) -> char {
    match (letter, &letter.to_lowercase().collect::<Vec<_>>()[..]) {
        ('ς', _) => 'σ',
        ('µ', _) => 'μ',
        (_, &[small]) => small,
        _ => letter,
    }
}

/// A character, or `0` with the length and digits of a number. Stray bytes come after all text.
fn tokens(name: &[u8]) -> Vec<(u32, usize, String)> {
    let mut tokens = Vec::new();
    for chunk in name.utf8_chunks() {
        let mut rest = chunk.valid();
        while let Some(first) = rest.chars().next() {
            let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let number = rest[..rest.len() - after.len()].trim_start_matches('0');
            let code = if first.is_ascii_digit() { '0' } else { lower(first) };
            tokens.push((code.into(), number.len(), number.into()));
            rest = if first.is_ascii_digit() { after } else { &rest[first.len_utf8()..] };
        }
        let stray = |&byte: &u8| (0x11_0000 + u32::from(byte), 0, String::new());
        tokens.extend(chunk.invalid().iter().map(stray));
    }
    tokens
}

fn glob(pattern: &[char], name: &[char]) -> bool {
    match (pattern, name) {
        ([], _) => name.is_empty(),
        (['*', rest @ ..], _) => (0..=name.len()).any(|skip| glob(rest, &name[skip..])),
        ([wanted, rest @ ..], [found, others @ ..]) => {
            (*wanted == '?' || wanted == found) && glob(rest, others)
        }
        _ => false,
    }
}
