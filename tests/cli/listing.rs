//! `parts`, `info`, `ls`, `stat`, `tree`, `cat` and `sum`, and what all commands share.

use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Image, Ran, cardfs, fat_with_cycle, only_place, small_cards, with_path};
use crate::support::{Card, sha256};

#[track_caller]
fn assert_fields(got: &Value, expected: &Value, fields: &str) {
    for field in fields.split(' ').filter(|field| expected.get(field).is_some()) {
        assert_eq!(got[field], expected[field], "{field} of {got}");
    }
}

#[test]
fn partitions_volumes_and_entries_are_what_other_software_reads() {
    for card in
        small_cards("disk-").chain(["ext4-basic", "exfat-cameras", "fat16-names"].map(Card::load))
    {
        let image = Image::of(&card);
        let parts = image.json(&["parts"]);
        assert_eq!(parts.len(), card.partitions().len(), "{}", card.name);
        for (part, expected) in parts.iter().zip(card.partitions()) {
            assert_fields(part, expected, "number start sectors fs partuuid bootable gpt_name");
            let Some(files) = expected["files"].as_array() else { continue };
            let number = part["number"].to_string();
            assert_fields(
                &image.json(&["info", "-p", &number])[0],
                expected,
                "fs label uuid total_bytes free_bytes",
            );
            let listed = image.json(&["ls", "-R", "-p", &number]);
            assert_eq!(listed.len(), files.len(), "{}", card.name);
            for file in files {
                let entry = listed.iter().find(|entry| {
                    entry["path_hex"] == file["path_hex"]
                        && (entry["path"] == file["path"] || file["path_hex"].is_string())
                });
                let fields =
                    "type size mtime mtime_ns utc_offset_minutes mode uid gid target attributes";
                assert_fields(entry.unwrap(), file, fields);
            }
        }
    }
}

#[test]
fn listed_paths_are_tidy_however_they_were_typed() {
    let (ext, fat) = (Image::named("ext4-basic"), Image::named("fat16-basic"));
    for (image, typed, listed) in [
        (&ext, "a//b/./c/", "/a/b/c/leaf.txt"),
        (&ext, "/a/../a/b/c/leaf.txt", "/a/b/c/leaf.txt"),
        (&ext, "/links/deep/../beside", "/links/real/beside"),
        (&ext, "/links/deep", "/links/deep"),
        (&fat, r"\a\b\c", "/a/b/c/leaf.txt"),
    ] {
        let paths: Vec<_> =
            image.json(&["ls", typed]).iter().map(|entry| entry["path"].clone()).collect();
        assert_eq!(paths, [listed], "{typed}");
    }
}

#[test]
fn stat_shows_times_attributes_and_where_the_bytes_are() {
    let card = Card::load("ext4-basic");
    let image = Image::of(&card);
    let is_chosen = |path: &str| path.starts_with("/xattrs/") || path.starts_with("/times/");
    for file in card.files().iter().filter(|file| is_chosen(file["path"].as_str().unwrap())) {
        let stat = &image.json(&["stat", file["path"].as_str().unwrap()])[0];
        assert_fields(
            stat,
            file,
            "atime atime_ns ctime ctime_ns crtime crtime_ns inode links flags xattrs",
        );
    }
    let mut bytes = Vec::new();
    for run in image.json(&["stat", "/holes"])[0]["runs"].as_array().unwrap() {
        let len = run["length"].as_u64().unwrap() as usize;
        bytes.extend(
            run["sector"].as_u64().map_or(vec![0; len], |sector| card.bytes(sector * 512, len)),
        );
    }
    assert_eq!(sha256(&bytes), card.file("/holes")["sha256"]);
    // As lsattr 1.47 prints an indexed directory.
    assert!(image.run(&["stat", "/many"]).ok().text().contains(" -----------I--e-------\n"));
}

#[test]
fn tree_draws_branches() {
    let image = Image::named("fat16-basic");
    assert_eq!(
        image.run(&["tree", "/a"]).ok().text(),
        "/a\n└── b\n    └── c\n        └── leaf.txt\n"
    );
    assert!(
        image
            .run(&["tree", "-L", "2"])
            .ok()
            .text()
            .starts_with("/\n├── a\n│   └── b\n├── empty-dir\n")
    );
}

#[test]
fn cat_gives_the_same_bytes_with_any_chunk_and_cache() {
    let card = Card::load("exfat-basic");
    let image = Image::of(&card);
    let whole = image.run(&["cat", "/chained"]).ok().0.stdout;
    assert_eq!(sha256(&whole), card.file("/chained")["sha256"]);
    let part = [
        "cat",
        "/chained",
        "--offset",
        "4000",
        "--length",
        "9000",
        "--chunk",
        "7",
        "--cache-sectors",
        "1",
    ];
    assert_eq!(image.run(&part).ok().0.stdout, whole[4000..13000]);
    assert_eq!(image.run(&["cat", "/chained", "--offset", "99999999999"]).ok().text(), "");
}

#[test]
fn sums_are_those_of_other_software() {
    let card = Card::load("fat16-basic");
    let image = Image::of(&card);
    let sums = image.json(&["sum"]);
    for file in card.files().iter().filter(|file| file["type"] == "file") {
        assert_eq!(with_path(&sums, file["path"].as_str().unwrap())["sum"], file["sha256"]);
    }
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC)
        .checksum(&image.run(&["cat", "long-chain"]).0.stdout);
    assert_eq!(
        image.run(&["sum", "long-chain", "-a", "crc32"]).ok().text(),
        format!("{crc:08x}  long-chain\n")
    );
}

#[test]
fn failures_are_one_line_and_stats_come_last() {
    let image = Image::named("ext4-basic");
    let errors = image.run(&["cat", "/no\nsuch", "--stats"]).exits(1).errors();
    let [failure, stats] = errors.lines().collect::<Vec<_>>()[..] else { panic!("{errors}") };
    assert_eq!(failure, r"cardfs: /no\nsuch: no such file or directory");
    assert!(stats.starts_with("commands=") && !stats.ends_with(" sectors=0"), "{stats}");
    image.run(&["ls", "-p", "3"]).fails_with("no such partition");
    image.run(&["ls", "--cache-sectors", "0"]).exits(2);
    image.run(&["ls", "-p", "0", "--label", "rootfs"]).exits(2);
    Image::none_yet().run(&["ls"]).fails_with("card.img: ");
}

#[test]
fn a_plain_listing_reads_no_inodes() {
    let image = Image::named("ext4-basic");
    let sectors = |args: &[&str]| -> u64 {
        let errors =
            Ran::of(image.command(args).args(["--stats", "--cache-sectors=1"])).ok().errors();
        errors.trim().rsplit('=').next().unwrap().parse().unwrap()
    };
    let entries = image.json(&["ls", "/many"]).len() as u64;
    assert!(sectors(&["ls", "/many"]) + entries / 2 <= sectors(&["ls", "/many", "-l"]));
}

#[test]
fn mount_flags_choose_and_rescue_volumes() {
    let card = Card::load("disk-mbr");
    let (image, last) = (Image::of(&card), card.partitions().last().unwrap());
    for field in ["label", "uuid"] {
        let info = image.json(&["info", &format!("--{field}"), last[field].as_str().unwrap()]);
        assert_eq!(info[0]["partition"], last["number"]);
    }
    let dirty = Image::named("refused-external-journal");
    dirty.run(&["ls"]).fails_with("external journal");
    dirty.run(&["ls", "--skip-journal"]).ok();
    let mut card = Card::load("ext4-basic");
    card.patch(1024, &[0; 1024]);
    assert_eq!(
        Image::of(&card).json(&["info", "--superblock", "32768"])[0]["used_backup"],
        json!(true)
    );
}

#[test]
fn recursion_goes_on_past_encryption_and_ends_in_cycles() {
    let listing =
        Image::named("ext4-encrypt").run(&["ls", "-R"]).fails_with("/vault: it is encrypted");
    assert_eq!(listing.text().lines().count(), Card::load("ext4-encrypt").files().len());

    let mut ext = Card::load("ext2-1k");
    let root_inode = 2u32.to_le_bytes();
    ext.patch(only_place(&ext, b"\x06\x02folder") - 6, &root_inode);
    for (card, later) in [(fat_with_cycle(), "/sizes/70000.bin\n"), (ext, "/holes\n")] {
        let image = Image::of(&card);
        for command in [&["ls", "-R"][..], &["tree"], &["ls", "--deleted"]] {
            image.run(command).fails_with("directory cycle");
        }
        assert!(image.run(&["ls", "-R"]).text().contains(later));
    }
    Image::of(&fat_with_cycle()).run(&["sum"]).fails_with("directory cycle");
}

#[test]
fn a_closed_pipe_ends_the_tool_quietly() {
    let image = Image::named("ext4-basic");
    let mut command = image.command(&["cat", "/past-4-gib"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(Ran(child.wait_with_output().unwrap()).ok().errors(), "");
}

#[test]
fn every_command_has_an_example_and_completes() {
    let help = Ran::of(cardfs().arg("--help")).ok().text();
    let completions = Ran::of(cardfs().args(["completions", "bash"])).ok().text();
    let rows = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = rows
        .filter_map(|row| row.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect();
    assert!(commands.contains(&"recover"));
    for command in commands {
        let help = Ran::of(cardfs().args([command, "--help"])).ok().text();
        assert!(help.contains(&format!("Example:\n  cardfs {command}")), "{help}");
        assert!(completions.contains(command));
    }
}

#[test]
fn a_missing_file_or_partition_names_the_partitions_to_choose_from() {
    let image = Image::named("disk-mbr");
    image.run(&["cat", "/missing"]).fails_with("(in partition 1; -p can be 1, 2, 4)");
    image.run(&["ls", "-p", "3"]).fails_with("no such partition (-p can be 1, 2, 4)");
    assert!(!image.run(&["cat", "/missing", "-p", "2"]).exits(1).errors().contains("-p can be"));
}

#[test]
fn ls_sorts_reverses_and_matches() {
    for (name, timed) in [("ext4-basic", "/times"), ("exfat-basic", "/"), ("fat32-basic", "/")] {
        let card = Card::load(name);
        let image = Image::of(&card);
        let paths = |args: &[&str]| -> Vec<String> {
            let records = image.json(&[&["ls"], args].concat());
            records.iter().map(|entry| entry["path"].as_str().unwrap().into()).collect()
        };
        let stored = paths(&["/sizes"]);
        assert!(paths(&["/sizes", "--reverse"]).iter().eq(stored.iter().rev()));
        let mut expected = stored.clone();
        expected.sort();
        assert_eq!(paths(&["/sizes", "--sort", "name"]), expected);
        // Each is named for its size.
        expected.sort_by_key(|path| card.file(path)["size"].as_u64());
        assert_eq!(paths(&["/sizes", "--sort", "natural"]), expected);
        expected.reverse();
        assert_eq!(paths(&["/sizes", "--sort", "size", "--reverse"]), expected);
        let by_time = paths(&[timed, "--sort", "time"]);
        assert_eq!(by_time.len(), paths(&[timed]).len());
        assert!(by_time.iter().filter_map(|path| card.file(path)["mtime"].as_i64()).is_sorted());

        assert_eq!(paths(&["-R", "--match", "*"]), paths(&["-R"]));
        assert_eq!(paths(&["-R", "--match", "le?f.*"]), ["/a/b/c/leaf.txt"]);
        assert_eq!(paths(&["--match", "SIZ*"]).len(), usize::from(name != "ext4-basic"));
    }
    let image = Image::of(&fat_with_cycle());
    image.run(&["ls", "-R", "--sort", "name"]).fails_with("a directory cycle");
    image.run(&["ls", "--sort", "colour"]).exits(2);
    image.run(&["ls", "--deleted", "--reverse"]).exits(2);
}
