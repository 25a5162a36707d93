//! In random directories of names that nearly match, each listed name opens its own entry.
//!
//! The builder refuses such names, so it makes files of distinct lengths, which are renamed here.

use cardfs::builder::CardBuilder;
use cardfs::inspect::Structure;
use cardfs::{BlockDevice, Filter, SECTOR_SIZE};
use fastrand::Rng;

use crate::common::{address_of, mount, mount_with, with_flipped_byte, word};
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

/// Gives the set that starts at `at` this name, and the hash of `hashed`.
fn rename_set(card: &mut Card, at: u64, name: &str, hashed: &str) {
    let add = |sum: u16, byte: &u8| sum.rotate_right(1).wrapping_add((*byte).into());
    let (mut set, units) = (card.bytes(at, 96), utf16(name));
    set[35] = units.len() as u8 / 2;
    set[36..38].copy_from_slice(&utf16(hashed).iter().fold(0, add).to_le_bytes());
    set[66..].fill(0);
    set[66..][..units.len()].copy_from_slice(&units);
    let sum = set[..2].iter().chain(&set[4..]).fold(0, add);
    set[2..4].copy_from_slice(&sum.to_le_bytes());
    card.patch(at, &set);
}

/// A card, and where its sets start.
fn exfat_sets() -> (Card, Vec<u64>) {
    let card = with_placeholders(CardBuilder::exfat());
    let sets = (0..FILES).map(|index| slot_of(&card, index) - 64).collect();
    (card, sets)
}

#[test]
fn on_exfat() {
    let (original, sets) = exfat_sets();
    for seed in 0..ROUNDS {
        let (mut card, mut random) = (original.clone(), Rng::with_seed(seed));
        for &at in &sets {
            let name = random_name(&mut random);
            // Hashing the wrong case, or another name, is a writer's mistake that must not matter.
            let hashed = [name.to_uppercase(), name.clone(), random_name(&mut random)];
            rename_set(&mut card, at, &name, &hashed[random.usize(..6).saturating_sub(3)]);
        }
        assert_eq!(assert_own_entries(&card, seed), FILES);
    }
}

#[test]
fn an_exfat_name_in_another_case_is_not_lost_to_later_sets_with_its_hash() {
    let (mut card, sets) = exfat_sets();
    rename_set(&mut card, sets[2], "song", "SONG");
    for later in ["SoNg", "sing"] {
        rename_set(&mut card, sets[30], later, "SONG");
        let damaged = with_flipped_byte(&card, sets[30] + 8);
        for card in [&card, &damaged] {
            assert_eq!(mount(card).open("/dir/Song").map(|file| file.len()), Ok(3), "{later}");
        }
    }
}

/// The pass that finds the damage has by then given capitals from it.
#[test]
fn the_first_use_of_a_damaged_upcase_table_leaves_no_trace() {
    let (mut card, sets) = exfat_sets();
    rename_set(&mut card, sets[2], "søng", "SONG");
    rename_set(&mut card, sets[5], "song", "SONG");
    rename_set(&mut card, sets[9], "zoë", "ZOË");
    let capital_of_a = card.find(&utf16("`ABC"))[0] + 2;
    card.patch(capital_of_a, &utf16(&"X".repeat(0x100 - 0x61)));
    for (path, len) in [("/dir/SONG", 6), ("/dir/ZOË", 10), ("/dir/Zoë", 10)] {
        assert_eq!(mount(&card).open(path).map(|file| file.len()), Ok(len), "{path}");
    }
    // The hash that Windows gives `EXFAT.SYS`, with one more unit by the specification's rule.
    let hash = [0xCB, 0].iter().fold(0x495A, |sum: u16, byte| sum.rotate_right(1) + byte);
    assert_eq!(mount(&card).inspect().name_hash("exfat.sysë"), Ok(hash));
    let mut volume = mount(&card);
    let (mut dir, mut filter) = (volume.open_dir("/dir").unwrap(), Filter::new().pattern("*Ë"));
    let mut name = [0; 64];
    assert_eq!(volume.next_match(&mut dir, &mut filter, &mut name).unwrap().unwrap().name(), "zoë");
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

        let dir = mount(&card).metadata("/dir").unwrap().inode().unwrap();
        let flags = address_of(&card, Structure::Inode(dir)) + 0x20;
        card.patch(flags, &(word(&card, flags) | 0x4000_0000).to_le_bytes());
        card.patch(INCOMPAT, &(word(&card, INCOMPAT) | 0x2_0000).to_le_bytes());
        card.patch(ENCODING, &[1, 0]);
        assert_eq!(assert_own_entries(&card, seed), FILES);
    }
}
