//! Every healthy card reads as other software read it: each name, time and byte.

mod describe;

use crate::common::cache;
use crate::support::{Card, card_names};

// The comparison is compiled twice, as the engine is.
mod blocking {
    use cardfs::{Partitions, Volume};
    use maybe_async::must_be_sync as maybe_async;
    include!("compare.rs");
}

#[cfg(feature = "async")]
mod asynch {
    use cardfs::asynch::{Partitions, Volume};
    use maybe_async::must_be_async as maybe_async;
    include!("compare.rs");
}

/// Cache sectors and journal slots: the least, awkward sizes, and plenty.
const BLOCKING_CACHES: [(usize, usize); 3] = [(1, 0), (3, 2), (16, 4096)];
#[cfg(feature = "async")]
const ASYNC_CACHES: [(usize, usize); 2] = [(1, 4096), (8, 0)];

fn compare(card: &Card) {
    for (sectors, slots) in BLOCKING_CACHES {
        println!("{}: blocking, {sectors} sectors", card.name);
        blocking::compare_card(card, cache(sectors, slots));
    }
    #[cfg(feature = "async")]
    for (sectors, slots) in ASYNC_CACHES {
        println!("{}: async, {sectors} sectors", card.name);
        embassy_futures::block_on(asynch::compare_card(card, cache(sectors, slots)));
    }
}

fn compare_all(prefix: &str) {
    let fails = |name: &String| std::panic::catch_unwind(|| compare(&Card::load(name))).is_err();
    assert_eq!(card_names(prefix).into_iter().filter(fails).collect::<Vec<_>>(), [""; 0]);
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

/// `CARDFS_SEEDS=100..400` chooses other cards.
#[test]
#[ignore = "runs mke2fs, mtools and others: see CONTRIBUTING.md"]
fn random_cards_made_by_the_real_tools() {
    let seeds = std::env::var("CARDFS_SEEDS").unwrap_or("1..25".into());
    let (first, end) = seeds.split_once("..").expect("CARDFS_SEEDS is a range");
    let maker = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/make");
    for seed in first.parse::<u32>().unwrap()..end.parse().unwrap() {
        let folder = tempfile::tempdir().unwrap();
        let mut command = std::process::Command::new("python3");
        command.args([maker, "--random", &seed.to_string()]).arg(folder.path());
        assert!(command.status().unwrap().success(), "seed {seed} could not be made");
        compare(&Card::load_from(folder.path(), &format!("random-{seed}")));
    }
}
