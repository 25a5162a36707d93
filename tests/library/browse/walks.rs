//! Whole trees, and what a walk leaves out of them.

use cardfs::builder::CardBuilder;
use cardfs::{Walk, WalkError};

use super::common::{Device, FORMATS, TestVolume, fixtures, mount, only_place, patched};
use crate::support::{Card, path_of};

type Failures = Vec<(String, WalkError<()>)>;

/// The paths in sorted order, and the errors.
fn walk<const DEPTH: usize>(
    volume: &mut TestVolume,
    dir: &str,
    room: usize,
) -> (Vec<String>, Failures) {
    let (mut buffer, mut paths, mut failures) = (vec![0; room], Vec::new(), Vec::new());
    let mut walk = Walk::<DEPTH>::new(volume.open_dir(dir).unwrap(), &mut buffer);
    while let Some(step) = volume.next_in_tree(&mut walk).transpose() {
        match step {
            Ok(found) => paths.push(found.path().to_string()),
            Err(error) => failures.push((walk.path().to_string(), error)),
        }
    }
    paths.sort();
    (paths, failures)
}

#[test]
fn a_walk_meets_what_other_software_lists() {
    for card in fixtures() {
        let (volume, mut buffer, mut paths) = (&mut mount(&card), [0; 4096], Vec::new());
        let mut walk = Walk::<64>::new(volume.open_dir("/").unwrap(), &mut buffer);
        while let Some(found) = volume.next_in_tree(&mut walk).unwrap() {
            let path = [b"/", found.path().as_bytes()].concat();
            assert_eq!(path.iter().filter(|byte| **byte == b'/').count(), found.depth());
            assert_eq!(found.entry().name(), path.rsplit(|byte| *byte == b'/').next().unwrap());
            paths.push(path);
        }
        let mut expected: Vec<_> = card.files().iter().map(path_of).collect();
        expected.sort();
        paths.sort();
        assert!(paths == expected, "{}", card.name);
    }
}

#[test]
fn a_walk_goes_on_past_what_is_too_deep_too_long_or_skipped() {
    for format in FORMATS {
        let card =
            CardBuilder::new(format).file("/t/a/b/deep", "").dir("/t/a/empty").file("/t/z", "");
        let volume = &mut Device::built(&card).mount();
        let (paths, failures) = walk::<2>(volume, "/t", 99);
        assert_eq!(paths, ["a", "a/b", "a/empty", "z"]);
        assert_eq!(failures, [("a/b".into(), WalkError::TooDeep)]);
        let (paths, failures) = walk::<3>(volume, "/t", 7);
        assert_eq!(paths, ["a", "a/b", "a/empty", "z"]);
        assert_eq!(failures, [("a/b".into(), WalkError::PathTooLong)]);
        assert_eq!(walk::<3>(volume, "/t", 8).1, []);
        assert_eq!(walk::<3>(volume, "/t", 0).1.len(), 2);

        let (mut buffer, mut count) = ([0; 99], 0);
        let mut walk = Walk::<3>::new(volume.open_dir("/t").unwrap(), &mut buffer);
        while volume.next_in_tree(&mut walk).unwrap().is_some() {
            walk.skip_dir();
            count += 1;
        }
        assert_eq!(count, 2);
    }
}

#[test]
fn a_directory_that_contains_itself_is_entered_once() {
    let fat = Card::load("fat16-basic");
    let cluster = fat.bytes(only_place(&fat, b"A          \x10") + 26, 2);
    let fat = patched(&fat, only_place(&fat, b"C          \x10") + 26, &cluster);
    let ext = Card::load("ext2-1k");
    let name = only_place(&ext, b"A long file name.txt");
    // The entry becomes one for the root directory.
    let ext = patched(&patched(&ext, name - 8, &[2, 0, 0, 0]), name - 1, &[2]);
    for (card, cycle) in [(fat, "a/b/c"), (ext, "folder/A long file name.txt")] {
        let (paths, failures) = walk::<64>(&mut mount(&card), "/", 4096);
        assert_eq!(failures, [(cycle.into(), WalkError::Cycle)]);
        let is_lost = |file: &&serde_json::Value| path_of(file).starts_with(b"/a/b/c/");
        assert_eq!(paths.len(), card.files().len() - card.files().iter().filter(is_lost).count());
    }
}

/// Each of 40 levels has two names for the next, which makes 2^40 paths.
#[test]
fn directories_with_several_names_cannot_make_a_walk_endless() {
    let (mut builder, mut path) = (CardBuilder::fat12(), String::new());
    for level in 0..40 {
        builder = builder.dir(format!("{path}/B{level:02}"));
        path += &format!("/A{level:02}");
    }
    let mut built = builder.dir(path).build().unwrap();
    let mut sectors = vec![[0; 512]; built.size() as usize / 512];
    cardfs::BlockDevice::read(&mut built, 0, &mut sectors).unwrap();
    let pieces = vec![(0, sectors.concat())];
    let original =
        Card { name: String::new(), sectors: sectors.len() as u64, pieces, expected: ().into() };
    let mut card = original.clone();
    for level in 0..40 {
        let cluster = |letter| {
            only_place(&original, format!("{letter}{level:02}        \x10").as_bytes()) + 26
        };
        card.patch(cluster('B'), &original.bytes(cluster('A'), 2));
    }
    let (_, failures) = walk::<64>(&mut mount(&card), "/", 4096);
    assert!(!failures.is_empty() && failures.iter().all(|(_, error)| *error == WalkError::Cycle));
}
