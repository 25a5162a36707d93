//! Which devices the driver takes.

use cardfs_uefi_files::{Claim, Error, FileSystem, Result, Role};

use crate::calls::Loader;
use crate::firmware::Fake;
use crate::support::{Card, card_names, sha256};

const REFUSED: Result<Claim> = Err(Error::UNSUPPORTED);
const ROLES: [Role; 3] = [Role::Disk, Role::PossibleContainer, Role::Partition];

fn claim(card: &Card, role: Role) -> Result<Claim> {
    FileSystem::recognise(Fake::new(card.clone()).with_role(role))
}

/// The card with an MBR's first entry and signature written over its first sector.
fn with_table(name: &str, type_byte: u8, start: u32, sectors: u32) -> Card {
    let mut card = Card::load(name);
    card.patch(446, &[0; 64]);
    card.patch(450, &[type_byte]);
    card.patch(454, &[start.to_le_bytes(), sectors.to_le_bytes()].concat());
    card.patch(510, &[0x55, 0xAA]);
    card
}

#[test]
fn fat_is_left_to_the_firmware_even_over_an_old_superblock() {
    let superblock = Card::load("ext4-links").bytes(1024, 1024);
    for name in card_names("fat") {
        let mut card = Card::load(&name);
        assert_eq!(ROLES.map(|role| claim(&card, role)), [REFUSED; 3], "{name}");
        card.patch(1024, &superblock);
        assert_eq!(ROLES.map(|role| claim(&card, role)), [REFUSED; 3], "{name}");
    }
}

#[test]
fn no_partition_is_reached_through_its_parent() {
    for card in card_names("disk").iter().map(|name| Card::load(name)) {
        if card.partitions()[0]["number"] != 0 {
            assert_eq!(ROLES.map(|role| claim(&card, role)), [REFUSED; 3], "{}", card.name);
        }
    }
}

#[test]
fn a_table_wins_on_a_disk_and_a_volume_in_a_partition() {
    const TAKEN: Result<Claim> = Ok(Claim::OverPartitions);
    for (name, path) in [("ext4-links", "/vmlinuz"), ("exfat-basic", "/chained")] {
        for (card, claims) in [
            (with_table(name, 0x83, 2048, 2048), [REFUSED, REFUSED, TAKEN]),
            (with_table(name, 0x05, 2048, 2048), [REFUSED, REFUSED, TAKEN]),
            (with_table(name, 0x83, 2048, 1 << 30), [REFUSED, TAKEN, TAKEN]),
            (with_table(name, 0xEE, 1, u32::MAX), [REFUSED, TAKEN, TAKEN]),
            (with_table(name, 0x07, 0, 8192), [Ok(Claim::IfFree); 3]),
        ] {
            assert_eq!(ROLES.map(|role| claim(&card, role)), claims, "{name}");
            let device = Fake::new(card.clone()).with_role(Role::Partition);
            let bytes = Loader::new(&device).read_file(path).unwrap();
            assert_eq!(card.file(path)["sha256"], sha256(&bytes));
        }
    }
}

#[test]
fn a_blank_or_tiny_device_is_refused() {
    for sectors in [1, 2, 3, 100_000] {
        let blank = Card { sectors, pieces: Vec::new(), ..Card::load("ext4-links") };
        assert_eq!(claim(&blank, Role::Partition), REFUSED, "{sectors}");
    }
}

#[test]
fn a_journal_that_cannot_be_read_never_gives_stale_files() {
    let device = Fake::load("refused-external-journal");
    assert_eq!(Loader::new(&device).root().err(), Some(Error::UNSUPPORTED));
}
