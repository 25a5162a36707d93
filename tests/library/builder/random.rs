//! Random descriptions, each with its model.

use std::collections::BTreeMap;

use cardfs::FileSystem::{self, Exfat, Fat12, Fat16, Fat32};
use cardfs::builder::{CardBuilder, Entry, PartitionBuilder, TableBuilder, Time};
use cardfs::{Attributes, InodeFlags, Uuid};
use fastrand::Rng;
use serde_json::{Value, json};

use super::model::{ALL, CardModel, Data, HASHED_WHOLE, VolumeModel, is_ext, set_time, sha256};

/// Any 18 seeds in a row have each file system first on each kind of table.
pub fn card(seed: u64) -> CardModel {
    let rng = &mut Rng::with_seed(seed);
    let (name, mut file_system) = (format!("seed {seed}"), ALL[seed as usize % 6]);
    let table = [None, Some("dos"), Some("gpt")][(seed + seed / 6) as usize % 3];
    let fail = |error| panic!("{name}: {error}");
    let Some(kind) = table else {
        let (builder, model) = volume(rng, file_system, 60, true);
        let card = builder.build().unwrap_or_else(fail);
        return CardModel { name, card, table, volumes: [(0, model)].into() };
    };
    let mut builder = if kind == "gpt" { TableBuilder::gpt() } else { TableBuilder::mbr() };
    let (count, mut volumes) = (pick(rng, &[1, 1, 2, 2, 3, 4, 6]), BTreeMap::new());
    for index in 1..=count {
        let (volume, mut model) = volume(rng, file_system, 60 / count, false);
        let mut partition = PartitionBuilder::new(volume);
        if rng.bool() {
            partition = partition.bootable();
            model.partition = match kind {
                "gpt" => json!({"attrs": "LegacyBIOSBootable"}),
                _ => json!({"bootable": true}),
            };
        }
        if kind == "gpt" {
            let (name, uuid) =
                (text(rng, "abcXYZ é日", 36), Uuid::from_bytes(rng.u128(..).to_be_bytes()));
            partition = partition.gpt_name(&name).uuid(uuid);
            model.partition["name"] = json!(name);
            model.partition["uuid"] = json!(uuid.to_string().to_uppercase());
        }
        builder = builder.partition(partition);
        volumes.insert(index + u32::from(kind == "dos" && count > 4 && index > 3), model);
        file_system = pick(rng, &ALL);
    }
    CardModel { card: builder.build().unwrap_or_else(fail), name, table, volumes }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn text(rng: &mut Rng, alphabet: &str, most: usize) -> String {
    let alphabet: Vec<char> = alphabet.chars().collect();
    (0..rng.usize(1..=most)).map(|_| pick(rng, &alphabet)).collect()
}

fn bytes(rng: &mut Rng, len: u64) -> Vec<u8> {
    let mut bytes = vec![0; len as usize];
    rng.fill(&mut bytes);
    bytes
}

/// Only `serial` has digits, so no two names collide. Their aliases often do.
fn name(rng: &mut Rng, file_system: FileSystem, serial: u32) -> Vec<u8> {
    let (start, end) = match rng.u8(..8) {
        0 => (text(rng, "ABC_", 5), format!(".{}", text(rng, "XYZ", 3))),
        1 => (text(rng, "abc", 5), format!(".{}", text(rng, "xyzXYZ", 3))),
        2 => (text(rng, "aB$", 4), String::new()),
        3 => ("A long name ~".into(), ".jpeg".into()),
        4 => ("ALONGN~".into(), ".JPE".into()),
        5 => (text(rng, "aZ .+,;=[]éÉßσςЖж日😀", 30), text(rng, "aÿ", 4)),
        6 => (
            "n".repeat(pick(rng, &[12, 14, 25, 29, 200, 254]) + 1 - serial.to_string().len()),
            String::new(),
        ),
        _ => (format!(".{}", text(rng, "ab.", 8)), String::new()),
    };
    let mut name = format!("{start}{serial}{end}").into_bytes();
    if is_ext(file_system) && name.len() < 200 && rng.u8(..8) == 0 {
        name.extend(b"\xFF:*\\ ");
    }
    name
}

fn data(rng: &mut Rng, block: u64, is_huge: bool) -> (Entry, Data) {
    if !is_huge && rng.u8(..5) != 0 {
        let len =
            pick(rng, &[0, 1, 511, 512, 1000, block, block + 1, 13 * block, 70_000]).min(300_000);
        let bytes = bytes(rng, len);
        return (
            Entry::file(bytes.clone()),
            Data { len, pieces: vec![(0, bytes)], valid_len: None },
        );
    }
    let len = if is_huge { rng.u64(4100 << 20..6 << 30) } else { rng.u64(20_000..400_000) };
    let places = match is_huge {
        true => vec![0, len / 2 - 500, (1 << 32) - 500, len - 1000],
        false => (0..len / 10_000).filter(|_| rng.u8(..4) == 0).map(|n| n * 10_000).collect(),
    };
    let pieces: Vec<_> = places.into_iter().map(|at| (at, bytes(rng, 1000))).collect();
    let add = |entry: Entry, (at, bytes): &(u64, Vec<u8>)| entry.data_at(*at, bytes.clone());
    (pieces.iter().rev().fold(Entry::sparse(len), add), Data { len, pieces, valid_len: None })
}

fn with_times(
    rng: &mut Rng,
    file_system: FileSystem,
    mut entry: Entry,
    facts: &mut Value,
) -> Entry {
    const HUNDREDTH: i64 = 10_000_000;
    const SECOND: i64 = 100 * HUNDREDTH;
    let (steps, range): (&[i64], _) = match file_system {
        // e2fsck takes later times for those before 1970 that an old kernel wrote.
        _ if is_ext(file_system) => (&[1; 4], -(1 << 31)..5 << 31),
        Exfat => (&[HUNDREDTH, 2 * SECOND, HUNDREDTH], 315_619_200..4_354_732_800),
        _ => (&[2 * SECOND, 86_400 * SECOND, HUNDREDTH], 315_532_800..4_354_819_200),
    };
    let setters = [Entry::modified, Entry::accessed, Entry::created, Entry::changed];
    for ((name, set), &step) in
        ["mtime", "atime", "crtime", "ctime"].into_iter().zip(setters).zip(steps)
    {
        let (seconds, nanoseconds) = (rng.i64(range.clone()), rng.u32(..1_000_000_000));
        let offset = (file_system == Exfat && rng.u8(..4) != 0).then(|| 15 * rng.i16(-48..=56));
        entry = set(entry, Time::from_unix(seconds, nanoseconds).utc_offset_minutes(offset));
        let lost = (i128::from(seconds) * i128::from(SECOND) + i128::from(nanoseconds))
            .rem_euclid(step.into()) as i64;
        set_time(facts, name, seconds - lost / SECOND, nanoseconds - (lost % SECOND) as u32);
    }
    entry
}

fn with_access(rng: &mut Rng, file_system: FileSystem, entry: Entry, facts: &mut Value) -> Entry {
    if !is_ext(file_system) {
        // Linux does not show that a directory is read-only.
        let bits = rng.u16(..) & if facts["type"] == "dir" { 0x26 } else { 0x27 };
        facts["attributes"] = json!(bits | if facts["type"] == "dir" { 0x10 } else { 0 });
        return entry.attributes(Attributes::from_bits_retain(bits));
    }
    let (mode, uid, gid) = (rng.u32(..0o10000), rng.u32(..1 << 31), rng.u32(..70_000));
    let flags = if facts["type"] == "symlink" { 0 } else { rng.u32(..) & 0xF8 };
    for (key, value) in [("mode", mode), ("uid", uid), ("gid", gid), ("flags", flags)] {
        facts[key] = json!(value);
    }
    entry.mode(mode).owner(uid, gid).flags(InodeFlags::from_bits_retain(flags))
}

fn empty_volume(
    rng: &mut Rng,
    file_system: FileSystem,
    is_alone: bool,
) -> (CardBuilder, VolumeModel) {
    let label = text(rng, if file_system == Exfat { "aBé日" } else { "ABC_1" }, 11);
    let label = if rng.bool() { label } else { String::new() };
    let block_size = rng.bool().then(|| match file_system {
        Fat12 => 1 << rng.u32(11..=16),
        Fat16 => 1 << rng.u32(9..=15),
        Fat32 => 1 << rng.u32(9..=if is_alone { 16 } else { 11 }),
        Exfat => 1 << rng.u32(9..=if is_alone { 22 } else { 17 }),
        _ => 1 << pick(rng, &[10, 11, 11, 12, 12, 13, 16]),
    });
    let mut builder = CardBuilder::new(file_system).label(&label);
    if let Some(bytes) = block_size {
        builder = builder.block_size(bytes);
    }
    let lost_and_found = (b"/lost+found".into(), json!({"type": "dir", "mode": 0o700}));
    let files = is_ext(file_system).then_some(lost_and_found).into_iter().collect();
    let (sampled, partition) = (BTreeMap::new(), json!({}));
    (builder, VolumeModel { file_system, label, block_size, files, sampled, partition })
}

fn volume(
    rng: &mut Rng,
    file_system: FileSystem,
    most: u32,
    is_alone: bool,
) -> (CardBuilder, VolumeModel) {
    let (mut builder, mut model) = empty_volume(rng, file_system, is_alone);
    let (ext, block) = (is_ext(file_system), u64::from(model.block_size.unwrap_or(1024)));
    // Linux reads the samples, and mounts ext only if a block fits a page.
    let may_be_huge = is_alone && (file_system == Exfat && block >= 4096 || ext && block <= 4096);
    let (mut directories, mut linkable) = (vec![Vec::new()], Vec::<Vec<u8>>::new());
    for serial in 0..rng.u32(most / 4..=most) {
        let parent = &directories[rng.usize(..directories.len()).min(rng.usize(..4))];
        let path = [parent, &b"/"[..], &name(rng, file_system, serial)].concat();
        let (entry, mut facts) = match rng.u8(..10) {
            0 if ext && !linkable.is_empty() => {
                let existing = linkable.swap_remove(rng.usize(..linkable.len()));
                model.files.get_mut(&existing).unwrap()["links"] = json!(2);
                model.files.insert(path.clone(), model.files[&existing].clone());
                builder = builder.hard_link(path, existing);
                continue;
            }
            1 if ext => {
                let target = "../t".repeat(250)[..pick(rng, &[1, 59, 60, 61, 1000])].to_owned();
                (Entry::symlink(&target), json!({"type": "symlink", "target": target}))
            }
            2 | 3 => {
                directories.push(path.clone());
                (Entry::dir(), json!({"type": "dir"}))
            }
            _ => {
                let is_huge = may_be_huge && serial == 1;
                let (mut entry, mut data) = data(rng, block, is_huge);
                let stored = if ext {
                    data.pieces.first().map_or(0, |(_, bytes)| bytes.len() as u64)
                } else {
                    data.len
                };
                if stored != 0 && rng.bool() {
                    entry = entry.fragments(rng.u64(1..=stored.div_ceil(block).min(100)) as u32);
                }
                if file_system == Exfat && rng.u8(..4) == 0 {
                    data.valid_len = Some(rng.u64(..=data.len));
                    entry = entry.valid_len(data.valid_len.unwrap());
                }
                let mut facts = json!({"type": "file", "size": data.len});
                if data.len > HASHED_WHOLE {
                    model.sampled.insert(path.clone(), data);
                } else {
                    facts["sha256"] = json!(sha256(&data.read(0, data.len)));
                    linkable.push(path.clone());
                }
                (entry, facts)
            }
        };
        let entry = with_times(rng, file_system, entry, &mut facts);
        builder = builder.entry(&path, with_access(rng, file_system, entry, &mut facts));
        model.files.insert(path, facts);
    }
    // At these sizes the clusters of FAT12 would be too large for the fragments.
    let is_free = model.block_size.is_none() && model.sampled.is_empty() && file_system != Fat12;
    if is_free && rng.bool() {
        let is_large = is_alone && file_system != Fat16;
        builder = builder.size(512 * rng.u64(70_000..if is_large { 80_000_000 } else { 130_000 }));
    }
    (builder, model)
}
