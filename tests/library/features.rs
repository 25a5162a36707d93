//! Leaving a feature out may refuse a card, and never misreads one.

use cardfs::{Cache, ErrorKind, Feature, Volume};

use crate::support::{Card, card_names, is_odd, options_for, path_of, sha256};

/// The first feature that a fixture's partition needs and that this build lacks.
fn missing_feature(card: &str, fs: &str) -> Option<Feature> {
    [
        (card.starts_with("disk-gpt"), cfg!(feature = "gpt"), Feature::Gpt),
        (fs.starts_with("ext"), cfg!(feature = "ext"), Feature::Ext),
        (fs.starts_with("exfat"), cfg!(feature = "exfat"), Feature::Exfat),
        (fs.starts_with("fat"), cfg!(feature = "fat"), Feature::Fat),
        (card.contains("inline-data"), cfg!(feature = "inline-data"), Feature::InlineData),
        (card.contains("casefold"), cfg!(feature = "casefold"), Feature::Casefold),
        (card.starts_with("journal-"), cfg!(feature = "journal"), Feature::Journal),
    ]
    .into_iter()
    .find_map(|(needed, present, feature)| (needed && !present).then_some(feature))
}

#[test]
fn every_card_is_read_right_or_refused_by_feature() {
    let is_testable = |name: &String| {
        !name.starts_with("refused-")
            && !is_odd(name)
            && !name.contains("foreign")
            && (cfg!(feature = "probe") || name != "disk-mbr-4k")
    };
    for card in card_names("").into_iter().filter(is_testable).map(|name| Card::load(&name)) {
        for partition in card.partitions().iter().filter(|partition| partition["fs"].is_string()) {
            let mounted =
                Volume::mount_with(card.device(), Cache::<1>::new(), options_for(partition));
            let missing = missing_feature(&card.name, partition["fs"].as_str().unwrap());
            assert_eq!(
                mounted.as_ref().err().map(|error| error.kind()),
                missing.map(ErrorKind::CompiledOut),
                "{}",
                card.name
            );
            let Ok(mut volume) = mounted else { continue };
            for file in partition["files"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|file| file["sha256"].is_string())
            {
                let mut opened = volume.open(&path_of(file)).unwrap();
                let mut bytes = vec![0; opened.len() as usize];
                volume.read_exact(&mut opened, &mut bytes).unwrap();
                assert_eq!(sha256(&bytes), file["sha256"], "{}: {}", card.name, file["path"]);
            }
        }
    }
}

#[test]
fn no_odd_card_gives_a_file_the_bytes_of_another() {
    let mut compared = 0;
    for card in card_names("").iter().filter(|name| is_odd(name)).map(|name| Card::load(name)) {
        for partition in card.partitions().iter().filter(|it| it["files"].is_array()) {
            let mounted =
                Volume::mount_with(card.device(), Cache::<1>::new(), options_for(partition));
            let Ok(mut volume) = mounted else { continue };
            for file in partition["files"].as_array().unwrap() {
                let opened = volume.open(&path_of(file));
                let (Ok(mut opened), Some(sum)) = (opened, file["sha256"].as_str()) else {
                    continue;
                };
                let mut bytes = vec![0; opened.len() as usize];
                if volume.read_exact(&mut opened, &mut bytes).is_ok() {
                    assert_eq!(sha256(&bytes), sum, "{}: {}", card.name, file["path"]);
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 100, "only {compared} files were read");
}

#[test]
#[cfg(feature = "ext")]
fn the_stale_view_can_be_accepted_in_any_build() {
    let card = Card::load("journal-linux-ordered");
    let options = cardfs::MountOptions::new().skip_journal(true);
    let mut volume = Volume::mount_with(card.device(), Cache::<1>::new(), options).unwrap();
    assert_eq!(volume.exists("/new/first"), Ok(false));
}
