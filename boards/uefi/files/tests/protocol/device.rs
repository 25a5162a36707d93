//! The block device's rules, changes of medium, and the pool.

use cardfs::JournalSlot;
use cardfs_uefi_files::{Error, FileSystem, Output};
use r_efi::protocols::file::INFO_ID;

use crate::calls::Loader;
use crate::firmware::Fake;
use crate::support::{Card, sha256};

const FILE: &str = "/sizes/70000.bin";

#[test]
fn any_block_size_alignment_and_buffer_give_the_same_bytes() {
    let card = Card::load("exfat-basic");
    for (block_size, io_align) in [(512, 0), (512, 2), (1024, 4096), (4096, 512), (4096, 65536)] {
        let mut loader = Loader::new(&Fake::new(card.clone()).with_blocks(block_size, io_align));
        let mut file = loader.open(FILE).unwrap();
        let mut memory = vec![0; 80_000];
        for (skip, first) in [(0, 0), (1, 0), (8, 512), (4095, 4096), (3, 7)] {
            memory.fill(0xEE);
            file.set_position(&mut loader.fs, 0).unwrap();
            let (start, rest) = memory[skip..][..70_000].split_at_mut(first);
            file.read(&mut loader.fs, &mut Output::new(start)).unwrap();
            file.read(&mut loader.fs, &mut Output::new(rest)).unwrap();
            assert_eq!(card.file(FILE)["sha256"], sha256(&memory[skip..][..70_000]));
        }
    }
}

#[test]
fn a_large_read_goes_straight_into_the_callers_buffer() {
    for io_align in [0, 512] {
        let device = Fake::load("ext4-basic").with_blocks(4096, io_align);
        let mut loader = Loader::new(&device);
        let mut file = loader.open(FILE).unwrap();
        let mut memory = vec![0; 70_001];
        device.state().reads.clear();
        file.read(&mut loader.fs, &mut Output::new(&mut memory[1..])).unwrap();
        let reads = device.state().reads.clone();
        let buffer = memory.as_ptr_range();
        assert!(buffer.start.addr() < reads[0].start && reads[0].end <= buffer.end.addr());
        assert!(reads[0].len() >= 65_536 && reads.len() <= 3, "{reads:?}");
    }
}

#[test]
fn blocks_that_are_no_power_of_two_are_refused() {
    for (block_size, io_align) in [(520, 0), (256, 0), (512, 3)] {
        let device = Fake::load("ext4-links").with_blocks(block_size, io_align);
        assert_eq!(FileSystem::recognise(device), Err(Error::UNSUPPORTED));
    }
}

#[test]
fn a_bad_block_fails_only_what_lies_in_it_and_only_while_it_is_bad() {
    let card = Card::load("ext4-links");
    let device = Fake::new(card.clone());
    let bytes = Loader::new(&device).read_file("vmlinuz").unwrap();
    let at = card.find(&bytes[..64])[0];
    device.state().bad = at..at + 1;

    let mut loader = Loader::new(&device);
    let beside = loader.read_file("links/beside").unwrap();
    assert_eq!(card.file("/links/beside")["sha256"], sha256(&beside));
    let mut file = loader.open("vmlinuz").unwrap();
    assert_eq!(loader.read(&mut file, 5000), Err(Error::DEVICE_ERROR));
    file.set_position(&mut loader.fs, 512).unwrap();
    assert_eq!(loader.read(&mut file, 5000).unwrap(), bytes[512..]);
    file.set_position(&mut loader.fs, 0).unwrap();
    device.state().bad = 0..0;
    assert_eq!(card.file("/vmlinuz")["sha256"], sha256(&loader.read(&mut file, 5000).unwrap()));
}

#[test]
fn a_listing_loses_no_entry_to_a_failed_read() {
    let device = Fake::load("ext4-basic");
    let mut loader = Loader::new(&device);
    let mut root = loader.root().unwrap();
    let names = loader.names(&mut root);

    let mut loader = Loader::new(&device);
    let (mut root, mut listed, mut failures) = (loader.root().unwrap(), Vec::new(), 0);
    loop {
        device.state().bad = 0..u64::MAX;
        let next = loader.next(&mut root).or_else(|status| {
            assert_eq!(status, Error::DEVICE_ERROR);
            (device.state().bad, failures) = (0..0, failures + 1);
            loader.next(&mut root)
        });
        let Some(entry) = next.unwrap() else { break };
        listed.push(entry.name());
    }
    assert!(failures > 0);
    assert_eq!(listed, names);
}

#[test]
fn handles_end_with_their_medium() {
    let (device, next) = (Fake::load("ext4-basic"), Card::load("exfat-basic"));
    device.state().media.is_removable = true;
    let mut loader = Loader::new(&device);
    let (mut root, mut file) = (loader.root().unwrap(), loader.open(FILE).unwrap());

    // Nothing but a read tells of it, and the root is cached.
    device.state().inserted = Some(next.clone());
    assert_eq!(next.file("/chained")["sha256"], sha256(&loader.read_file("chained").unwrap()));
    let changed = Some(Error::MEDIA_CHANGED);
    assert_eq!(loader.read(&mut file, 1).err(), changed);
    assert_eq!(file.position(&mut loader.fs).err(), changed);
    assert_eq!(file.set_position(&mut loader.fs, 0).err(), changed);
    assert_eq!(file.write(&mut loader.fs).err(), changed);
    assert_eq!(loader.information(&mut file, &INFO_ID).err(), changed);
    assert_eq!(loader.next(&mut root).err(), changed);
    assert_eq!(loader.open_from(&mut root, "sizes").err(), changed);
}

#[test]
fn a_read_that_finds_another_medium_says_so() {
    let device = Fake::load("ext4-basic");
    let mut loader = Loader::new(&device);
    let (mut root, mut file) = (loader.root().unwrap(), loader.open(FILE).unwrap());
    device.state().inserted = Some(Card::load("fat16-basic"));
    assert_eq!(loader.read(&mut file, 70_000), Err(Error::MEDIA_CHANGED));
    assert_eq!(loader.next(&mut root), Err(Error::MEDIA_CHANGED));
    assert_eq!(loader.root().err(), Some(Error::UNSUPPORTED));
}

#[test]
fn a_medium_that_comes_back_may_have_been_written() {
    let device = Fake::load("ext4-links");
    let mut loader = Loader::new(&device);
    let mut root = loader.root().unwrap();
    device.state().is_present = false;
    assert_eq!(loader.next(&mut root), Err(Error::NO_MEDIA));
    device.state().is_present = true;
    assert_eq!(loader.next(&mut root), Err(Error::MEDIA_CHANGED));
    device.state().is_present = false;
    assert_eq!(loader.root().err(), Some(Error::NO_MEDIA));
    device.state().is_present = true;
    assert!(loader.open("vmlinuz").is_ok());
}

fn memory_of_open_volume(card: &str) -> usize {
    let device = Fake::load(card);
    let mut loader = Loader::new(&device);
    loader.root().unwrap();
    device.state().allocated
}

#[test]
fn only_a_journal_that_is_replayed_keeps_an_index() {
    let index = memory_of_open_volume("journal-v3-64") - memory_of_open_volume("ext4-basic");
    assert_eq!(index, 32_768 * size_of::<JournalSlot>());
}

#[test]
fn a_small_pool_gives_a_smaller_index_or_an_error() {
    let card = Card::load("journal-linux-ordered");
    let device = Fake::new(card.clone());
    let lines = memory_of_open_volume("ext4-basic");
    device.state().largest_allocation = lines;
    let mut loader = Loader::new(&device);
    let file = card.files().iter().rfind(|file| file["sha256"].is_string()).unwrap();
    assert_eq!(file["sha256"], sha256(&loader.read_file(file["path"].as_str().unwrap()).unwrap()));
    assert!(device.state().allocated > lines);

    device.state().largest_allocation = 0;
    assert_eq!(loader.open("x").err(), Some(Error::OUT_OF_RESOURCES));
    assert_eq!(Loader::new(&device).root().err(), Some(Error::OUT_OF_RESOURCES));
}
