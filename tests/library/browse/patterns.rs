//! Filters, each file system's rule for case, and 8.3 names.

use cardfs::builder::CardBuilder;
use cardfs::{ErrorKind, Filter, MAX_NAME_LEN};
use fastrand::Rng;

use super::common::{Bytes, Device, FORMATS, TestVolume, cost, entry, fixtures, kind, mount};
use super::model::{Directory, Query};
use crate::support::Card;

fn found(volume: &mut TestVolume, dir: &str, filter: &mut Filter<'_>) -> Vec<Bytes> {
    let (mut dir, mut name) = (volume.open_dir(dir).unwrap(), [0; MAX_NAME_LEN]);
    let next =
        || Some(volume.next_match(&mut dir, filter, &mut name).unwrap()?.name().as_bytes().into());
    std::iter::from_fn(next).collect()
}

#[test]
fn random_filters_pass_what_the_model_does() {
    for (seed, format) in (100..).zip(FORMATS) {
        let rng = &mut Rng::with_seed(seed);
        let directory = Directory::random(rng, format, 100);
        let volume = &mut directory.device.mount();
        for _ in 0..150 {
            let query = Query::random(rng);
            let passed =
                directory.items.iter().filter(|item| query.admits(item, directory.ignores_case));
            let names = found(volume, "/d", &mut query.filter());
            assert!(names.iter().eq(passed.map(|item| &item.name)), "{format}: {query:?}");
        }
    }
}

#[test]
fn a_name_matches_in_the_spellings_that_open_it_for_other_software() {
    let mut compared = [0, 0];
    for card in fixtures() {
        let (volume, partition) = (&mut mount(&card), &card.partitions()[0]);
        let spellings = |field: &str| partition[field].as_object().cloned().unwrap_or_default();
        for (spelling, path) in spellings("also_opens") {
            let Some((dir, pattern)) = spelling.rsplit_once('/') else { continue };
            let name = path.as_str().unwrap().rsplit_once('/').unwrap().1;
            // The others are aliases or links, or have dots at the end.
            let is_link = volume.symlink_metadata(&spelling).unwrap().is_symlink();
            if pattern.chars().count() == name.chars().count() && !pattern.contains('~') && !is_link
            {
                let names = found(volume, &format!("{dir}/"), &mut Filter::new().pattern(pattern));
                assert!(names.contains(&name.into()), "{}: {spelling}", card.name);
                compared[0] += 1;
            }
        }
        for (spelling, _) in
            spellings("fails_to_open").iter().filter(|(_, errno)| *errno == "ENOENT")
        {
            let Some((dir, pattern)) = spelling.rsplit_once('/') else { continue };
            let dir = format!("{dir}/");
            if volume.open_dir(&dir).is_ok()
                && !volume.symlink_metadata(spelling).is_ok_and(|found| found.is_symlink())
            {
                let names = found(volume, &dir, &mut Filter::new().pattern(pattern));
                assert!(names.is_empty(), "{}: {spelling}", card.name);
                compared[1] += 1;
            }
        }
    }
    assert!(compared.iter().all(|count| *count > 3), "{compared:?}");
}

#[test]
fn one_filter_follows_the_rule_of_each_directory_and_volume() {
    let mut filter = Filter::new().pattern("*é");
    for (card, count) in
        [(CardBuilder::exfat(), 1), (CardBuilder::ext4(), 0), (CardBuilder::fat32(), 1)]
    {
        let volume = &mut Device::built(&card.file("/CAFÉ", "")).mount();
        assert_eq!(found(volume, "/", &mut filter).len(), count);
    }
    let volume = &mut mount(&Card::load("ext4-casefold"));
    let mut capitals = Filter::new().pattern("*M*E*");
    for (dir, name) in [("/exact", "NAME"), ("/small", "Mixed Case.txt"), ("/exact", "NAME")] {
        assert_eq!(found(volume, dir, &mut capitals), [name.as_bytes()]);
    }
}

#[test]
fn the_up_case_table_is_not_read_for_each_entry() {
    let card = (0..500).fold(CardBuilder::exfat(), |card, n| card.file(format!("/Ж音{n}"), ""));
    let volume = &mut Device::built(&card).mount();
    let mut reads = |pattern| {
        cost(volume, |volume| {
            assert_eq!(found(volume, "/", &mut Filter::new().pattern(pattern)).len(), 500)
        })
    };
    // The usual table has 12 sectors. It is verified once, and then read twice.
    assert!(reads("ж*") <= reads("*") + 3 * 14);

    let letters: String = ('a'..='z').chain('а'..='я').chain('α'..='ω').collect();
    let any = entry(volume, "/Ж音1");
    assert_eq!(
        kind(volume.matches(&mut Filter::new().pattern(&letters), &any)),
        ErrorKind::NameTooLong
    );
}

/// Trying every way to share out the name would take 10^50 steps.
#[test]
fn many_stars_end() {
    let volume = &mut Device::built(&CardBuilder::fat16().file("a".repeat(255), "")).mount();
    assert_eq!(found(volume, "/", &mut Filter::new().pattern(&("*a".repeat(60) + "b"))).len(), 0);
    assert_eq!(found(volume, "/", &mut Filter::new().pattern(&"*a".repeat(60))).len(), 1);
}

#[test]
fn only_names_that_pass_need_to_fit() {
    let card = CardBuilder::ext2().file("/a long name", "").file("/b", "").dir("/d/lost+found");
    let volume = &mut Device::built(&card).mount();
    let (mut dir, mut filter) = (volume.open_dir("/").unwrap(), Filter::new().pattern("b"));
    assert_eq!(volume.next_match(&mut dir, &mut filter, &mut [0]).unwrap().unwrap().name(), "b");
    dir.rewind();
    assert_eq!(kind(volume.next_match(&mut dir, &mut filter, &mut [])), ErrorKind::BufferTooSmall);

    let lost = &mut Filter::new().pattern("lost*").skip_hidden(true);
    assert_eq!(found(volume, "/d", lost).len(), 1);
    assert_eq!(found(&mut mount(&Card::load("ext4-basic")), "/", lost).len(), 0);
}

#[test]
fn short_names_are_those_in_the_slots() {
    for name in ["fat12-basic", "fat16-basic", "fat32-basic"] {
        let card = Card::load(name);
        let volume = &mut mount(&card);
        let paths = card.files().iter().map(|file| file["path"].as_str().unwrap());
        for path in paths.filter(|path| path.is_ascii()) {
            let (long, mut buffer) = (entry(volume, path), [0; 12]);
            let short = volume.short_name(&long, &mut buffer).unwrap().unwrap().to_string();
            let (base, extension) = short.split_once('.').unwrap_or((&short, ""));
            assert!(!card.find(format!("{base:8}{extension:3}").as_bytes()).is_empty(), "{short}");
            let alias = format!("{}/{short}", path.rsplit_once('/').unwrap().0);
            assert_eq!(volume.metadata(&alias), volume.metadata(&long), "{alias}");
            assert_eq!(kind(volume.short_name(&long, &mut [])), ErrorKind::BufferTooSmall);
        }
    }
    for name in ["ext4-basic", "exfat-basic"] {
        let volume = &mut mount(&Card::load(name));
        let any = entry(volume, "/a");
        assert_eq!(volume.short_name(&any, &mut [0; 12]), Ok(None));
    }
}
