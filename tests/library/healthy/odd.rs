//! Cards with odd names, stale volumes, lost first sectors and broken rules.

use cardfs::{Damage, ErrorKind, FileSystem, MountOptions, Partitions, Select};
use serde_json::Value;

use super::{blocking, check_all, compare, compare_all};
use crate::common::{cache, device, mount_with, read_all, try_mount};
use crate::support::{Card, options_for, path_of};

fn compare_volume(card: &Card, options: MountOptions<'_>, expected: &Value) {
    blocking::compare_volume(card, cache(1, 0), options, expected);
}

#[test]
fn every_listed_name_opens_its_own_file() {
    compare_all("name-");
}

fn compare_past_a_break(card: &Card) {
    let listed = Partitions::read(device(card), cache(1, 0)).unwrap().collect::<Vec<_>>();
    let numbers: Vec<_> = listed.iter().flatten().map(|found| found.number()).collect();
    let expected: Vec<_> = card.partitions().iter().map(|it| it["number"].clone()).collect();
    assert_eq!(Value::from(numbers), Value::from(expected));
    for partition in card.partitions() {
        compare_volume(card, options_for(partition), partition);
    }
}

#[test]
fn what_linux_blkid_or_fsck_would_mount_is_mounted() {
    check_all("mount-", |card| {
        let first = &card.partitions()[0];
        if card.name.starts_with("mount-chain-") {
            compare_past_a_break(card);
        } else if first["superblocks"].is_null() && card.name != "mount-text-inside-card" {
            compare(card);
        }
        for block in first["superblocks"].as_array().into_iter().flatten() {
            let options = MountOptions::new().backup_superblock(block.as_u64().unwrap());
            compare_volume(card, options, first);
        }
        if let Some(number) = first["also_number"].as_u64() {
            compare_volume(card, Select::Number(number as u32).into(), first);
        }
        if first["number"] == 0 && first["fs"].is_string() && first["superblocks"].is_null() {
            compare_volume(card, MountOptions::new(), first);
        }
    });
}

#[test]
fn a_broken_rule_that_protects_nothing_refuses_nothing() {
    check_all("strict-", |card| match card.name.strip_prefix("strict-async-commit-") {
        // Linux refuses the first two. On the third it replays a transaction that is corrupt.
        Some("v1-then-good" | "v1-twice" | "v3-twice") => {
            let refusal = ErrorKind::Damaged(Damage::JournalTransaction);
            assert_eq!(try_mount(card).err(), Some(refusal));
        }
        _ => compare(card),
    });
}

#[test]
fn checksums_are_ignored_only_on_request() {
    check_all("strict-", |card| {
        if card.partitions()[0]["ignore_checksums"] != true {
            return;
        }
        let read_everything = || {
            let mut volume = try_mount(card)?;
            let mut files = card.files().iter().filter(|file| file["type"] == "file");
            files.try_for_each(|file| read_all(&mut volume, &path_of(file)).map(drop))
        };
        assert!(matches!(read_everything(), Err(ErrorKind::Damaged(_))), "{}", card.name);
    });
}

#[test]
fn the_newest_volume_wins_or_the_doubt_is_told() {
    check_all("stale-", |card| {
        let (newest, older) = (&card.partitions()[0], &card.expected["older"]);
        let is_in_doubt = try_mount(card)
            .map_or_else(|kind| kind == ErrorKind::AmbiguousVolume, |it| it.may_be_stale());
        if is_in_doubt {
            assert_eq!(older["intact"], true, "{}", card.name);
        } else {
            compare_volume(card, MountOptions::new(), newest);
        }
        let (own, other) = match &newest["fs"].as_str().unwrap()[..3] {
            "ext" => (FileSystem::Ext4, FileSystem::Exfat),
            "exf" => (FileSystem::Exfat, FileSystem::Ext4),
            _ => (FileSystem::Fat32, FileSystem::Exfat),
        };
        compare_volume(card, options_for(newest).file_system(own), newest);
        let chosen = mount_with(card, 1, options_for(newest).file_system(other));
        let found = chosen.ok().and_then(|mut volume| volume.info().ok());
        assert!(found.is_none_or(|info| info.file_system().to_string() != newest["fs"]));
    });
}
