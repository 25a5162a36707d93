//! The async calls give the same, are `Send`, and may be dropped at any read.

use std::pin::pin;
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

use cardfs::asynch::Volume;
use cardfs::{MAX_NAME_LEN, Walk};
use embassy_futures::block_on;
use fastrand::Rng;

use super::common::{Bytes, FORMATS};
use super::model::{Directory, Query};
use crate::stalling::Stalling;
use crate::support::volume::cache;

fn poll_at_most<T>(polls: usize, future: impl Future<Output = T> + Send) -> Option<T> {
    let (mut future, context) = (pin!(future), &mut Context::from_waker(Waker::noop()));
    (0..polls).find_map(|_| match future.as_mut().poll(context) {
        Poll::Ready(output) => Some(output),
        Poll::Pending => None,
    })
}

/// Drops a call at its first read, then at its second, and so on until it ends.
macro_rules! persist {
    ($call:expr) => {
        (1..).find_map(|polls| poll_at_most(polls, async { $call })).unwrap()
    };
}

#[test]
fn dropped_calls_lose_nothing() {
    for seed in 0..18 {
        let rng = &mut Rng::with_seed(300 + seed);
        let directory = Directory::random(rng, FORMATS[seed as usize % FORMATS.len()], 25);
        let query = Query { buffer: rng.usize(64..400), ..Query::random(rng) };
        let expected = query.expected(&directory.items, directory.ignores_case);
        let card = Mutex::new(directory.device.clone());
        let mut volume =
            block_on(Volume::mount(Stalling::at_each_read(&card), cache(2, 0))).unwrap();
        let mut dir = block_on(volume.open_dir("/d")).unwrap();
        let (listing, mut name) = (&mut query.listing(dir.clone()), [0; MAX_NAME_LEN]);

        assert_eq!(persist!(volume.count_listed(listing).await), Ok(expected.len()));
        for position in (0..expected.len()).chain((0..expected.len()).rev()) {
            listing.seek(position);
            let entry: cardfs::DirEntry = persist!(
                volume.next_listed(listing, &mut name).await.unwrap().unwrap().to_buf().unwrap()
            );
            assert_eq!(entry.name(), expected[position], "{seed}: {query:?}");
            if position == expected.len() / 2 {
                assert_eq!(persist!(volume.seek_listed(listing, &entry).await), Ok(position));
                let bookmark = persist!(volume.bookmark(&entry).await).unwrap();
                assert!(persist!(
                    volume.bookmarked_entry(&bookmark, &mut name).await.unwrap().name()
                        == entry.name()
                ));
                let alias = persist!(volume.short_name(&entry, &mut name).await.unwrap().is_some());
                assert_eq!(alias, seed % 6 >= 3);
            }
        }

        let start = persist!(volume.bookmark_dir(&dir).await).unwrap();
        let mut buffer = [0; MAX_NAME_LEN + 1];
        let mut walk =
            Walk::<2>::new(persist!(volume.bookmarked_dir(&start).await).unwrap(), &mut buffer);
        let filter = &mut query.filter();
        for item in &directory.items {
            let path: Bytes = persist!(
                volume.next_in_tree(&mut walk).await.unwrap().unwrap().path().as_bytes().into()
            );
            assert_eq!(path, item.name);
            if query.admits(item, directory.ignores_case) {
                assert!(persist!(
                    volume.next_match(&mut dir, filter, &mut name).await.unwrap().unwrap().name()
                        == item.name
                ));
            }
        }
    }
}
