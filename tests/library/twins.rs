//! In random directories of names that nearly match, each listed name opens its own entry.
//!
//! The builder refuses such names, so it makes files of distinct lengths, which are renamed here.

use cardfs::builder::CardBuilder;
use cardfs::inspect::Structure;
use cardfs::{BlockDevice, SECTOR_SIZE};
use fastrand::Rng;

use crate::common::{address_of, mount_with, word};
use crate::support::{Card, utf16};

const FILES: usize = 40;
const ROUNDS: u64 = 60;

/// Few pieces, so that most names have a twin: in case, in composition, or in what ends them.
const PIECES: [&str; 16] = [
    "a", "A", "k", "K", "\u{212A}", "é", "É", "e\u{301}", "ß", "ss", "ÿ", "Ÿ", ".", " ", "\\", "~1",
];
/// Of short names: letters, and halves of double-byte characters.
const SHORT_PIECES: [&[u8]; 8] = [b"A", b"a", b"K", b"~1", b"\\", b"\x82", b"\x90", b"\x95"];

fn random_name(random: &mut Rng) -> String {
    let first = random.choice(&PIECES[..12]).unwrap().to_string();
    (0..random.usize(..3)).fold(first, |name, _| name + random.choice(PIECES).unwrap())
}

fn placeholder(index: usize) -> String {
    format!("{index:02}+PlaceHold")
}

fn build(builder: CardBuilder, names: impl Iterator<Item = Vec<u8>>) -> Card {
    let add = |builder: CardBuilder, (index, name): (usize, Vec<u8>)| {
        builder.file([b"/dir/", &name[..]].concat(), vec![1; index + 1])
    };
    let mut built = names.enumerate().fold(builder.size(4 << 20), add).build().unwrap();
    let mut sectors = vec![[0; SECTOR_SIZE]; built.size() as usize / SECTOR_SIZE];
    built.read(0, &mut sectors).unwrap();
    let used = (0..).zip(&sectors).filter(|(_, sector)| **sector != [0; SECTOR_SIZE]);
    let pieces = used.map(|(at, sector)| (at, sector.to_vec())).collect();
    Card { name: "twins".into(), sectors: sectors.len() as u64, pieces, expected: ().into() }
}

fn with_placeholders(builder: CardBuilder) -> Card {
    build(builder, (0..FILES).map(|index| placeholder(index).into()))
}

/// Where the slot is that holds the start of a placeholder.
fn slot_of(card: &Card, index: usize) -> u64 {
    card.find(&utf16(&placeholder(index)[..5]))[0] & !31
}

/// Returns how many entries were opened. A name that is listed twice may open either.
fn assert_own_entries(card: &Card, seed: u64) -> usize {
    let mut volume = mount_with(card, 1 + seed as usize % 3, cardfs::Select::Any).unwrap();
    let entries: Vec<_> = volume.read_dir("/dir").unwrap().map(Result::unwrap).collect();
    let listed: Vec<_> = entries
        .iter()
        .map(|entry| (entry.name().as_bytes().to_vec(), volume.open(entry).unwrap().len()))
        .collect();
    for (name, _) in &listed {
        let opened = volume.open(&[b"/dir/", &name[..]].concat()).map(|file| file.len());
        let is_own = opened.is_ok_and(|len| listed.contains(&(name.clone(), len)));
        assert!(is_own, "seed {seed}: {} gave {opened:?}", name.escape_ascii());
    }
    listed.len()
}

#[test]
fn on_fat() {
    let original = with_placeholders(CardBuilder::fat16().block_size(512));
    let slots: Vec<_> = (0..FILES).map(|index| slot_of(&original, index)).collect();
    for seed in 0..ROUNDS {
        let (mut card, mut random) = (original.clone(), Rng::with_seed(seed));
        for &at in &slots {
            let pieces = (0..random.usize(1..3)).map(|_| random.choice(SHORT_PIECES).unwrap());
            let mut short = pieces.collect::<Vec<_>>().concat();
            short.resize(11, b' ');
            card.patch(at + 32, &short);
            card.patch(at + 32 + 12, &[random.choice([0, 0x08]).unwrap()]);
            let sum = short.iter().fold(0u8, |sum, &byte| sum.rotate_right(1).wrapping_add(byte));
            let mut units = utf16(&(random_name(&mut random) + "\0"));
            units.resize(26, 0xFF);
            let order = if random.u8(..3) == 0 { 0xE5 } else { 0x41 };
            let (start, middle, end) = (&units[..10], &units[10..22], &units[22..]);
            card.patch(at, &[&[order], start, &[0x0F, 0, sum], middle, &[0, 0], end].concat());
        }
        assert_eq!(assert_own_entries(&card, seed), FILES);
    }
}

#[test]
fn on_exfat() {
    let add = |sum: u16, byte: &u8| sum.rotate_right(1).wrapping_add((*byte).into());
    let original = with_placeholders(CardBuilder::exfat());
    let sets: Vec<_> = (0..FILES).map(|index| slot_of(&original, index) - 64).collect();
    for seed in 0..ROUNDS {
        let (mut card, mut random) = (original.clone(), Rng::with_seed(seed));
        for &at in &sets {
            let (mut set, name) = (card.bytes(at, 96), random_name(&mut random));
            // Hashing the wrong case, or another name, is a writer's mistake that must not matter.
            let hashed = [name.to_uppercase(), name.clone(), random_name(&mut random)];
            let hash = utf16(&hashed[random.usize(..6).saturating_sub(3)]).iter().fold(0, add);
            let units = utf16(&name);
            set[35] = units.len() as u8 / 2;
            set[36..38].copy_from_slice(&hash.to_le_bytes());
            set[66..].fill(0);
            set[66..][..units.len()].copy_from_slice(&units);
            let sum = set[..2].iter().chain(&set[4..]).fold(0, add);
            set[2..4].copy_from_slice(&sum.to_le_bytes());
            card.patch(at, &set);
        }
        assert_eq!(assert_own_entries(&card, seed), FILES);
    }
}

#[test]
fn on_ext_with_and_without_casefold() {
    const INCOMPAT: u64 = 1024 + 0x60;
    const ENCODING: u64 = 1024 + 0x27C;
    for seed in 0..ROUNDS {
        let (mut random, mut names) = (Rng::with_seed(seed), Vec::new());
        while names.len() < FILES {
            let mut name = random_name(&mut random).into_bytes();
            name.extend(random.choice([None, None, Some(0x80), Some(0xFF)]).unwrap());
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let mut card = build(CardBuilder::ext2(), names.into_iter());
        assert_eq!(assert_own_entries(&card, seed), FILES);

        let dir = crate::common::mount(&card).metadata("/dir").unwrap().inode().unwrap();
        let flags = address_of(&card, Structure::Inode(dir)) + 0x20;
        card.patch(flags, &(word(&card, flags) | 0x4000_0000).to_le_bytes());
        card.patch(INCOMPAT, &(word(&card, INCOMPAT) | 0x2_0000).to_le_bytes());
        card.patch(ENCODING, &[1, 0]);
        assert_eq!(assert_own_entries(&card, seed), FILES);
    }
}
