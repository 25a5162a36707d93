//! `check` beside `fsck.fat -n` and `fsck.exfat -n`, on cards that are damaged at random.
//!
//! `CARDFS_SEEDS=0..5000` makes a longer run. Each seed is one damaged card.

use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;

use cardfs::{Cache, RunSource, Volume};
use fastrand::Rng;

use crate::common::{Image, Ran, other_tool};
use crate::support::{Card, seeds};

const SEEDS: Range<u64> = 0..200;

/// What only fsck objects to, as the manual lists it.
const ONLY_FAT_FSCK: &[&str] = &["Volume label", "Label in boot sector", "Dirty bit is set"];
const ONLY_EXFAT_FSCK: &[&str] = &[
    "the name length of a file is wrong",
    "unknown entry type 0xa",
    "unknown entry type 0xb",
    "is not divisible by",
    "too long label",
];

/// What breaks the specification, or hides data, and that fsck passes.
const ONLY_CHECK_ON_FAT: &[&str] = &[
    "a slot of zeros ends it",
    "lost clusters",
    "a slot of no known kind",
    "a slot of no whole entry",
    "the slots of its long name are broken",
    "a slash or a NUL",
    "only its backup is of use",
];
const ONLY_CHECK_ON_EXFAT: &[&str] =
    &["a slot of zeros ends it", "lost cluster", "the allocation bitmap", "the up-case table"];

#[test]
#[ignore = "needs fsck.fat"]
fn check_and_fsck_fat_agree() {
    let cards = ["fat12-basic", "fat16-basic", "fat32-basic", "fat16-4k-sectors"];
    compare("fsck.fat", &cards, ONLY_FAT_FSCK, ONLY_CHECK_ON_FAT);
}

#[test]
#[ignore = "needs fsck.exfat"]
fn check_and_fsck_exfat_agree() {
    let cards = ["exfat-basic", "exfat-small-clusters", "deleted-exfat"];
    compare("fsck.exfat", &cards, ONLY_EXFAT_FSCK, ONLY_CHECK_ON_EXFAT);
}

fn compare(fsck: &str, names: &[&str], only_fsck: &[&str], only_check: &[&str]) {
    let Some(fsck) = other_tool(fsck) else { return };
    let targets: Vec<_> = names.iter().map(|name| Target::new(Card::load(name))).collect();
    let verdicts = |image: &Image| {
        // A loop can keep it busy for ever.
        let mut command = other_tool("timeout").unwrap();
        let ran = Ran::of(command.arg("20").arg(fsck.get_program()).arg("-n").arg(image.path()));
        let said = ran.text() + &ran.errors();
        let objection = (!ran.0.status.success() || said.contains("ERROR")).then_some(said);
        let ran = image.run(&["check"]);
        assert!(matches!(ran.0.status.code(), Some(0 | 1)), "{}", ran.errors());
        let findings = if ran.text().is_empty() { ran.errors() } else { ran.text() };
        (objection, (!ran.0.status.success()).then_some(findings))
    };
    for target in &targets {
        assert_eq!(verdicts(&target.image), (None, None), "{}", target.card.name);
    }
    let has_any = |text: &str, known: &[&str]| known.iter().any(|known| text.contains(known));
    let (mut tally, mut surprises) = ([[0; 2]; 2], Vec::new());
    for seed in seeds(SEEDS) {
        let mut random = Rng::with_seed(seed);
        let target = random.choice(&targets).unwrap();
        let patches = target.damage(&mut random);
        target.write(patches.iter().cloned());
        let (objection, findings) = verdicts(&target.image);
        tally[usize::from(objection.is_some())][usize::from(findings.is_some())] += 1;
        let surprise = match (objection, findings) {
            (Some(said), None) if !has_any(&said, only_fsck) => Some(format!("only fsck: {said}")),
            (None, Some(said)) if !said.lines().all(|line| has_any(line, only_check)) => {
                Some(format!("only check: {said}"))
            }
            _ => None,
        };
        let name = &target.card.name;
        surprises.extend(surprise.map(|it| format!("seed {seed}, {name}, {patches:x?}: {it}")));
        target.write(patches.iter().map(|(at, bytes)| (*at, target.card.bytes(*at, bytes.len()))));
    }
    let [[neither, check], [fsck, both]] = tally;
    println!("both object: {both}, neither: {neither}, only check: {check}, only fsck: {fsck}");
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
    assert!(both > 0, "the damage misses its mark");
}

type Patch = (u64, Vec<u8>);

/// A healthy card with no partition table, and the places on it that matter.
struct Target {
    card: Card,
    image: Image,
    is_exfat: bool,
    /// The part of the first table that is in use, and how far on its copy is.
    table: Range<u64>,
    to_copy: Option<u64>,
    /// The boot sector's fields, and FAT32's hints or exFAT's bitmap.
    others: [Range<u64>; 2],
    /// The slots in use of each directory, and the first of zeros.
    dirs: Vec<Vec<u64>>,
}

impl Target {
    fn new(card: Card) -> Self {
        let image = Image::of(&card);
        let boot = image.json(&["inspect", "boot"]);
        let number = |field: &str| boot[0][field].as_u64().unwrap_or(0);
        let is_exfat = number("fat_offset") != 0;
        let (table, to_copy, other) = if is_exfat {
            let bitmap = boot[1]["first_cluster"].as_u64().unwrap() - 2;
            let bitmap = number("cluster_heap_offset") * 512 + bitmap * number("cluster_size");
            (number("fat_offset") * 512, None, bitmap..bitmap + 256)
        } else {
            let (sector, size) = (number("bytes_per_sector"), number("fat_size_16"));
            let size = size.max(number("fat_size_32")) * sector;
            (number("reserved_sectors") * sector, Some(size), 512 + 0x1E4..1024)
        };
        let used = card.bytes(table, 4096).iter().rposition(|&byte| byte != 0).unwrap() as u64;
        let (table, others, dirs) = (table..table + used + 16, [0..0x78, other], slots_of(&card));
        Self { card, image, is_exfat, table, to_copy, others, dirs }
    }

    fn write(&self, patches: impl Iterator<Item = Patch>) {
        let mut file = fs::File::options().write(true).open(self.image.path()).unwrap();
        for (at, bytes) in patches {
            file.seek(SeekFrom::Start(at)).unwrap();
            file.write_all(&bytes).unwrap();
        }
    }

    fn spoil(&self, random: &mut Rng, within: Range<u64>) -> Patch {
        let at = random.u64(within);
        let old = self.card.bytes(at, 1)[0];
        let choices = [old ^ 1 << random.u8(..8), old.wrapping_add(1), random.u8(..), 0, 0xFF];
        (at, vec![random.choice(choices).unwrap()])
    }

    fn damage(&self, random: &mut Rng) -> Vec<Patch> {
        let slots = random.choice(&self.dirs).unwrap();
        let index = random.usize(..slots.len());
        let slot = slots[index];
        match random.u8(..12) {
            0 => vec![self.spoil(random, self.table.clone())],
            1 | 2 => {
                let (at, bytes) = self.spoil(random, self.table.clone());
                let copy = self.to_copy.map(|distance| (at + distance, bytes.clone()));
                [(at, bytes)].into_iter().chain(copy).collect()
            }
            which @ (3 | 4) => {
                vec![self.spoil(random, self.others[usize::from(which - 3)].clone())]
            }
            5 => vec![(slot, vec![0; 32])],
            6 => vec![(slot, self.card.bytes(*random.choice(slots).unwrap(), 32))],
            7 => vec![self.spoil(random, slot..slot + 1)],
            _ => {
                let patch = self.spoil(random, slot..slot + 32);
                let checksum = self.is_exfat.then(|| self.mended_checksum(slots, index, &patch));
                [patch].into_iter().chain(checksum.flatten()).collect()
            }
        }
    }

    /// Lets damage to the slot `index` get past the checksum of its set.
    fn mended_checksum(&self, slots: &[u64], index: usize, patch: &Patch) -> Option<Patch> {
        let start = slots[..=index].iter().rposition(|&at| self.card.bytes(at, 1) == [0x85])?;
        let byte = |at| if at == patch.0 { patch.1[0] } else { self.card.bytes(at, 1)[0] };
        let set = slots.get(start..=start + usize::from(byte(slots[start] + 1)))?;
        let places = set.iter().flat_map(|&slot| slot..slot + 32);
        let summed = places.filter(|at| !(set[0] + 2..set[0] + 4).contains(at)).map(byte);
        let sum = summed.fold(0u16, |sum, byte| sum.rotate_right(1).wrapping_add(byte.into()));
        Some((set[0] + 2, sum.to_le_bytes().to_vec()))
    }
}

fn slots_of(card: &Card) -> Vec<Vec<u64>> {
    let mut volume = Volume::mount(card.device(), Cache::<1>::new()).unwrap();
    let dirs = card.files().iter().filter(|file| file["type"] == "dir");
    let paths = dirs.map(|dir| dir["path"].as_str().unwrap()).chain(["/"]);
    let slots_in = |path| {
        let (mut dir, mut slots) = (volume.inspect().open_dir_bytes(path).unwrap(), Vec::new());
        while let Some(run) = volume.next_run(&mut dir).unwrap() {
            let RunSource::Sectors(first) = run.source() else { panic!("{path} has a hole") };
            slots.extend((first * 512..first * 512 + run.len()).step_by(32));
        }
        let used = slots.iter().take_while(|&&at| card.bytes(at, 1) != [0]).count();
        slots.truncate(used + 1);
        slots
    };
    paths.map(slots_in).collect()
}
