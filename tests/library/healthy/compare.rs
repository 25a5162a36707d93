// Compares one card with its expected values. The including module chooses blocking or async.

use std::collections::BTreeMap;

use cardfs::{
    DirEntry, ErrorKind, FileType, HeapCache, MountOptions, RunSlot, RunSource, SeekFrom,
};
use serde_json::{Value, json};

use super::describe::{assert_fields, describe_info, describe_metadata, describe_partition};
use crate::common::cache;
use crate::support::{Card, hex, options_for, path_of, sha256};

type Mounted<'a> = Volume<Device<'a>, HeapCache>;

#[maybe_async]
#[allow(clippy::while_let_on_iterator)]
pub async fn compare_card(card: &Card, (sectors, slots): (usize, usize)) {
    let mut partitions = Partitions::read(device(card), cache(sectors, slots)).await.unwrap();
    let mut listed = Vec::new();
    while let Some(partition) = partitions.next().await {
        listed.push(describe_partition(&partition.unwrap()));
    }
    assert_eq!(listed.len(), card.partitions().len(), "{listed:?}");

    for (listed, expected) in listed.iter().zip(card.partitions()) {
        assert_fields(listed, expected);
        if expected["fs"].is_null() {
            continue;
        }
        compare_volume(card, cache(sectors, slots), options_for(expected), expected).await;
    }
}

#[maybe_async]
pub async fn compare_volume(
    card: &Card,
    cache: HeapCache,
    options: MountOptions<'_>,
    expected: &Value,
) {
    let mut volume = Volume::mount_with(device(card), cache, options).await.unwrap();
    assert!(!volume.may_be_stale());
    let (info, free) = (volume.info().await.unwrap(), volume.free_bytes().await);
    assert_fields(&describe_info(&info, free.ok()), expected);
    compare_tree(card, &mut volume, expected).await;
    compare_spellings(&mut volume, expected).await;
}

#[maybe_async]
async fn compare_tree(card: &Card, volume: &mut Mounted<'_>, partition: &Value) {
    let files = partition["files"].as_array().unwrap();
    let mut unseen: BTreeMap<_, _> = files.iter().map(|file| (path_of(file), file)).collect();
    let root = volume.open_dir("/").await.unwrap();
    let mut directories = vec![(Vec::new(), root)];
    let mut name = [0; cardfs::MAX_NAME_LEN];
    while let Some((parent, mut dir)) = directories.pop() {
        while let Some(entry) = volume.next_entry(&mut dir, &mut name).await.unwrap() {
            let path = [&parent, &b"/"[..], entry.name().as_bytes()].concat();
            let shown = String::from_utf8_lossy(&path).into_owned();
            let expected = unseen.remove(&path).unwrap_or_else(|| panic!("unexpected {shown}"));
            let metadata = volume.symlink_metadata(&entry).await.unwrap();
            assert_eq!(entry.file_type(), metadata.file_type(), "{shown}");
            assert_fields(&describe_metadata(&metadata), expected);
            let by_path = volume.symlink_metadata(&path).await;
            assert_eq!(by_path, Ok(metadata), "{shown}");
            compare_xattrs(volume, &entry, expected).await;

            if expected["encrypted"] == true {
                let error = match entry.file_type() {
                    FileType::Dir => volume.open_dir(&entry).await.unwrap_err(),
                    _ => volume.open(&entry).await.unwrap_err(),
                };
                assert_eq!(error.kind(), ErrorKind::Encrypted, "{shown}");
            } else if entry.file_type().is_dir() {
                directories.push((path, volume.open_dir(&entry).await.unwrap()));
            } else {
                compare_contents(card, volume, &entry, expected).await;
            }
        }
    }
    assert_eq!(
        unseen.values().map(|file| &file["path"]).collect::<Vec<_>>(),
        [""; 0],
        "not listed"
    );
}

#[maybe_async]
async fn compare_xattrs(
    volume: &mut Mounted<'_>,
    entry: &DirEntry<cardfs::Name<'_>>,
    expected: &Value,
) {
    let (mut names, mut xattrs) = ([0; 4096], serde_json::Map::new());
    for name in volume.xattr_names(entry, &mut names).await.unwrap() {
        let mut value = vec![0; 1 << 16];
        let value = volume.read_xattr(entry, name, &mut value).await.unwrap().unwrap();
        xattrs.insert(name.to_string(), hex(value).into());
    }
    assert_fields(&json!({ "xattrs": xattrs }), expected);
}

#[maybe_async]
async fn compare_contents(
    card: &Card,
    volume: &mut Mounted<'_>,
    entry: &DirEntry<cardfs::Name<'_>>,
    expected: &Value,
) {
    let path = &expected["path"];
    if entry.file_type().is_symlink() {
        let mut target = [0; 4096];
        let target = volume.read_link(entry, &mut target).await.unwrap();
        assert_fields(&json!({ "target": target.to_string() }), expected);
    }
    for sample in expected["samples"].as_array().into_iter().flatten() {
        let mut file = volume.open(entry).await.unwrap();
        let mut bytes = vec![0xEE; sample["length"].as_u64().unwrap() as usize];
        file.seek(SeekFrom::Start(sample["offset"].as_u64().unwrap())).unwrap();
        let len = volume.read(&mut file, &mut bytes).await.unwrap();
        assert_eq!(sha256(&bytes[..len]), sample["sha256"], "{path} at {}", sample["offset"]);
    }
    if expected["sha256"].is_null() {
        return;
    }
    let mut file = volume.open(entry).await.unwrap();
    let mut whole = vec![0xEE; file.len() as usize];
    volume.read_exact(&mut file, &mut whole).await.unwrap();
    assert_eq!(sha256(&whole), expected["sha256"], "{path}");
    compare_pieces(volume, entry, &whole).await;
    compare_runs(card, volume, entry, &whole).await;
}

/// Reads in order and at random, in pieces of every kind of size.
#[maybe_async]
async fn compare_pieces(
    volume: &mut Mounted<'_>,
    entry: &DirEntry<cardfs::Name<'_>>,
    whole: &[u8],
) {
    let mut random = fastrand::Rng::with_seed(whole.len() as u64);
    let file = volume.open(entry).await.unwrap();
    let mut file = volume.index_runs(&file, vec![RunSlot::EMPTY; random.usize(..6)]).await.unwrap();
    for _ in 0..(whole.len() / 500).clamp(2, 60) {
        if random.bool() {
            let aligned = if random.bool() { !511 } else { !0 };
            file.seek(SeekFrom::Start(random.u64(..whole.len() as u64 + 10) & aligned)).unwrap();
        }
        let rest = whole.get(file.position() as usize..).unwrap_or_default();
        let mut piece = vec![0xEE; random.choice([1, 100, 512, 513, 4096, 20_000]).unwrap()];
        let len = volume.read(&mut file, &mut piece).await.unwrap();
        assert!(
            piece[..len] == rest[..piece.len().min(rest.len())],
            "{entry:?} before {}",
            file.position()
        );
    }
}

/// Puts the file together as a user's own DMA would.
#[maybe_async]
async fn compare_runs(
    card: &Card,
    volume: &mut Mounted<'_>,
    entry: &DirEntry<cardfs::Name<'_>>,
    whole: &[u8],
) {
    let (mut file, mut bytes) = (volume.open(entry).await.unwrap(), Vec::new());
    while let Some(run) = volume.next_run(&mut file).await.unwrap() {
        assert_eq!(run.offset(), bytes.len() as u64);
        let mut part = vec![0; run.len() as usize];
        match run.source() {
            RunSource::Sectors(first) => part = card.bytes(first * 512, part.len()),
            RunSource::Zeros => {}
            RunSource::ViaRead => {
                file.seek(SeekFrom::Start(run.offset())).unwrap();
                volume.read_exact(&mut file, &mut part).await.unwrap();
            }
        }
        bytes.extend(part);
    }
    assert!(bytes == whole, "the runs of {entry:?}");
}

#[maybe_async]
async fn compare_spellings(volume: &mut Mounted<'_>, partition: &Value) {
    for (spelling, path) in partition["also_opens"].as_object().into_iter().flatten() {
        let expected = volume.metadata(path.as_str().unwrap()).await.unwrap();
        let found = volume.metadata(spelling).await;
        assert_eq!(found, Ok(expected), "{spelling}");
        let (mut file, mut other) = (
            volume.open(spelling).await.unwrap(),
            volume.open(path.as_str().unwrap()).await.unwrap(),
        );
        let (run, other_run) =
            (volume.next_run(&mut file).await, volume.next_run(&mut other).await);
        assert_eq!(run, other_run, "{spelling}");
    }
    for (spelling, errno) in partition["fails_to_open"].as_object().into_iter().flatten() {
        let expected = match errno.as_str().unwrap() {
            "ENOENT" => ErrorKind::NotFound,
            "ENOTDIR" => ErrorKind::NotADirectory,
            "EISDIR" => ErrorKind::IsADirectory,
            "ELOOP" => ErrorKind::TooManyLinks,
            "ENAMETOOLONG" => ErrorKind::NameTooLong,
            other => panic!("no kind for {other}"),
        };
        let found = volume.open(spelling).await;
        assert_eq!(found.map(|_| ()).map_err(|error| error.kind()), Err(expected), "{spelling}");
    }
}
