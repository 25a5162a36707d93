//! Bad descriptions are errors that name the path and the cause.

use cardfs::builder::BuildErrorKind::{self, BadName, Collision, Invalid, NoSpace, Unsupported};
use cardfs::builder::{
    BuildError, Card, CardBuilder, Entry, Flaw, PartitionBuilder, TableBuilder, Time,
};
use cardfs::{Attributes, FileSystem, InodeFlags, Uuid};

use super::cards::{TIB, numbered};
use super::model::ALL;
use super::read_back::{mount, read};

#[track_caller]
pub fn refused(
    built: Result<Card, BuildError>,
    kind: BuildErrorKind,
    path: Option<&str>,
    cause: &str,
) {
    let error = built.unwrap_err();
    assert_eq!((error.kind(), error.path()), (kind, path), "{error}");
    let text = error.to_string();
    assert!(text.contains(cause) && text.contains(path.unwrap_or("")), "{text}");
}

#[test]
fn an_entry_that_the_format_cannot_hold() {
    use FileSystem::{Exfat, Ext2, Ext4, Fat12, Fat16, Fat32};
    let (file, at) = (|| Entry::file("text"), |seconds| Time::from_unix(seconds, 0));
    let zoned = |minutes| at(1 << 30).utc_offset_minutes(Some(minutes));
    for (file_system, entry, kind, cause) in [
        (Fat32, Entry::symlink("x"), Unsupported, "fat32 has no links"),
        (Exfat, file().mode(0o600), Unsupported, "no modes"),
        (Fat12, file().owner(1, 1), Unsupported, "no owners"),
        (Ext4, file().attributes(Attributes::HIDDEN), Unsupported, "no FAT attributes"),
        (Fat16, file().attributes(Attributes::DIRECTORY), Invalid, "attributes 0x10"),
        (Ext4, file().flags(InodeFlags::INLINE_DATA), Unsupported, "flags"),
        (Ext4, file().mode(0o100644), Invalid, "permission bits"),
        (Fat32, file().valid_len(1), Unsupported, "no valid length"),
        (Exfat, file().valid_len(5), Invalid, "past the file's 4 bytes"),
        (Fat32, Entry::sparse(1 << 32), Unsupported, "4 GiB"),
        (Ext2, Entry::sparse(2 * TIB), Unsupported, "holds"),
        (Exfat, Entry::sparse(u64::MAX), Unsupported, "no format holds"),
        (Fat12, Entry::sparse(1 << 30), NoSpace, "too small"),
        (Fat16, file().modified(at(315_532_799)), Unsupported, "1980 to 2107"),
        (Exfat, file().created(at(4_354_819_200)), Unsupported, "1980 to 2107"),
        (Ext4, file().accessed(at(15_032_385_536)), Unsupported, "1901 to 2446"),
        (Ext2, file().changed(at(i64::MIN)), Unsupported, "1901 to 2446"),
        (Fat32, file().modified(zoned(60)), Unsupported, "no UTC offsets"),
        (Exfat, file().modified(zoned(10)), Unsupported, "quarter hours"),
        (Exfat, file().modified(zoned(960)), Unsupported, "quarter hours"),
        (Ext4, file().fragments(2), Invalid, "2 fragments need"),
        (Exfat, file().fragments(0), Invalid, "not 0"),
        (Exfat, Entry::dir().fragments(2), Invalid, "only a file"),
        (Ext4, Entry::dir().data_at(0, "x"), Invalid, "only a file"),
        (Ext4, file().data_at(3, "x"), Invalid, "overlaps"),
        (Ext4, Entry::sparse(9).data_at(u64::MAX, "x"), Invalid, "ends past"),
        (Ext2, Entry::symlink(""), BadName, "target"),
        (Ext4, Entry::symlink([b'x'; 4096]), BadName, "target"),
        (Ext4, Entry::symlink("x").damaged(Flaw::Map), Invalid, "no map"),
        (Ext2, Entry::sparse(9).damaged(Flaw::Map), Invalid, "no map"),
        (Fat12, Entry::file("").damaged(Flaw::Map), Invalid, "no map"),
    ] {
        let built = CardBuilder::new(file_system).entry("/dir/x", entry).build();
        refused(built, kind, Some("/dir/x"), cause);
    }
}

#[test]
fn a_name_that_the_format_cannot_hold() {
    let too_long = format!("/{}", "n".repeat(256));
    for file_system in ALL {
        let with =
            |path: &str| CardBuilder::new(file_system).file("/a/b", "").file(path, "").build();
        refused(with(&too_long), BadName, Some(&too_long), "too long");
        refused(with("/a/../c"), BadName, Some("/a/../c"), "`..`");
        refused(with("/a\0"), BadName, Some("/a\0"), "has");
        refused(with("/a/b"), Collision, Some("/a/b"), "taken");
        refused(with("/a"), Collision, Some("/a"), "taken");
        refused(with("/"), Collision, Some("/"), "taken");
        refused(with("/a/b/c"), Invalid, Some("/a/b/c"), "/a/b is not a directory");
    }
    for builder in [CardBuilder::fat16(), CardBuilder::exfat()] {
        let with = |path: &[u8]| builder.clone().file("/Été/x", "").file(path, "").build();
        refused(with("/éTÉ/y".as_bytes()), Collision, Some("/éTÉ"), "/Été");
        refused(with(b"/a:b"), BadName, Some("/a:b"), "':'");
        refused(with(b"/\xFF"), BadName, Some("/\u{FFFD}"), "UTF-8");
    }
    refused(CardBuilder::fat12().dir("/a.").build(), BadName, Some("/a."), "dot");
    refused(CardBuilder::ext2().hard_link("/b", "/a").build(), Invalid, Some("/b"), "/a has not");
    refused(CardBuilder::ext2().hard_link("/b", "/").build(), Invalid, Some("/b"), "directory");
    let linked = CardBuilder::exfat().file("/a", "").hard_link("/b", "/a");
    refused(linked.build(), Unsupported, Some("/b"), "no links");
}

#[test]
fn a_directory_that_is_too_full() {
    let fill = |builder: CardBuilder, count, name: &str| {
        (0..count).fold(builder, |builder, n| builder.dir(format!("/d/{name}{n}"))).build()
    };
    refused(fill(CardBuilder::fat32(), 3200, &"n".repeat(250)), Unsupported, Some("/d"), "room");
    refused(fill(CardBuilder::ext2(), 31_999, ""), Unsupported, Some("/d/31998"), "32000 links");
}

#[test]
fn a_volume_that_cannot_be() {
    for file_system in ALL {
        let empty = || CardBuilder::new(file_system);
        let full = empty().size(40 << 20).file("/fits", "").entry("/large", numbered(40 << 20));
        refused(full.build(), NoSpace, Some("/large"), "too small");
        refused(empty().size(1024).build(), NoSpace, None, "too small");
        refused(empty().size(1_000_001).build(), Invalid, None, "multiple of 512");
        refused(empty().block_size(3000).build(), Unsupported, None, "power of two");
        refused(empty().label("seventeen letters").build(), BadName, None, "label");
        refused(
            empty().uuid(Uuid::parse("12345678-01").unwrap()).build(),
            Invalid,
            None,
            "12345678",
        );
    }
    refused(CardBuilder::fat16().size(8 << 30).build(), Unsupported, None, "at most");
    refused(CardBuilder::new(FileSystem::Ext3).build(), Unsupported, None, "ext3");
}

#[test]
fn a_table_that_cannot_be() {
    let small = || PartitionBuilder::new(CardBuilder::fat12());
    let mbr = |second: PartitionBuilder| TableBuilder::mbr().partition(small()).partition(second);
    let gpt = |second: PartitionBuilder| TableBuilder::gpt().partition(small()).partition(second);
    let (huge, linked) =
        (CardBuilder::exfat().size(2 * TIB), CardBuilder::fat12().symlink("/l", "x"));
    refused(
        gpt(linked.into()).build(),
        Unsupported,
        Some("/l"),
        "partition 2: /l: fat12 has no links",
    );
    refused(mbr(huge.into()).build(), Unsupported, None, "partition 2: it ends past 2 TiB");
    refused(mbr(small().gpt_name("x")).build(), Unsupported, None, "no name");
    refused(mbr(small().mbr_type(5)).build(), Invalid, None, "0x05");
    refused(gpt(small().mbr_type(7)).build(), Unsupported, None, "no type byte");
    refused(gpt(small().gpt_name("n".repeat(37))).build(), BadName, None, "36");
    refused(
        gpt(small()).size(2 << 20).build(),
        NoSpace,
        None,
        "partition 2: the card is too small",
    );
    refused(TableBuilder::gpt().size(0).build(), NoSpace, None, "too small");
    let twin = || small().uuid(Uuid::BASIC_DATA);
    refused(gpt(twin()).partition(twin()).build(), Collision, None, "partition 3");
    let crowded = (0..129).fold(TableBuilder::gpt(), |table, _| table.partition(small()));
    refused(crowded.build(), Unsupported, None, "128 partitions");
}

/// Overflow checks are on, so arithmetic that wraps fails this too.
#[test]
fn extreme_numbers_give_an_error_or_a_card_that_reads() {
    let (mut rng, mut built) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..3000 {
        let mut number = |bits| match 1u64.unbounded_shl(rng.u32(..=bits)) {
            power if rng.bool() => power.wrapping_add_signed(rng.i64(-1..=1)),
            power => rng.u64(..=power),
        };
        let len = number(64);
        let mut entry = Entry::sparse(len).data_at(len.wrapping_sub(1), "x");
        let mut builder = CardBuilder::new(ALL[round % 6]);
        if round / 6 % 2 == 1 {
            entry = entry.fragments(number(8) as u32);
        }
        if round / 12 % 2 == 1 {
            builder = builder.size(number(56).wrapping_mul(512));
        }
        if round / 24 % 2 == 1 {
            builder = builder.block_size(number(32) as u32);
        }
        if let Ok(card) = builder.entry("/f", entry).file("/last", "y").build() {
            let mut volume = mount(&card);
            assert_eq!(read(&mut volume, b"/last", 0, 9), b"y", "round {round}");
            // The reader takes a step for each cluster of a chain.
            if len < 1 << 32 {
                assert_eq!(read(&mut volume, b"/f", len - 1, 9), b"x", "round {round}");
            }
            built += 1;
        }
    }
    assert!(built > 300, "{built}");
}
