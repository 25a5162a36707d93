//! `check` against `e2fsck -fn`, on fixtures with one random fault each.
//!
//! `CARDFS_SEEDS=0..20000` runs more of them. A seed fixes the card and its fault.

use std::io::{self, Read};
use std::ops::Range;

use fastrand::Rng;
use serde_json::Value;

use super::number;
use crate::common::{Image, Ran, other_tool, small_cards};
use crate::support::{Card, seeds};

/// Parts of what e2fsck says of faults that `check` does not look for. docs/checking.md lists them.
const ONLY_E2FSCK: &[&str] = &[
    "Extended attribute in inode",
    "Extended attribute block",
    "is not NULL terminated",
    "unsupported feature(s)",
];

/// Parts of what `check` says of faults that e2fsck passes over.
const ONLY_CHECK: &[&str] =
    &["it is reserved", "the orphan list:", "the journal:", "inode 1: damaged: block"];

const MOST_OUTPUT: u64 = 1 << 16;
const INODE_FIELDS: &str = "mode size links_count blocks flags dtime file_acl faddr extra_isize \
    generation block[0] block[1] block[3] block[4] block[5] block[IND] block[DIND]";
const GROUP_FIELDS: &str = "block_bitmap inode_bitmap inode_table free_blocks_count \
    free_inodes_count used_dirs_count flags itable_unused";

/// A healthy card, and where its structures are.
struct Target {
    card: Card,
    blocks: u64,
    groups: u64,
    /// The bytes of each structure, by its kind.
    structures: Vec<Vec<Range<u64>>>,
    inodes: Vec<u64>,
    paths: Vec<String>,
}

impl Target {
    fn new(card: Card) -> Self {
        let image = Image::of(&card);
        let superblock = image.json(&["inspect", "superblock"]).remove(0);
        let groups = image.json(&["inspect", "groups"]);
        let (block_size, slot_size) =
            (number(&superblock, "block_size"), number(&superblock, "inode_size").max(128));
        let start_of = |block: u64, len: u64| block * block_size..block * block_size + len;
        let listed = image.run(&["ls", "-R", "--json"]).records();
        // Some directories, and as many other files.
        let (dirs, others): (Vec<_>, Vec<_>) =
            listed.iter().partition(|file| file["type"] == "dir");
        let files: Vec<_> = [dirs, others]
            .iter()
            .flat_map(|files| files.iter().step_by(files.len() / 20 + 1))
            .copied()
            .collect();
        let inodes: Vec<_> =
            (1..=12).chain(files.iter().map(|file| number(file, "inode"))).collect();
        let script: String = inodes.iter().map(|inode| format!("print inode {inode}\n")).collect();
        let records = Ran::with_input(&mut image.command(&["shell", "--json"]), script.as_bytes())
            .ok()
            .records();
        let slots = inodes.iter().map(|inode| {
            let per_group = number(&superblock, "inodes_per_group");
            let table = number(&groups[((inode - 1) / per_group) as usize], "inode_table");
            let start = table * block_size + (inode - 1) % per_group * slot_size;
            start..start + slot_size
        });
        let list = |value: &Value| value.as_array().unwrap().clone();
        let directories = records
            .iter()
            .filter(|inode| inode["type"] == "dir")
            .flat_map(|inode| list(&inode["extents"]));
        let map_blocks =
            records.iter().flat_map(|inode| list(&inode["map_blocks"]).into_iter().take(4));
        let attributes =
            records.iter().map(|inode| number(inode, "file_acl")).filter(|&block| block != 0);
        let bitmaps = groups
            .iter()
            .flat_map(|group| ["block_bitmap", "inode_bitmap"].map(|name| number(group, name)));
        let mut structures = vec![
            vec![1024..1024 + 0x180, start_of(1024 / block_size + 1, 64)],
            slots.collect(),
            directories
                .flat_map(|extent| {
                    [64, block_size].map(|len| start_of(number(&extent, "physical"), len))
                })
                .collect(),
            map_blocks.map(|block| start_of(block.as_u64().unwrap(), 64)).collect(),
            attributes.map(|block| start_of(block, 64)).collect(),
            bitmaps.flat_map(|block| [16, block_size].map(|len| start_of(block, len))).collect(),
        ];
        structures.retain(|places| !places.is_empty());
        let paths = files.iter().map(|file| file["path"].as_str().unwrap().to_owned());
        let paths = paths
            .filter(|path| path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'"'))
            .collect();
        let (blocks, groups) = (number(&superblock, "blocks_count"), groups.len() as u64);
        Self { card, blocks, groups, structures, inodes, paths }
    }

    /// Returns the damaged image, and what was done to it.
    fn damage(&self, random: &mut Rng) -> (Image, String) {
        if random.bool() {
            let kind = random.choice(&self.structures).unwrap();
            let place = random.choice(kind).unwrap().clone();
            let (at, mask) = (
                random.u64(place),
                if random.bool() { 1 << random.u8(..8) } else { random.u8(1..) },
            );
            let card = super::patched(&self.card, at, &[self.card.bytes(at, 1)[0] ^ mask]);
            return (Image::of(&card), format!("byte {at:#x} ^ {mask:#x}"));
        }
        // What debugfs changes keeps its checksums, and so reaches the rules behind them.
        let (image, request) = (Image::of(&self.card), self.request(random));
        let mut debugfs = other_tool("debugfs").unwrap();
        Ran::with_input(debugfs.args(["-w", "-f", "-"]).arg(image.path()), request.as_bytes());
        (image, request.replace('\n', "; "))
    }

    fn request(&self, random: &mut Rng) -> String {
        let inode = random.choice(&self.inodes).unwrap();
        let mut field_of = |fields: &'static str| {
            random.choice(fields.split_whitespace().collect::<Vec<_>>()).unwrap()
        };
        let (inode_field, group_field) = (field_of(INODE_FIELDS), field_of(GROUP_FIELDS));
        let value = [
            random.u64(..4),
            1 << random.u8(..16),
            1 << random.u8(..32),
            random.u64(..self.blocks),
        ][random.usize(..4)];
        let (path, block) = (
            random.choice(&self.paths).map_or("/lost+found", String::as_str),
            random.u64(1..self.blocks),
        );
        let group = random.u64(..self.groups);
        match random.u8(..12) {
            0 => format!("unlink {path}\n"),
            1 => format!("link <{inode}> /another\n"),
            2 => format!("link {path} /lost+found/moved\nunlink {path}\n"),
            3 => format!("{} <{inode}>\n", ["clri", "kill_file", "freei"][random.usize(..3)]),
            4 => format!("{} {block}\n", ["setb", "freeb"][random.usize(..2)]),
            5 => format!("set_bg {group} {group_field} {value}\nset_bg {group} checksum calc\n"),
            6 => format!("copy_inode {path} <{inode}>\n"),
            _ => format!("set_inode_field <{inode}> {inode_field} {value}\n"),
        }
    }
}

/// Whether it exits with 0, and what it says. Of some faults it never stops speaking.
fn e2fsck(image: &Image) -> (bool, String) {
    let (output, input) = io::pipe().unwrap();
    let mut command = other_tool("e2fsck").unwrap();
    command.arg("-fn").arg(image.path()).stdout(input.try_clone().unwrap()).stderr(input);
    let (mut child, mut words) = (command.spawn().unwrap(), Vec::new());
    drop(command);
    if output.take(MOST_OUTPUT).read_to_end(&mut words).unwrap() as u64 == MOST_OUTPUT {
        child.kill().unwrap();
    }
    (child.wait().unwrap().success(), String::from_utf8_lossy(&words).into_owned())
}

#[test]
#[ignore = "runs e2fsck and debugfs hundreds of times"]
fn check_objects_where_e2fsck_does() {
    if other_tool("e2fsck").and(other_tool("debugfs")).is_none() {
        return;
    }
    let known = small_cards("ext").filter(|card| card.name != "ext4-unknown-features");
    let targets: Vec<_> = known.map(Target::new).collect();
    let (mut both, mut neither, mut only_e2fsck, mut only_check) = (0, 0, 0, 0);
    let mut unexplained = 0;
    for seed in seeds(0..400) {
        let random = &mut Rng::with_seed(seed);
        let target = random.choice(&targets).unwrap();
        let (image, fault) = target.damage(random);
        let (passes, their_words) = e2fsck(&image);
        let ours = image.run(&["check"]);
        let our_words = ours.text() + &ours.errors();
        let context = format!("seed {seed}, {}, {fault}", target.card.name);
        assert!(matches!(ours.0.status.code(), Some(0 | 1)), "{context}: {our_words}");
        // It exits with 0 after some of the repairs that it is not allowed to make.
        let would_repair =
            ["? no", "IGNORED", "trying backup"].iter().any(|words| their_words.contains(words));
        let (count, words, allowed) = match (passes, ours.0.status.success()) {
            (true, true) => (&mut neither, None, ONLY_CHECK),
            (false, true) => (&mut only_e2fsck, Some(their_words), ONLY_E2FSCK),
            (true, false) if !would_repair => (&mut only_check, Some(our_words), ONLY_CHECK),
            _ => (&mut both, None, ONLY_CHECK),
        };
        *count += 1;
        if let Some(words) = words.filter(|words| !allowed.iter().any(|part| words.contains(part)))
        {
            let lines = words.lines().filter(|line| {
                !line.is_empty() && !line.starts_with("Pass ") && !line.starts_with("e2fsck 1.")
            });
            unexplained += 1;
            println!("{context}: {}", lines.take(3).collect::<Vec<_>>().join(" | "));
        }
    }
    println!(
        "both object: {both}, neither: {neither}, only e2fsck: {only_e2fsck}, only check: {only_check}"
    );
    assert_eq!(unexplained, 0, "they disagree on the seeds above");
    assert!(only_e2fsck * 10 <= both, "too many faults are left to e2fsck");
}
