//! On a damaged card every call ends, and a listing has what a plain reading has.

use cardfs::{Cache, MAX_NAME_LEN, Volume, Walk};
use fastrand::Rng;

use super::common::{Bytes, Device, TestVolume, directories};
use super::model::Query;
use crate::support::Card;

/// Far more than any of these cards has entries.
const MOST_STEPS: usize = 100_000;

fn assert_lists_what_is_readable(volume: &mut TestVolume, path: &[u8], query: &Query) {
    let Ok(dir) = volume.open_dir(path) else { return };
    let entries: Vec<_> = volume.read_dir(&dir).unwrap().flatten().collect();
    let mut expected: Vec<Bytes> =
        entries.iter().map(|entry| entry.name().as_bytes().into()).collect();
    let (listing, mut name, mut listed) =
        (&mut query.listing(dir), [0; MAX_NAME_LEN], Vec::<Bytes>::new());
    let has_ended = (0..MOST_STEPS).any(|_| match volume.next_listed(listing, &mut name) {
        Ok(None) => true,
        found => {
            listed.extend(found.ok().flatten().map(|entry| entry.name().as_bytes().into()));
            false
        }
    });
    listed.sort();
    expected.sort();
    assert!(has_ended && listed == expected, "{}: {query:?}", path.escape_ascii());
    if let Some(entry) = entries.last()
        && let Ok(bookmark) = volume.bookmark(entry)
    {
        assert_eq!(volume.bookmarked_entry(&bookmark, &mut name).unwrap().name(), entry.name());
    }
}

#[test]
fn random_damage_to_directories_and_their_maps() {
    let rng = &mut Rng::with_seed(1);
    for name in
        ["ext2-1k", "ext4-inline-data", "exfat-small-clusters", "fat12-basic", "fat32-basic"]
    {
        let healthy = Card::load(name);
        let sectors =
            healthy.pieces.iter().flat_map(|(first, bytes)| (*first..).take(bytes.len() / 512));
        // What describes the tree comes first on these cards.
        let sectors: Vec<_> = sectors.take(150).collect();
        for _ in 0..40 {
            let mut card = healthy.clone();
            for _ in 0..30 {
                card.patch(rng.choice(&sectors).unwrap() * 512 + rng.u64(..512), &[rng.u8(..)]);
            }
            let Ok(mut volume) = Volume::mount(Device::of(&card), Cache::new()) else { continue };
            for path in directories(&card) {
                let by = Query::random(rng).by;
                assert_lists_what_is_readable(&mut volume, &path, &Query::sorted(by, 1000));
            }
            let (Ok(root), mut path) = (volume.open_dir("/"), [0; 300]) else { continue };
            let mut walk = Walk::<6>::new(root, &mut path);
            assert!((0..MOST_STEPS).any(|_| matches!(volume.next_in_tree(&mut walk), Ok(None))));
        }
    }
}
