//! Every healthy card reads as other software read it: each name, time and byte.

mod describe;
mod odd;
mod random;

use std::panic::catch_unwind;

use crate::support::{Card, card_names};

// The comparison is compiled twice, as the engine is.
mod blocking {
    use cardfs::{Partitions, Volume};
    use maybe_async::must_be_sync as maybe_async;

    use crate::support::volume::{TestDevice as Device, device};
    include!("compare.rs");
}

#[cfg(feature = "async")]
mod asynch {
    use cardfs::asynch::{Partitions, Volume};
    use maybe_async::must_be_async as maybe_async;

    use crate::stalling::Stalling as Device;

    fn device(card: &Card) -> Device<'_> {
        Device::new(card)
    }

    include!("compare.rs");
}

/// Cache sectors and journal slots: the least, awkward sizes, and plenty.
const BLOCKING_CACHES: [(usize, usize); 3] = [(1, 0), (3, 20), (16, 4096)];
#[cfg(feature = "async")]
const ASYNC_CACHES: [(usize, usize); 2] = [(1, 4096), (8, 0)];

fn compare(card: &Card) {
    for (sectors, slots) in BLOCKING_CACHES {
        println!("{}: blocking, {sectors} sectors", card.name);
        blocking::compare_card(card, (sectors, slots));
    }
    #[cfg(feature = "async")]
    for (sectors, slots) in ASYNC_CACHES {
        println!("{}: async, {sectors} sectors", card.name);
        embassy_futures::block_on(asynch::compare_card(card, (sectors, slots)));
    }
}

/// Goes on after a failure, and names every card that failed.
fn check_all(prefix: &str, check: fn(&Card)) {
    let fails = |name: &String| catch_unwind(|| check(&Card::load(name))).is_err();
    assert_eq!(card_names(prefix).into_iter().filter(fails).collect::<Vec<_>>(), [""; 0]);
}

fn compare_all(prefix: &str) {
    check_all(prefix, compare);
}

#[test]
fn partition_tables() {
    compare_all("disk-");
}

#[test]
fn ext2() {
    compare_all("ext2-");
}

#[test]
fn ext3() {
    compare_all("ext3-");
}

#[test]
fn ext4() {
    compare_all("ext4-");
}

#[test]
fn ext_after_a_power_cut() {
    compare_all("journal-");
}

#[test]
fn exfat() {
    compare_all("exfat-");
}

#[test]
fn fat() {
    compare_all("fat");
}

#[test]
fn deleted_files_stay_deleted() {
    compare_all("deleted-");
}
