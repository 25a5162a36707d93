//! A card that is cheap to damage, and a tour of the whole API that must end on any card.
//! The mutation tests and the fuzz targets share them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Mutex;

use cardfs::device::DeviceError;
use cardfs::inspect::Structure;
use cardfs::{
    DirEntry, ErrorKind, FileType, MountOptions, Partitions, RunSlot, RunSource, SECTOR_SIZE,
    Sector, SeekFrom, Select, Volume,
};

use super::Card;
use super::volume::{Image, TestVolume, cache, device};

/// Far more than a tour of any fixture needs, and far less than a walk that does not end.
const MOST_SECTORS_READ: u64 = 4_000_000;
const ENTRIES_PER_DIRECTORY: usize = 18;
const ENTRIES: usize = 70;

/// A fixture, sector by sector.
pub struct Original {
    pub sectors: u64,
    stored: HashMap<u64, Sector>,
}

impl Original {
    pub fn new(card: &Card) -> Self {
        let sectors_of =
            |(first, bytes): &(u64, Vec<u8>)| (*first..).zip(bytes.as_chunks().0.to_vec());
        Self { sectors: card.sectors, stored: card.pieces.iter().flat_map(sectors_of).collect() }
    }

    pub fn from_bytes(bytes: &[u8], sectors: u64) -> Self {
        let pad =
            |chunk: &[u8]| std::array::from_fn(|index| chunk.get(index).copied().unwrap_or(0));
        Self { sectors, stored: (0..).zip(bytes.chunks(SECTOR_SIZE).map(pad)).collect() }
    }

    /// The sectors that a tour reads and that are not blank, file contents aside.
    pub fn metadata_sectors(&self) -> Vec<u64> {
        let card = Damaged::new(self);
        Tour { card: &card, reads_contents: false, seen: Seen::new() }.run(1, 0);
        card.log
            .into_inner()
            .unwrap()
            .distinct
            .into_iter()
            .filter(|sector| self.stored.contains_key(sector))
            .collect()
    }
}

#[derive(Default)]
struct Log {
    total: u64,
    distinct: BTreeSet<u64>,
}

/// A fixture with some bytes changed. It panics when a read breaks the device's contract, or when
/// the reads do not end.
pub struct Damaged<'a> {
    original: &'a Original,
    changed: HashMap<u64, Sector>,
    log: Mutex<Log>,
}

impl<'a> Damaged<'a> {
    pub fn new(original: &'a Original) -> Self {
        Self { original, changed: HashMap::new(), log: Mutex::default() }
    }

    pub fn sector_mut(&mut self, number: u64) -> &mut Sector {
        let before = self.original.stored.get(&number);
        self.changed.entry(number).or_insert_with(|| before.copied().unwrap_or([0; _]))
    }
}

impl Image for Damaged<'_> {
    fn read(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        let mut log = self.log.lock().unwrap();
        log.total += sectors.len() as u64;
        assert!(log.total < MOST_SECTORS_READ, "the reads do not end");
        assert!(!sectors.is_empty() && first + sectors.len() as u64 <= self.original.sectors);
        for (number, sector) in (first..).zip(sectors) {
            let stored = self.changed.get(&number).or_else(|| self.original.stored.get(&number));
            *sector = stored.copied().unwrap_or([0; _]);
            if self.changed.is_empty() {
                log.distinct.insert(number);
            }
        }
        Ok(())
    }

    fn sectors(&self) -> u64 {
        self.original.sectors
    }
}

/// Each question of a tour, and its answer.
pub type Seen = BTreeMap<String, Result<String, ErrorKind>>;

/// Lists, looks up and reads a sample of everything on a card.
pub fn tour(card: &Damaged<'_>, cache_sectors: usize, journal_slots: usize) -> Seen {
    Tour { card, reads_contents: true, seen: Seen::new() }.run(cache_sectors, journal_slots)
}

struct Tour<'a> {
    card: &'a Damaged<'a>,
    reads_contents: bool,
    seen: Seen,
}

impl Tour<'_> {
    fn note<T: std::fmt::Debug, E>(
        &mut self,
        question: String,
        answer: Result<T, cardfs::Error<E>>,
    ) -> Option<T> {
        let shown = answer.as_ref().map(|value| format!("{value:?}")).map_err(cardfs::Error::kind);
        self.seen.insert(question, shown);
        answer.ok()
    }

    fn run(mut self, cache_sectors: usize, journal_slots: usize) -> Seen {
        let cache = || cache(cache_sectors, journal_slots);
        let mut numbers = Vec::new();
        let table = self.note("table".into(), Partitions::read(device(self.card), cache()));
        for (index, partition) in table.into_iter().flatten().take(8).enumerate() {
            numbers.extend(
                self.note(format!("partition {index}"), partition).map(|found| found.number()),
            );
        }
        let mut volume = Volume::new(device(self.card), cache());
        for options in [
            Select::Any.into(),
            Select::Label("rootfs").into(),
            MountOptions::new().backup_superblock(32768),
        ] {
            let _ = volume.remount(options);
        }
        for number in numbers {
            let mounted = volume.remount(Select::Number(number));
            if self.note(format!("mount {number}"), mounted).is_some() {
                self.walk(&mut volume, number);
            }
        }
        self.seen
    }

    fn walk(&mut self, volume: &mut TestVolume<'_>, number: u32) {
        let info = self.note(format!("info {number}"), volume.info());
        // Counting takes as long as the volume is large, and that is no fault.
        if info.is_some_and(|info| info.total_bytes() / u64::from(info.block_size()) < 20_000) {
            self.note(format!("free {number}"), volume.free_bytes());
        }
        for structure in [
            Structure::Header,
            Structure::GroupDescriptor(1),
            Structure::Inode(12),
            Structure::Cluster(3),
        ] {
            if let Ok(place) = volume.inspect().locate(structure) {
                let _ = volume.inspect().read(place.start, &mut [0; 40]);
            }
        }
        let (mut directories, mut budget) =
            (std::collections::VecDeque::from([b"/".to_vec()]), ENTRIES);
        while let Some(path) = directories.pop_front() {
            let shown = format!("{number}:{}", path.escape_ascii());
            let Some(mut dir) = self.note(format!("list {shown}"), volume.open_dir(&path)) else {
                continue;
            };
            let _ = (volume.metadata(dir.join("../.")), volume.exists(dir.join("Ünknown")));
            let _ = (volume.inspect().verify_index(&dir), volume.inspect().open_dir_bytes(&dir));
            let mut name = [0; cardfs::MAX_NAME_LEN];
            for index in 0..ENTRIES_PER_DIRECTORY.min(budget) {
                budget -= 1;
                match volume.next_entry(&mut dir, &mut name) {
                    Ok(Some(entry)) => {
                        let path = [&path, entry.name().as_bytes()].concat();
                        self.examine(
                            volume,
                            &entry,
                            &path,
                            &format!("{number}:{}", path.escape_ascii()),
                        );
                        if entry.file_type().is_dir() {
                            directories.push_back([&path, &b"/"[..]].concat());
                        }
                    }
                    Ok(None) => break,
                    Err(error) => drop(
                        self.seen.insert(format!("entry {index} of {shown}"), Err(error.kind())),
                    ),
                }
            }
        }
    }

    fn examine(
        &mut self,
        volume: &mut TestVolume<'_>,
        entry: &DirEntry<cardfs::Name<'_>>,
        path: &[u8],
        shown: &str,
    ) {
        let describe = |found: cardfs::Metadata| {
            let times = [found.modified(), found.accessed(), found.created(), found.changed()];
            let owner =
                (found.mode(), found.uid(), found.gid(), found.attributes(), found.device_number());
            (found.file_type(), found.len(), times.map(|time| time.map(|time| time.local())), owner)
        };
        self.note(format!("stat {shown}"), volume.symlink_metadata(entry).map(describe));
        self.note(format!("find {shown}"), volume.symlink_metadata(path).map(describe));
        let (mut names, mut value) = ([0; 256], [0; 8192]);
        for name in self
            .note(format!("xattrs {shown}"), volume.xattr_names(entry, &mut names))
            .into_iter()
            .flatten()
        {
            let len = volume.read_xattr(entry, name, &mut value).map(|value| value.map(digest));
            self.note(format!("xattr {name} of {shown}"), len);
        }
        if entry.file_type() == FileType::Symlink {
            // Long targets have no checksum, so they are left out of what is compared.
            let _ = (volume.read_link(entry, &mut value), volume.metadata(entry));
        } else if entry.file_type() == FileType::File {
            let contents = self.sample(volume, entry);
            self.note(format!("read {shown}"), contents);
        }
    }

    /// Where parts of a file are, and what they hold.
    fn sample(
        &self,
        volume: &mut TestVolume<'_>,
        entry: &DirEntry<cardfs::Name<'_>>,
    ) -> Result<Vec<u32>, cardfs::Error<DeviceError<DeviceError>>> {
        let file = volume.open(entry)?;
        let (mut file, mut digests) = (volume.index_runs(&file, [RunSlot::EMPTY; 3])?, Vec::new());
        for position in [0, file.len().saturating_sub(700), file.len() / 2] {
            file.seek(SeekFrom::Start(position))?;
            if let Some(run) = volume.next_run(&mut file)?
                && let RunSource::Sectors(first) = run.source()
            {
                assert!(first + run.len().div_ceil(512) <= self.card.original.sectors);
            }
            if self.reads_contents {
                let mut bytes = vec![0; (file.len() - position).min(1500) as usize];
                file.seek(SeekFrom::Start(position))?;
                volume.read_exact(&mut file, &mut bytes)?;
                digests.push(digest(&bytes));
            }
        }
        Ok(digests)
    }
}

fn digest(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |sum: u32, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
}
