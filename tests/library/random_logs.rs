//! Random journals of copies and revokes, against replay as jbd2's documentation describes it.

use std::ops::Range;

use cardfs::{File, RunSource, SeekFrom, Volume};
use fastrand::Rng;

use crate::common::*;
use crate::support::Card;

/// It has a journal without checksums, whose block numbers have 32 bits.
const CARD: &str = "ext3-2k";
const FILE: &str = "/dense";
const BLOCK: usize = 2048;
const JOURNAL_INODE: u64 = 8;
const LOG_BLOCKS: usize = 500;

/// The superblock's incompatible features.
const FEATURES: u64 = 1024 + 0x60;
const NEEDS_RECOVERY: u32 = 4;

const MAGIC: u32 = 0xC03B_3998;
const DESCRIPTOR: u32 = 1;
const COMMIT: u32 = 2;
const REVOKE: u32 = 5;
const SAME_UUID: u32 = 2;
const LAST_TAG: u32 = 8;
/// In the journal's superblock: the first transaction's number, and the block where it starts.
const SEQUENCE_AND_START: u64 = 0x18;

/// A log that is being written, and what replaying it makes of the file.
struct Log<'a> {
    homes: &'a [u32],
    blocks: Vec<Vec<u8>>,
    sequence: u32,
    /// Of each block of the file: the log's block that takes its place.
    newest: Vec<Option<usize>>,
}

impl Log<'_> {
    fn push(&mut self, block_type: u32, words: impl IntoIterator<Item = u32>) {
        let words = [MAGIC, block_type, self.sequence].into_iter().chain(words);
        let mut block: Vec<u8> = words.flat_map(u32::to_be_bytes).collect();
        block.resize(BLOCK, 0);
        self.blocks.push(block);
    }

    fn copy(&mut self, indexes: &[usize]) {
        let homes = self.homes;
        let flags = |at| if at + 1 == indexes.len() { SAME_UUID | LAST_TAG } else { SAME_UUID };
        let tags = indexes.iter().enumerate().flat_map(|(at, &index)| [homes[index], flags(at)]);
        self.push(DESCRIPTOR, tags);
        for &index in indexes {
            self.newest[index] = Some(self.blocks.len());
            self.blocks.push((self.blocks.len() as u32).to_le_bytes().repeat(BLOCK / 4));
        }
    }

    fn add_transaction(&mut self, random: &mut Rng, revokes_in_ten: u32) {
        let mut revoked = Vec::new();
        for _ in 0..random.u32(1..4) {
            let is_revoke = random.u32(..10) < revokes_in_ten;
            let mut indexes = some_of(random, self.homes.len(), if is_revoke { 60 } else { 8 });
            if !is_revoke {
                self.copy(&indexes);
                continue;
            }
            random.shuffle(&mut indexes);
            let homes = self.homes;
            let used = 16 + 4 * indexes.len() as u32;
            self.push(REVOKE, [used].into_iter().chain(indexes.iter().map(|&index| homes[index])));
            revoked.extend(indexes);
        }
        // A revoke also cancels the copies that follow it in its own transaction.
        revoked.into_iter().for_each(|index| self.newest[index] = None);
        self.push(COMMIT, []);
        self.sequence += 1;
    }
}

/// Up to `most` evenly spaced numbers below `count`.
fn some_of(random: &mut Rng, count: usize, most: usize) -> Vec<usize> {
    let spacing = random.usize(1..4);
    (random.usize(..count)..count).step_by(spacing).take(random.usize(1..=most)).collect()
}

/// The numbers of the volume's blocks that hold a file.
fn blocks_of(volume: &mut TestVolume<'_>, mut file: File) -> Vec<u32> {
    let mut blocks = Vec::new();
    while let Some(run) = volume.next_run(&mut file).unwrap() {
        let RunSource::Sectors(first) = run.source() else { panic!("{run:?}") };
        blocks.extend((first as u32 / (BLOCK / 512) as u32..).take(run.len() as usize / BLOCK));
    }
    blocks
}

fn assert_reads_as_replayed(seeds: Range<u64>) {
    let base = Card::load(CARD);
    let mut volume = mount(&base);
    let (unreplayed, file) = (read_all(&mut volume, FILE).unwrap(), volume.open(FILE).unwrap());
    let homes = blocks_of(&mut volume, file);
    let journal = volume.inspect().inode(JOURNAL_INODE).unwrap();
    let journal = volume.open(journal).unwrap();
    let journal = blocks_of(&mut volume, journal);
    let address = |index: usize| u64::from(journal[index]) * BLOCK as u64;
    let features = word(&base, FEATURES) | NEEDS_RECOVERY;

    for seed in seeds {
        let (mut random, newest) = (Rng::with_seed(seed), vec![None; homes.len()]);
        let mut log = Log { homes: &homes, blocks: Vec::new(), sequence: 1000, newest };
        let (len, revokes_in_ten) = (random.usize(10..LOG_BLOCKS), random.u32(1..9));
        while log.blocks.len() < len {
            log.add_transaction(&mut random, revokes_in_ten);
        }
        let start = address(0);
        let mut image = base.bytes(start, (address(log.blocks.len() + 2) - start) as usize);
        let mut write = |at: u64, bytes: &[u8]| {
            image[(at - start) as usize..][..bytes.len()].copy_from_slice(bytes);
        };
        write(start + SEQUENCE_AND_START, [1000, 1].map(u32::to_be_bytes).as_flattened());
        for (index, block) in log.blocks.iter().chain([&vec![0; BLOCK]]).enumerate() {
            write(address(index + 1), block);
        }
        let mut card = patched(&base, FEATURES, &features.to_le_bytes());
        card.patch(start, &image);

        for slots in [0, 40, 10_000] {
            let mut volume = Volume::mount(device(&card), cache(1, slots)).unwrap();
            let (mut file, mut index) = (volume.open(FILE).unwrap(), 0);
            // Mostly in order, so that one search answers for many blocks.
            for _ in 0..2 * homes.len() {
                let step = if random.u32(..20) == 0 { random.usize(..homes.len()) } else { 1 };
                index = (index + step) % homes.len();
                let mut found = [0; 8];
                file.seek(SeekFrom::Start((index * BLOCK) as u64)).unwrap();
                volume.read_exact(&mut file, &mut found).unwrap();
                let expected = match log.newest[index] {
                    Some(copy) => &log.blocks[copy],
                    None => &unreplayed[index * BLOCK..],
                };
                assert_eq!(found, expected[..8], "seed {seed}, {slots} slots, block {index}");
            }
        }
    }
}

#[test]
fn every_block_comes_from_where_replay_takes_it() {
    assert_reads_as_replayed(0..40);
}

#[test]
#[ignore = "takes twenty seconds"]
fn every_block_of_many_more_logs_does() {
    assert_reads_as_replayed(40..500);
}
