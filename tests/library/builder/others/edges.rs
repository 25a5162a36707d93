//! The cards that random descriptions do not reach.

use cardfs::FileSystem::{Exfat, Ext2, Ext4, Fat12, Fat16, Fat32};
use cardfs::builder::{Card, CardBuilder, Entry, Flaw};

use super::checkers::complaint;
use super::linux::Guest;
use super::{text, tool};
use crate::builder::cards::{TIB, damaged, numbered};
use crate::builder::model::{ALL, is_ext};

fn saved(card: &Card) -> tempfile::NamedTempFile {
    let image = tempfile::NamedTempFile::new().unwrap();
    card.save(&image).unwrap();
    image
}

#[test]
#[ignore = "runs fsck"]
fn fsck_finds_each_flaw() {
    for (file_system, flaw) in ALL.into_iter().flat_map(|fs| [(fs, Flaw::Entry), (fs, Flaw::Map)]) {
        let image = saved(&damaged(file_system, numbered(9000), flaw));
        assert!(complaint(file_system, image.path()).is_some(), "{file_system} {flaw:?}");
    }
}

#[test]
#[ignore = "runs fsck"]
fn deep_maps_and_crowded_directories_are_clean() {
    for file_system in ALL {
        let count = if file_system == Fat12 { 1500 } else { 9000 };
        let add =
            |builder: CardBuilder, n| builder.file(format!("/A similar long name {n}.txt"), "");
        let crowded = (0..count).fold(CardBuilder::new(file_system), add);
        let card = crowded.entry("/f", numbered(u64::from(count) << 10).fragments(count)).build();
        assert_eq!(complaint(file_system, saved(&card.unwrap()).path()), None, "{file_system}");
    }
}

/// Around the least sizes, the most clusters, and the start of ext's second and third group.
#[test]
#[ignore = "runs fsck"]
fn sizes_at_the_edges_are_clean_or_refused() {
    for (file_system, block, first_sector) in [
        (Ext2, 1024, 0),
        (Ext4, 1024, 16_380),
        (Ext2, 1024, 32_760),
        (Ext4, 4096, 262_144),
        (Exfat, 512, 2000),
        (Fat12, 512, 0),
        (Fat12, 512, 4080),
        (Fat16, 512, 4100),
        (Fat16, 512, 66_000),
        (Fat32, 512, 66_520),
    ] {
        let sizes = (first_sector..).step_by(5).take(30).map(|sectors| sectors * 512);
        let builder = CardBuilder::new(file_system).block_size(block).file("/d/f", "text");
        let cards: Vec<_> =
            sizes.filter_map(|size| builder.clone().size(size).build().ok()).collect();
        assert!(cards.len() >= 10, "{file_system} from {first_sector}");
        for card in cards {
            assert_eq!(complaint(file_system, saved(&card).path()), None, "{file_system} {card:?}");
        }
    }
}

#[test]
#[ignore = "runs dumpe2fs and a Linux guest"]
fn a_dirty_volume_is_seen_to_be() {
    let mut guest = Guest::start();
    for file_system in ALL {
        let image = saved(&CardBuilder::new(file_system).dirty().build().unwrap());
        let (said, expected) = match file_system {
            _ if is_ext(file_system) => {
                (text(tool("dumpe2fs").arg("-h").arg(image.path())), "not clean")
            }
            Exfat => {
                (guest.read(image.path(), &[(0, Exfat)]).to_string(), "not properly unmounted")
            }
            _ => (complaint(file_system, image.path()).unwrap(), "Dirty bit is set"),
        };
        assert!(said.contains(expected), "{file_system}: {said}");
    }
}

#[test]
#[ignore = "runs fsck and a Linux guest"]
fn cards_of_2_tib_are_clean_and_mount() {
    let mut guest = Guest::start();
    for file_system in [Ext2, Ext4, Exfat, Fat32] {
        // fsck.fat 4.2 takes a chain of exactly 4 GiB for an empty one.
        let len = if file_system == Fat32 { 4095 << 20 } else { 5 << 30 };
        // It has blocks on ext too, and as they are zeros the image stays small.
        let large = Entry::generated(len, |_, _| ()).fragments(2);
        let builder = CardBuilder::new(file_system).size(2 * TIB).entry("/large", large);
        let image = saved(&builder.file("/small", "text").build().unwrap());
        assert_eq!(complaint(file_system, image.path()), None, "{file_system}");
        let answer = guest.read(image.path(), &[(0, file_system)]);
        assert_eq!(answer["complaints"], serde_json::json!([]));
        let files = answer["files"]["0"].as_array().unwrap();
        assert_eq!(files[0]["size"], len);
        assert_eq!(files[files.len() - 1]["sha256"], crate::builder::model::sha256(b"text"));
    }
}
