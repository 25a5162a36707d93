//! Each read fails in turn, and the same call then gives what it would have.

use cardfs::{Error, ErrorKind, MAX_NAME_LEN, Walk};
use fastrand::Rng;

use super::common::{Bytes, Device, FORMATS, TestVolume, cost, mount};
use super::model::{Directory, Query};
use crate::support::Card;

/// Repeats a call that the device has failed, and counts that.
fn again<T>(failures: &mut u32, mut call: impl FnMut() -> Result<T, Error<()>>) -> T {
    call().unwrap_or_else(|error| {
        assert_eq!((error.kind(), error.device_error()), (ErrorKind::Device, Some(&())));
        *failures += 1;
        call().unwrap()
    })
}

/// Every kind of call. Returns the listing in order, then all else that was seen.
fn tour(volume: &mut TestVolume, path: &str, query: &Query, failures: &mut u32) -> [Vec<Bytes>; 2] {
    let (mut listed, mut seen, mut name) = (Vec::new(), Vec::<Bytes>::new(), [0; MAX_NAME_LEN]);
    let mut dir = again(failures, || volume.open_dir(path));
    let listing = &mut query.listing(dir.clone());
    let mut next =
        |volume: &mut TestVolume, listing: &mut cardfs::Listing<'_, Bytes>, failures: &mut u32| {
            again(failures, || {
                Ok(volume
                    .next_listed(listing, &mut name)?
                    .and_then(|entry| entry.to_buf::<MAX_NAME_LEN>()))
            })
        };
    while let Some(entry) = next(volume, listing, failures) {
        listed.push(entry);
    }
    for position in (0..listed.len()).rev().step_by(3) {
        listing.seek(position);
        assert_eq!(next(volume, listing, failures).unwrap().name(), listed[position].name());
    }
    if let Some(middle) = listed.get(listed.len() / 2) {
        assert_eq!(again(failures, || volume.seek_listed(listing, middle)), listed.len() / 2);
        let bookmark = again(failures, || volume.bookmark(middle));
        let place = again(failures, || volume.bookmarked_dir(&bookmark));
        seen.push(again(failures, || volume.bookmark_dir(&place)).to_bytes().into());
        seen.push(again(failures, || {
            Ok(volume.bookmarked_entry(&bookmark, &mut name)?.name().as_bytes().into())
        }));
        seen.extend(again(failures, || {
            Ok(volume.short_name(middle, &mut name)?.map(|name| name.as_bytes().into()))
        }));
    }
    let start = again(failures, || volume.bookmark_dir(&dir));
    let mut buffer = [0; 2048];
    let mut walk = Walk::<8>::new(again(failures, || volume.bookmarked_dir(&start)), &mut buffer);
    while let Some(path) = again(failures, || {
        Ok(volume.next_in_tree(&mut walk)?.map(|found| found.path().as_bytes().into()))
    }) {
        seen.push(path);
    }
    let filter = &mut query.filter();
    while let Some(found) = again(failures, || {
        Ok(volume
            .next_match(&mut dir, filter, &mut name)?
            .map(|entry| entry.name().as_bytes().into()))
    }) {
        seen.push(found);
    }
    [listed.iter().map(|entry| entry.name().as_bytes().into()).collect(), seen]
}

/// Returns the listing.
fn fail_each_read(device: &Device, path: &str, query: &Query) -> Vec<Bytes> {
    let mut healthy = Default::default();
    let reads = cost(&mut device.mount(), |volume| healthy = tour(volume, path, query, &mut 0));
    for read in 1..=reads {
        let (volume, mut failures) = (&mut device.mount(), 0);
        volume.device_mut().failing = Some(volume.device().reads + read);
        assert!(tour(volume, path, query, &mut failures) == healthy, "read {read}: {query:?}");
        assert_eq!(failures, 1, "read {read}: {query:?}");
    }
    let [listed, _] = healthy;
    listed
}

#[test]
fn on_random_directories() {
    for seed in 0..18 {
        let rng = &mut Rng::with_seed(200 + seed);
        let directory = Directory::random(rng, FORMATS[seed as usize % FORMATS.len()], 12);
        let pattern = (seed % 12 < 6).then(|| "*?é*".into());
        let query =
            Query { buffer: rng.usize(64..300), pattern, keeps_dirs: true, ..Query::random(rng) };
        let expected = query.expected(&directory.items, directory.ignores_case);
        assert!(fail_each_read(&directory.device, "/d", &query) == expected);
    }
}

#[test]
fn on_inline_directories_and_through_fast_commits() {
    for name in ["ext4-inline-data", "journal-fast-commit-mkdir"] {
        let card = Card::load(name);
        let volume = &mut mount(&card);
        let is_small = |path: &Bytes| (2..6).contains(&volume.read_dir(path).unwrap().count());
        let path = super::common::directories(&card).into_iter().find(is_small).unwrap();
        let query = Query::sorted(cardfs::SortBy::Time, 100);
        assert!(
            !fail_each_read(&Device::of(&card), str::from_utf8(&path).unwrap(), &query).is_empty()
        );
    }
}
