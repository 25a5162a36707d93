//! Reading and seeking.

use cardfs::{ErrorKind, RunSlot, RunSource, SeekFrom, Volume};
use embedded_io::{BufRead, Read, ReadExactError, Seek};

use crate::common::*;
use crate::support::{Card, sha256};

#[test]
fn seeks_and_the_end_of_a_file_behave_as_in_std() {
    let card = Card::load("fat32-basic");
    let mut volume = mount(&card);
    let mut file = volume.open("/a/b/c/leaf.txt").unwrap();
    assert_eq!(file.seek(SeekFrom::End(-10)), Ok(90));
    assert_eq!(file.seek(SeekFrom::Current(-91)), Err(ErrorKind::InvalidSeek));
    assert_eq!(kind(volume.read_exact(&mut file, &mut [0; 11])), ErrorKind::UnexpectedEof);
    assert_eq!(file.position(), 90);
    assert_eq!(volume.read(&mut file, &mut []), Ok(0));
    assert_eq!(volume.read(&mut file, &mut [0; 11]), Ok(10));
    assert_eq!(file.seek(SeekFrom::Start(u64::MAX)), Ok(u64::MAX));
    assert_eq!(volume.read(&mut file, &mut [0; 11]), Ok(0));
    assert_eq!(file.seek(SeekFrom::Current(1)), Err(ErrorKind::InvalidSeek));
}

#[test]
fn a_whole_file_is_never_cut_to_fit() {
    let (card, path) = (Card::load("fat32-basic"), "/a/b/c/leaf.txt");
    let mut volume = mount(&card);
    assert_eq!(kind(volume.read_file(path, &mut [0; 99])), ErrorKind::BufferTooSmall);
    assert_eq!(sha256(volume.read_file(path, &mut [0; 101]).unwrap()), card.file(path)["sha256"]);
}

#[test]
fn the_io_traits_read_every_kind_of_run() {
    for (name, path) in
        [("ext4-extents", "/unwritten"), ("journal-v3-32", "/escaped"), ("exfat-basic", "/chained")]
    {
        let card = Card::load(name);
        let mut volume = mount_with(&card, 4, cardfs::Select::Any).unwrap();
        let mut file = volume.open(path).unwrap();
        let (mut reader, mut bytes) = (volume.reader(&mut file), Vec::new());
        while let buffered @ [_, ..] = reader.fill_buf().unwrap() {
            let len = buffered.len().div_ceil(2);
            bytes.extend_from_slice(&buffered[..len]);
            reader.consume(len);
        }
        assert_eq!(sha256(&bytes), card.file(path)["sha256"], "{name}");

        let mut last = [0; 3];
        reader.seek(SeekFrom::End(-3)).unwrap();
        reader.read_exact(&mut last).unwrap();
        assert!(bytes.ends_with(&last));
        assert_eq!(reader.read_exact(&mut last), Err(ReadExactError::UnexpectedEof));
    }
}

#[test]
fn adjacent_extents_and_clusters_make_one_run() {
    let card = Card::load("fat32-basic");
    let mut volume = mount(&card);
    let mut file = volume.open("/long-chain").unwrap();
    let mut runs = Vec::new();
    while let Some(run) = volume.next_run(&mut file).unwrap() {
        let RunSource::Sectors(first) = run.source() else { panic!("{run:?}") };
        runs.push(first..first + run.len() / 512);
    }
    assert!(runs.len() < 5 && runs.windows(2).all(|pair| pair[0].end != pair[1].start), "{runs:?}");
}

#[test]
fn with_a_run_table_a_seek_reads_only_data() {
    for (name, path) in [("fat32-basic", "/fragmented"), ("exfat-basic", "/chained")] {
        let card = Card::load(name);
        let mut volume = mount(&card);
        let expected = read_all(&mut volume, path).unwrap();
        let (file, mut table) = (volume.open(path).unwrap(), [RunSlot::EMPTY; 16]);
        let mut file = volume.index_runs(&file, &mut table[..]).unwrap();
        volume.device_mut().reset();
        for position in (0..expected.len()).step_by(512).rev() {
            let mut byte = [0];
            file.seek(SeekFrom::Start(position as u64)).unwrap();
            volume.read_exact(&mut file, &mut byte).unwrap();
            assert_eq!(byte[0], expected[position]);
        }
        assert_eq!(volume.device().sectors(), expected.len().div_ceil(512) as u64, "{name}");
    }
}

#[test]
fn read_ahead_follows_streams_and_stays_out_of_seeks() {
    let card = Card::load("fat32-basic");
    let mut volume = Volume::mount(device(&card), cache(16, 0)).unwrap();
    let start = volume.open("/long-chain").unwrap();
    let mut cost = |streams: u64, stride: i64| {
        let mut files: Vec<_> = (0..streams).map(|_| start.clone()).collect();
        for (number, file) in (0..).zip(&mut files) {
            file.seek(SeekFrom::Start(number * 200_000)).unwrap();
        }
        volume.device_mut().reset();
        for _ in 0..128 {
            for file in &mut files {
                volume.read_exact(file, &mut [0; 512]).unwrap();
                file.seek(SeekFrom::Current(stride)).unwrap();
            }
        }
        (volume.device().commands(), volume.device().sectors())
    };
    let (alone, shared, jumping) = (cost(1, 0), cost(2, 0), cost(1, 1024));
    assert!(alone.0 <= 16, "one stream: {alone:?}");
    assert!(shared.0 <= 256 / 3 && shared.1 <= 256 * 3 / 2, "two streams: {shared:?}");
    assert!(jumping.1 <= 128 + 8, "seeks: {jumping:?}");
}
