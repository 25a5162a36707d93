//! Journals that cannot or must not be replayed. The healthy ones are among the fixtures.

use cardfs::{Cache, Damage, ErrorKind, MountOptions, Unsupported, Volume};

use crate::common::*;
use crate::support::{Card, card_names, sha256};

const DESCRIPTOR: u8 = 1;
const COMMIT: u8 = 2;

/// The log's blocks of one type, oldest first.
fn log_blocks(card: &Card, block_type: u8) -> Vec<u64> {
    let sequence = |at: &u64| word(card, at + 8).swap_bytes().wrapping_add(100);
    let mut blocks = card.find(&[0xC0, 0x3B, 0x39, 0x98, 0, 0, 0, block_type]);
    blocks.sort_by_key(sequence);
    blocks
}

fn stale(card: &Card) -> TestVolume<'_> {
    mount_with(card, 1, MountOptions::new().skip_journal(true)).unwrap()
}

#[test]
fn without_replay_every_journal_fixture_would_read_wrongly() {
    for card in card_names("journal-").iter().map(|name| Card::load(name)) {
        assert!(mount(&card).info().unwrap().replayed_journal());
        let mut volume = stale(&card);
        let info = volume.info().unwrap();
        assert!(info.is_dirty() && !info.replayed_journal());
        let mut files = card.files().iter().filter(|file| file["sha256"].is_string());
        let is_wrong = |file: &serde_json::Value| {
            !read_all(&mut volume, file["path"].as_str().unwrap())
                .is_ok_and(|bytes| sha256(&bytes) == file["sha256"])
        };
        assert!(files.any(is_wrong), "{}", card.name);
    }
}

#[test]
fn an_external_journal_is_refused_unless_the_stale_view_is_accepted() {
    let card = Card::load("refused-external-journal");
    assert_eq!(try_mount(&card).unwrap_err(), ErrorKind::Unsupported(Unsupported::ExternalJournal));
    assert_reads(&mut stale(&card), &card, "/data.bin");
}

#[test]
fn damage_before_the_last_transaction_is_an_error_and_no_shorter_log() {
    for (name, block_type, offset) in [
        ("journal-v3-32", DESCRIPTOR, 13),
        ("journal-v3-32", DESCRIPTOR, 19),
        ("journal-v2-64", COMMIT, 0x12),
        ("journal-v1-32", DESCRIPTOR, 600),
    ] {
        let card = Card::load(name);
        let card = with_flipped_byte(&card, log_blocks(&card, block_type)[0] + offset);
        assert_eq!(
            try_mount(&card).err(),
            Some(ErrorKind::Damaged(Damage::JournalTransaction)),
            "{name}"
        );
    }
}

#[test]
fn a_damaged_copy_fails_only_its_own_file() {
    for name in ["journal-v3-32", "journal-v2-64"] {
        let card = Card::load(name);
        let block_size = card.file("/logged-twice")["size"].as_u64().unwrap() / 3;
        let places =
            [0, 1, 2].map(|block| data_address(&card, "/logged-twice", block * block_size + 600));
        let card = places.into_iter().fold(card, |card, at| with_flipped_byte(&card, at));
        let mut volume = mount(&card);
        assert_eq!(
            read_all(&mut volume, "/logged-twice"),
            Err(ErrorKind::Damaged(Damage::JournalBlockChecksum))
        );
        assert_reads(&mut volume, &card, "/vmlinuz");
    }
}

#[test]
fn a_damaged_journal_superblock_is_named() {
    let card = Card::load("journal-v3-32");
    let card = with_flipped_byte(&card, log_blocks(&card, 4)[0] + 0x1B);
    assert_eq!(try_mount(&card).err(), Some(ErrorKind::Damaged(Damage::JournalSuperblock)));
}

#[test]
fn the_log_is_not_searched_for_each_sector() {
    let card = Card::load("journal-plain-32");
    let sectors_read = |slots| {
        let mut volume = Volume::mount(device(&card), cache(1, slots)).unwrap();
        volume.device_mut().reset();
        assert_reads(&mut volume, &card, "/boot/kernel");
        volume.device().sectors()
    };
    let (data, indexed, unindexed) = (
        card.file("/boot/kernel")["size"].as_u64().unwrap() / 512,
        sectors_read(100),
        sectors_read(0),
    );
    assert!(indexed < unindexed && unindexed < 2 * data, "{data} sectors: {indexed}, {unindexed}");
}

#[test]
fn an_index_can_be_an_array_or_a_slice() {
    let (card, mut slots) =
        (Card::load("journal-linux-data"), vec![cardfs::JournalSlot::EMPTY; 50]);
    let lent = Cache::<1, _>::with_journal_index(&mut slots[..]);
    assert_reads(&mut Volume::mount(card.device(), lent).unwrap(), &card, "/boot/kernel");
    let owned = Cache::<1, _>::with_journal_index([cardfs::JournalSlot::EMPTY; 3]);
    assert_reads(&mut Volume::mount(card.device(), owned).unwrap(), &card, "/boot/kernel");
    assert_eq!(size_of::<cardfs::JournalSlot>(), 24);
}
