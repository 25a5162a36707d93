//! Order, pages, and what they cost.

use cardfs::builder::CardBuilder;
use cardfs::{Damage, ErrorKind, FileSystem, Listing, MAX_NAME_LEN, MountOptions, SortBy};
use fastrand::Rng;

use super::common::{
    Device, FORMATS, cost, directories, entries, entry, fixtures, kind, mount, only_place, page,
    patched,
};
use super::model::{Directory, Item, Query};
use crate::support::{Card, path_of};

#[test]
fn random_directories_list_and_page_as_the_model_does() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let count = if seed < 6 { 0 } else { rng.usize(1..130) };
        let directory = Directory::random(rng, FORMATS[seed as usize % FORMATS.len()], count);
        let volume = &mut directory.device.mount();
        let stored = entries(volume, b"/d");
        for _ in 0..8 {
            let query = Query::random(rng);
            let expected = query.expected(&directory.items, directory.ignores_case);
            let listing = &mut query.listing(volume.open_dir("/d").unwrap());
            if rng.bool() {
                assert!(page(volume, listing, usize::MAX) == expected, "{seed}: {query:?}");
            }
            for _ in 0..8 {
                let len = rng.usize(1..12);
                match rng.u8(..4) {
                    0 => listing.seek(listing.position().saturating_sub(2 * len)),
                    1 => listing.seek(rng.usize(..expected.len() + 3)),
                    2 if count != 0 => {
                        let entry = rng.choice(&stored).unwrap();
                        let position = expected.iter().position(|name| entry.name() == *name);
                        let found =
                            volume.seek_listed(listing, entry).map_err(|error| error.kind());
                        assert_eq!(found, position.ok_or(ErrorKind::NotFound), "{seed}: {query:?}");
                    }
                    _ => {}
                }
                let wanted = expected.iter().skip(listing.position()).take(len);
                assert!(page(volume, listing, len).iter().eq(wanted), "{seed}: {query:?}");
            }
            assert_eq!(volume.count_listed(listing), Ok(expected.len()));
        }
    }
}

#[test]
fn the_fixtures_sort_as_what_other_software_reads_of_them() {
    for card in fixtures() {
        let volume = &mut mount(&card);
        let files: Vec<_> = card.files().iter().map(|file| (path_of(file), file)).collect();
        for dir in directories(&card) {
            let (mut items, mut has_times) = (Vec::new(), true);
            for (path, file) in &files {
                let name = path.strip_prefix(&dir[..]).filter(|name| !name.contains(&b'/'));
                let Some(name) = name.map(Vec::from) else { continue };
                let time = file["mtime"].as_i64().zip(file["mtime_ns"].as_u64());
                has_times &= time.is_some();
                let time = time.map_or((0, 0), |(seconds, fraction)| (seconds, fraction as u32));
                items.push(Item { name, is_dir: false, is_hidden: false, size: 0, time });
            }
            for by in
                [SortBy::Name, SortBy::Natural].into_iter().chain(has_times.then_some(SortBy::Time))
            {
                let query = Query::sorted(by, 200.max(items.len() * 12));
                let listed = &mut query.listing(volume.open_dir(&dir).unwrap());
                let is_right = page(volume, listed, usize::MAX) == query.expected(&items, false);
                assert!(is_right, "{} {}: {by:?}", card.name, dir.escape_ascii());
            }
        }
    }
}

#[test]
fn numbers_count_and_case_does_not() {
    let names = ["1", "01a", "track", "Track 02", "track 2", "TRACK 10", "track 10a", "track b"];
    let card = names
        .iter()
        .rev()
        .fold(CardBuilder::ext4(), |card, name| card.file(format!("/d/{name}"), ""));
    let volume = &mut Device::built(&card).mount();
    let listing = &mut Listing::new(volume.open_dir("/d").unwrap(), vec![0; 64]);
    assert_eq!(page(volume, listing, 99), names.map(str::as_bytes));
}

/// Names that share long beginnings in groups, in no order.
fn albums(format: FileSystem, artist: &str) -> Device {
    let mut numbers: Vec<_> = (0..1000).collect();
    Rng::with_seed(1).shuffle(&mut numbers);
    let path = |n: usize| format!("/d/{artist} - Album {} (Live) - {}.mp3", n / 12, n % 12);
    Device::built(
        &numbers.into_iter().fold(CardBuilder::new(format), |card, n| card.file(path(n), "")),
    )
}

#[test]
fn pages_and_whole_listings_keep_to_their_passes() {
    let (formats, long) =
        ([FileSystem::Ext4, FileSystem::Exfat, FileSystem::Fat32], "La".repeat(100));
    // Each name with the sectors that its entry may touch, FAT's table included.
    let artists = [("The Artist", 2), (&long, 4)];
    for (format, (artist, visit)) in
        formats.into_iter().flat_map(|format| artists.map(|artist| (format, artist)))
    {
        let volume = &mut albums(format, artist).mount();
        let dir = volume.open_dir("/d").unwrap();
        let pass = cost(volume, |volume| assert_eq!(volume.read_dir(&dir).unwrap().count(), 1000));
        let listing = &mut Listing::new(dir.clone(), vec![0; 16 << 10]);
        let whole = cost(volume, |volume| assert_eq!(page(volume, listing, 1001).len(), 1000));
        assert!(whole <= 2 * pass + visit * 1000, "{format}: {whole}, with {pass} a pass");

        let listing = &mut Listing::new(dir, vec![0; 2048]);
        let mut most = 0;
        for number in (0..100).chain((0..99).rev()).chain([99, 0]) {
            listing.seek(number * 10);
            most = cost(volume, |volume| assert_eq!(page(volume, listing, 10).len(), 10)).max(most);
        }
        // One pass, the ten entries, and some that are read again to tell names apart.
        assert!(most <= pass + pass / 5, "{format}: {most}, with {pass} a pass");
    }
}

#[test]
fn damage_is_reported_once_after_the_entries_that_it_spares() {
    let card = Card::load("exfat-basic");
    let volume = &mut mount(&card);
    let listing = &mut Listing::new(volume.open_dir("/").unwrap(), vec![0; 100]);
    let mut expected = page(volume, listing, usize::MAX);
    expected.retain(|name| name != b"sizes");

    let volume = &mut mount(&patched(&card, only_place(&card, b"\xC1\0s\0i\0z\0e\0s\0") + 2, b"x"));
    let listing = &mut Listing::new(volume.open_dir("/").unwrap(), vec![0; 100]);
    assert_eq!(page(volume, listing, expected.len()), expected);
    let damage = ErrorKind::Damaged(Damage::EntrySetChecksum);
    assert_eq!(kind(volume.next_listed(listing, &mut [0; MAX_NAME_LEN])), damage);
    assert!(page(volume, listing, 1).is_empty());
}

#[test]
fn entries_of_one_name_are_all_listed() {
    let card = Card::load("fat16-basic");
    let card = patched(&card, only_place(&card, b"SIZES      \x10"), b"A    ");
    let volume = &mut mount(&card);
    let mut expected: Vec<_> =
        entries(volume, b"/").iter().map(|entry| entry.name().as_bytes().to_vec()).collect();
    expected.sort();
    assert!(expected.windows(2).any(|pair| pair[0] == pair[1]));
    let query = Query::sorted(SortBy::Name, 64);
    let listing = &mut query.listing(volume.open_dir("/").unwrap());
    assert_eq!(page(volume, listing, usize::MAX), expected);
}

#[test]
fn misuse_is_an_error() {
    let card = CardBuilder::exfat().file("/a long name", "").file("/b", "").file("/d/b", "1");
    let volume = &mut Device::built(&card).mount();
    let root = volume.open_dir("/").unwrap();
    let tiny = &mut Listing::new(root.clone(), vec![0; 63]);
    assert_eq!(kind(volume.count_listed(tiny)), ErrorKind::BufferTooSmall);

    let listing = &mut Listing::new(root, vec![0; 64]);
    assert_eq!(kind(volume.next_listed(listing, &mut [0; 4])), ErrorKind::BufferTooSmall);
    assert_eq!(page(volume, listing, 1), [b"b"]);
    let stranger = entry(volume, "/d/b");
    assert_eq!(kind(volume.seek_listed(listing, &stranger)), ErrorKind::NotFound);
    listing.seek(usize::MAX);
    assert!(page(volume, listing, 1).is_empty());
    volume.remount(MountOptions::new()).unwrap();
    assert_eq!(kind(volume.count_listed(listing)), ErrorKind::WrongVolume);
}
