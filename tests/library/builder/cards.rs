//! The cards that firmware gets wrong, and the card as a device.

use cardfs::FileSystem::{self, Exfat, Ext2, Ext4, Fat32};
use cardfs::builder::{Card, CardBuilder, Entry, Flaw, PartitionBuilder, TableBuilder, Time};
use cardfs::device::DeviceError;
use cardfs::{BlockDevice, ErrorKind, RunSource, Select, Uuid};

use super::model::{ALL, is_ext};
use super::random;
use super::read_back::{Volume, mount, mount_partition, read};

pub const TIB: u64 = 1 << 40;

/// Every eight bytes hold their own offset.
pub fn numbered(len: u64) -> Entry {
    Entry::generated(len, |offset, buffer| {
        for (at, byte) in (offset..).zip(buffer) {
            *byte = (at & !7).to_le_bytes()[at as usize % 8];
        }
    })
}

/// `/bad` has the flaw, and lies between two healthy files.
pub fn damaged(file_system: FileSystem, bad: Entry, flaw: Flaw) -> Card {
    let builder = CardBuilder::new(file_system).file("/before", "1");
    builder.entry("/bad", bad.damaged(flaw)).file("/after", "2").build().unwrap()
}

fn bytes_of(card: &Card) -> Vec<u8> {
    let mut sectors = vec![[1; 512]; card.size() as usize / 512];
    card.clone().read(0, &mut sectors).unwrap();
    sectors.into_flattened()
}

fn runs(volume: &mut Volume, path: &str) -> Vec<(u64, RunSource)> {
    let mut file = volume.open(path).unwrap();
    let runs = std::iter::from_fn(|| volume.next_run(&mut file).unwrap());
    runs.map(|run| (run.len(), run.source())).collect()
}

#[test]
fn a_file_has_as_many_fragments_as_it_is_given() {
    for (file_system, count) in ALL.into_iter().flat_map(|fs| [1, 2, 5, 400].map(|n| (fs, n))) {
        // The filler takes the file across the end of ext's first group.
        let builder = CardBuilder::new(file_system).entry("/filler", numbered(8_000_000));
        let card = builder.entry("/f", numbered(2 << 20).fragments(count)).build().unwrap();
        assert_eq!(runs(&mut mount(&card), "/f").len(), count as usize, "{file_system}");
    }
}

#[test]
fn a_hole_has_no_blocks() {
    for file_system in [Ext2, Ext4] {
        let entry = Entry::sparse(1 << 30).data_at(1 << 29, [7; 1024]);
        let card = CardBuilder::new(file_system).entry("/f", entry).build().unwrap();
        assert!(card.size() < 1 << 20);
        let runs = runs(&mut mount(&card), "/f");
        let stored = runs.iter().filter(|(_, source)| *source != RunSource::Zeros);
        assert_eq!(stored.map(|(len, _)| len).sum::<u64>(), 1024);
    }
}

#[test]
fn a_card_of_2_tib_holds_a_file_as_large_as_its_format_allows() {
    for file_system in [Ext2, Ext4, Exfat, Fat32] {
        let len = if file_system == Fat32 { (4 << 30) - 8 } else { TIB };
        let builder = CardBuilder::new(file_system).size(2 * TIB);
        let card =
            builder.entry("/f", numbered(len).fragments(3)).file("/far", "away").build().unwrap();
        let mut volume = mount(&card);
        assert_eq!(card.size(), 2 * TIB);
        assert!(volume.info().unwrap().total_bytes() > 2 * TIB / 100 * 99);
        for offset in [0, len / 16 * 8, len - 8] {
            assert_eq!(read(&mut volume, b"/f", offset, 8), offset.to_le_bytes());
        }
        assert_eq!(read(&mut volume, b"/far", 0, 9), b"away");
    }
}

#[test]
fn stale_bytes_lie_past_the_valid_length() {
    let card =
        CardBuilder::exfat().entry("/f", Entry::file("new STALE").valid_len(4)).build().unwrap();
    assert_eq!(read(&mut mount(&card), b"/f", 0, 99), b"new \0\0\0\0\0");
    assert!(bytes_of(&card).chunks(512).any(|sector| sector.starts_with(b"new STALE")));
}

#[test]
fn exfat_keeps_a_utc_offset_or_none() {
    for offset in [None, Some(0), Some(345), Some(-960), Some(945)] {
        let entry = Entry::dir().modified(Time::from_unix(1 << 30, 0).utc_offset_minutes(offset));
        let card = CardBuilder::exfat().entry("/d", entry).build().unwrap();
        let time = mount(&card).metadata("/d").unwrap().modified().unwrap();
        assert_eq!((time.unix_seconds(), time.utc_offset_minutes()), (1 << 30, offset));
    }
}

#[test]
fn a_volume_can_be_dirty_and_have_a_chosen_uuid() {
    for file_system in ALL {
        let uuid =
            if is_ext(file_system) { Uuid::LINUX_DATA } else { Uuid::parse("1234-ABCD").unwrap() };
        let card = CardBuilder::new(file_system).dirty().uuid(uuid).build().unwrap();
        let info = mount(&card).info().unwrap();
        assert_eq!((info.is_dirty(), info.uuid()), (true, Some(uuid)), "{file_system}");
    }
}

#[test]
fn a_flaw_spoils_one_file() {
    for (file_system, flaw) in ALL.into_iter().flat_map(|fs| [(fs, Flaw::Entry), (fs, Flaw::Map)]) {
        let empty = (flaw == Flaw::Entry).then(|| numbered(0));
        for bad in
            [numbered(1), numbered(99_000), numbered(9000).fragments(3)].into_iter().chain(empty)
        {
            let built = damaged(file_system, bad, flaw);
            let mut volume = mount(&built);
            let kind =
                volume.read_file("/bad", &mut vec![0; 99_000]).map(drop).map_err(|e| e.kind());
            assert!(matches!(kind, Err(ErrorKind::Damaged(_))), "{file_system} {flaw:?}: {kind:?}");
            assert_eq!(read(&mut volume, b"/before", 0, 9), b"1");
            assert_eq!(read(&mut volume, b"/after", 0, 9), b"2");
        }
        let built = damaged(file_system, Entry::dir(), flaw);
        let mut volume = mount(&built);
        let kind = volume.open("/bad/file").unwrap_err().kind();
        assert!(matches!(kind, ErrorKind::Damaged(_)), "{file_system} {flaw:?}: {kind:?}");
    }
}

#[test]
fn partitions_can_be_selected() {
    let volume = |text: &str| PartitionBuilder::new(CardBuilder::fat12().file("/which", text));
    let gpt = TableBuilder::gpt().partition(volume("a").gpt_type(Uuid::EFI_SYSTEM));
    let gpt = gpt.partition(volume("b").gpt_name("second")).size(2 * TIB).build().unwrap();
    let mbr = TableBuilder::mbr().uuid(Uuid::parse("8c4d2a1f").unwrap());
    let mbr = mbr
        .partition(volume("a").mbr_type(0xEF))
        .partition(volume("b").bootable())
        .build()
        .unwrap();
    for (card, select, text) in [
        (&gpt, Select::GptType(Uuid::EFI_SYSTEM), b"a"),
        (&gpt, Select::GptName("second"), b"b"),
        (&mbr, Select::MbrType(0xEF), b"a"),
        (&mbr, Select::Bootable, b"b"),
        (&mbr, Select::Uuid(Uuid::parse("8c4d2a1f-01").unwrap()), b"a"),
    ] {
        assert_eq!(read(&mut mount_partition(card, select), b"/which", 0, 9), text);
    }
}

#[test]
fn the_same_description_gives_the_same_bytes_in_memory_and_in_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("card.img");
    let small = (0..36).filter(|&seed| random::card(seed).card.size() < 8 << 20);
    let compared = small.inspect(|&seed| {
        random::card(seed).card.save(&image).unwrap();
        assert!(
            std::fs::read(&image).unwrap() == bytes_of(&random::card(seed).card),
            "seed {seed}"
        );
    });
    assert!(compared.count() >= 6);
}

#[test]
#[cfg(unix)]
fn a_saved_card_is_sparse_and_goes_only_to_a_file() {
    use std::os::unix::fs::MetadataExt;
    let folder = tempfile::tempdir().unwrap();
    let [image, socket] = ["card.img", "socket"].map(|name| folder.path().join(name));
    let card =
        CardBuilder::exfat().size(64 << 30).entry("/f", Entry::sparse(5 << 30)).build().unwrap();
    card.save(&image).unwrap();
    let saved = image.metadata().unwrap();
    assert_eq!(saved.len(), 64 << 30);
    assert!(saved.blocks() * 512 < 4 << 20);
    std::os::unix::net::UnixListener::bind(&socket).unwrap();
    assert_eq!(card.save(&socket).unwrap_err().kind(), std::io::ErrorKind::InvalidInput);
}

#[test]
fn reads_end_with_the_card() {
    let mut card = CardBuilder::fat12().size(1 << 20).build().unwrap();
    assert_eq!(card.sector_count(), Ok(2048));
    assert_eq!(card.read(2047, &mut [[0; 512]]), Ok(()));
    for first in [2047, 2048, u64::MAX] {
        assert_eq!(card.read(first, &mut [[0; 512]; 2]), Err(DeviceError::OutOfRange));
    }
}

#[test]
#[cfg(feature = "async")]
fn the_card_is_an_async_device_too() {
    use cardfs::asynch::BlockDevice as Async;
    let mut card = CardBuilder::ext4().file("/f", "text").build().unwrap();
    let count = embassy_futures::block_on(Async::sector_count(&mut card)).unwrap();
    let mut sectors = vec![[1; 512]; count as usize];
    embassy_futures::block_on(Async::read(&mut card, 0, &mut sectors)).unwrap();
    assert!(sectors.into_flattened() == bytes_of(&card));
}
