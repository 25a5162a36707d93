//! `inspect`, compared with dumpe2fs, debugfs, dump.exfat, minfo and sfdisk.

mod journal;

use serde_json::{Value, json};

use crate::common::{Image, only_place, utf16};
use crate::support::Card;

/// What follows `label` in `text`, to the end of its line.
#[track_caller]
fn after<'a>(text: &'a str, label: &str) -> &'a str {
    let (_, rest) = text.split_once(label).unwrap_or_else(|| panic!("no {label:?} in {text}"));
    rest.lines().next().unwrap_or_default().trim()
}

#[track_caller]
fn number_after(text: &str, label: &str) -> u64 {
    let word = after(text, label).split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap();
    word.strip_prefix("0x")
        .map_or_else(|| word.parse(), |hex| u64::from_str_radix(hex, 16))
        .unwrap()
}

/// `pairs` is `label=field|label=field`. A label that the other tool leaves out must be a zero.
#[track_caller]
fn assert_numbers(record: &Value, text: &str, pairs: &str) {
    for (label, field) in pairs.split('|').map(|pair| pair.rsplit_once('=').unwrap()) {
        let expected = if text.contains(label) { number_after(text, label) } else { 0 };
        assert_eq!(record[field], expected, "{field} in {text}");
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

fn words(list: &Value) -> String {
    items(list).map(|word| word.as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

const EXT_CARDS: [&str; 6] =
    ["ext4-basic", "ext2-1k", "ext3-2k", "ext4-meta-bg", "ext4-uninit-bg", "ext4-csum-seed"];

#[test]
fn the_superblock_is_that_of_dumpe2fs() {
    for image in EXT_CARDS.map(Image::named) {
        let Some(text) = image.other("dumpe2fs", &["-h", "card.img"]) else { return };
        let record = &image.json(&["inspect", "superblock"])[0];
        assert_numbers(
            record,
            &text,
            "Inode count:=inodes_count|Block count:=blocks_count|Reserved block count:=r_blocks_count|\
             Free blocks:=free_blocks_count|Free inodes:=free_inodes_count|Block size:=block_size|\
             First block:=first_data_block|Blocks per group:=blocks_per_group|magic number:=magic|\
             Inodes per group:=inodes_per_group|Mount count:=mnt_count|First inode:=first_ino|\
             Inode size:=inode_size|Journal inode:=journal_inum|Group descriptor size:=desc_size|\
             Reserved GDT blocks:=reserved_gdt_blocks|Overhead clusters:=overhead_clusters|\
             Desired extra isize:=want_extra_isize|Checksum seed:=checksum_seed|Checksum:=checksum",
        );
        for (label, field) in
            [("UUID:", "uuid"), ("Hash Seed:", "hash_seed"), ("directory hash:", "def_hash_name")]
        {
            assert_eq!(record[field], after(&text, label));
        }
        assert_eq!(words(&record["features"]), after(&text, "Filesystem features:"));
        assert_eq!(
            words(&record["default_mount_opt_names"]),
            after(&text, "Default mount options:")
        );
    }
}

#[test]
fn groups_and_bitmaps_are_those_of_dumpe2fs() {
    let ranges = |list: &Value| {
        let spell = |range: &Value| match range[0] == range[1] {
            true => range[0].to_string(),
            false => format!("{}-{}", range[0], range[1]),
        };
        items(list).map(spell).collect::<Vec<_>>().join(", ")
    };
    for image in EXT_CARDS.map(Image::named) {
        let Some(text) = image.other("dumpe2fs", &["card.img"]) else { return };
        let sections: Vec<_> = text.split("\n\nGroup ").nth(1).unwrap().split("\nGroup ").collect();
        let (groups, bitmaps) =
            (image.json(&["inspect", "groups"]), image.json(&["inspect", "bitmaps"]));
        assert_eq!((groups.len(), bitmaps.len()), (sections.len(), sections.len()));
        for ((group, bitmap), text) in groups.iter().zip(&bitmaps).zip(sections) {
            assert_numbers(
                group,
                text,
                "(Blocks =first_block|) csum =checksum|Block bitmap at=block_bitmap|\
                 Inode bitmap at=inode_bitmap|Inode table at=inode_table|\
                 free blocks,=free_inodes_count|free inodes,=used_dirs_count|directories,=itable_unused",
            );
            assert_eq!(ranges(&bitmap["free_blocks"]), after(text, "Free blocks:"), "{text}");
            assert_eq!(ranges(&bitmap["free_inodes"]), after(text, "Free inodes:"), "{text}");
        }
        assert_eq!(image.json(&["inspect", "group", "0"]), groups[..1]);
        image.run(&["inspect", "group", &groups.len().to_string()]).fails_with("no group");
    }
}

#[test]
fn inodes_and_their_blocks_are_those_of_debugfs() {
    for card in ["ext2-1k", "ext4-extents"].map(Card::load) {
        let image = Image::of(&card);
        for file in card.files().iter().filter(|file| file["size"].as_u64() > Some(4096)) {
            let ask = |request| {
                image.other(
                    "debugfs",
                    &["-R", &format!("{request} <{}>", file["inode"]), "card.img"],
                )
            };
            let Some((text, blocks)) = ask("stat").zip(ask("blocks")) else { return };
            let record = &image.json(&["inspect", "inode", &file["inode"].to_string()])[0];
            assert_numbers(
                record,
                &text,
                "Flags:=flags|Generation:=generation|User:=uid|Group:=gid| Size:=size|Links:=links_count|\
                 Blockcount:=blocks|File ACL:=file_acl| mtime:=mtime|crtime:=crtime|Inode checksum:=checksum",
            );
            let number = |value: &Value| value.as_u64().unwrap();
            let data = items(&record["extents"]).flat_map(|extent| {
                number(&extent["physical"])..number(&extent["physical"]) + number(&extent["blocks"])
            });
            let mut ours: Vec<_> = data.chain(items(&record["map_blocks"]).map(number)).collect();
            let mut theirs: Vec<u64> =
                blocks.split_whitespace().map(|block| block.parse().unwrap()).collect();
            ours.sort();
            theirs.sort();
            assert!(ours == theirs, "{}", file["path"]);
        }
    }
}

#[test]
fn the_exfat_boot_sector_is_that_of_dump_exfat() {
    for image in ["exfat-basic", "exfat-small-clusters"].map(Image::named) {
        let Some(text) = image.other("dump.exfat", &["card.img"]) else { return };
        let records = image.json(&["inspect", "boot"]);
        assert_numbers(
            &records[0],
            &text,
            "Volume Length(sectors):=volume_length|FAT Offset(sector offset):=fat_offset|\
             FAT Length(sectors):=fat_length|Heap Offset (sector offset):=cluster_heap_offset|\
             Cluster Count:=cluster_count|Root Cluster (cluster offset):=first_cluster_of_root_directory|\
             Volume Serial:=volume_serial_number|Cluster size:=cluster_size",
        );
        assert_numbers(&records[1], &text, "Bitmap size:=data_length");
        assert_numbers(&records[2], &text, "Upcase table size:=data_length");
        assert_numbers(&image.json(&["inspect", "bitmaps"])[0], &text, "Free Clusters:=free_count");
    }
}

#[test]
fn fat_boot_sectors_are_those_of_minfo() {
    for image in ["fat12-basic", "fat32-basic"].map(Image::named) {
        let Some(text) = image.other("minfo", &["-i", "card.img"]) else { return };
        let (record, text) = (
            &image.json(&["inspect", "boot"])[0],
            text.split_once("bootsector information").unwrap().1,
        );
        assert_numbers(
            record,
            text,
            "sector size:=bytes_per_sector|cluster size:=sectors_per_cluster|fats:=number_of_fats|\
             reserved (boot) sectors:=reserved_sectors|sectors per fat:=fat_size_16|big size:=total_sectors_32",
        );
        assert_eq!(
            format!("{:08X}", record["volume_id"].as_u64().unwrap()),
            after(text, "serial number:")
        );
        if record["fat_size_16"] == 0 {
            assert_numbers(record, text, "Big fatlen==fat_size_32|rootCluster==root_cluster");
        }
    }
}

#[test]
fn partition_tables_are_those_of_sfdisk() {
    let table = |image: &Image| {
        let text = image.other("sfdisk", &["--json", "card.img"])?;
        Some(serde_json::from_str::<Value>(&text).unwrap()["partitiontable"].clone())
    };
    let gpt = Image::named("disk-gpt");
    let Some(theirs) = table(&gpt) else { return };
    let records = gpt.json(&["inspect", "table"]);
    let upper = |value: &Value| value.as_str().unwrap().to_uppercase();
    for copy in ["primary", "backup"] {
        let own: Vec<_> = records.iter().filter(|record| record["copy"] == copy).collect();
        assert_eq!(theirs["id"], upper(&own[0]["disk_guid"]));
        assert!(own[0]["header_crc32_matches"] == true && own[0]["entries_crc32_matches"] == true);
        let ours = own[1..].iter().map(|entry| {
            json!([entry["first_lba"], upper(&entry["type_guid"]), upper(&entry["unique_guid"])])
        });
        assert!(ours.eq(items(&theirs["partitions"]).map(|part| json!([
            part["start"],
            part["type"],
            part["uuid"]
        ]))));
    }
    let damaged = Image::named("disk-gpt-bad-entries").json(&["inspect", "table"]);
    assert_eq!(damaged[2]["entries_crc32_matches"], false);

    let mbr = Image::named("disk-logical-05");
    let records = mbr.json(&["inspect", "table"]);
    let is_partition = |entry: &&Value| {
        entry["structure"] == "mbr_entry" || entry["structure"] == "ebr_entry" && entry["type"] != 5
    };
    let ours = records.iter().filter(is_partition).map(|entry| &entry["sectors"]);
    assert!(ours.eq(items(&table(&mbr).unwrap()["partitions"]).map(|part| &part["size"])));
}

/// The set that Windows wrote, from M. Ludha's thesis on exFAT (Comenius University, 2009).
#[test]
fn an_entry_set_from_windows_shows_both_hashes() {
    let hex = "85023f432000000001354438254f293702354438810000000000000000000000\
               c00300095a490000001402000000000000000000070000000014020000000000\
               c100650078006600610074002e00730079007300000000000000000000000000";
    let set: Vec<_> =
        (0..96).map(|at| u8::from_str_radix(&hex[at * 2..][..2], 16).unwrap()).collect();
    let mut card = Card::load("exfat-basic");
    card.patch(only_place(&card, &utf16("leaf.txt")) - 66, &set);
    let record = &Image::of(&card).json(&["inspect", "entry", "/a/b/c/EXFAT.SYS"])[0];
    let fields = [
        "name_hash",
        "computed_name_hash",
        "set_checksum",
        "first_cluster",
        "data_length",
        "created",
    ];
    let expected = json!([0x495A, 0x495A, 0x433F, 7, 136_192, "2008-02-04 06:40:03.290000000"]);
    assert_eq!(json!(fields.map(|field| &record[field])), expected);
}
