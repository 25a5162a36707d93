//! Files and directories as plain values, across volumes and card changes.

use cardfs::device::DeviceError;
use cardfs::{Cache, ErrorKind, Select, Volume};

use crate::common::*;
use crate::support::{Card, sha256};

#[test]
fn a_handle_of_another_volume_is_refused() {
    let cards =
        ["ext4-basic", "ext2-1k", "fat32-basic", "fat12-basic", "exfat-basic"].map(Card::load);
    for (own, other) in cards.iter().zip(cards.iter().cycle().skip(1)) {
        let (mut volume, mut other) = (mount(own), mount(other));
        let entry = volume
            .read_dir("/")
            .unwrap()
            .map(Result::unwrap)
            .find(|entry| entry.file_type().is_file())
            .unwrap();
        let (mut file, mut dir) = (volume.open(&entry).unwrap(), volume.open_dir("/").unwrap());
        assert_eq!(kind(other.read(&mut file, &mut [0; 4])), ErrorKind::WrongVolume);
        assert_eq!(kind(other.next_run(&mut file)), ErrorKind::WrongVolume);
        assert_eq!(kind(other.next_entry(&mut dir, &mut [0; 64])), ErrorKind::WrongVolume);
        assert_eq!(kind(other.open(&entry)), ErrorKind::WrongVolume);
        assert_eq!(kind(other.metadata(dir.join("a"))), ErrorKind::WrongVolume);
        assert_eq!(volume.metadata(&file), volume.metadata(&entry));
    }
}

#[test]
fn a_card_can_be_pulled_and_another_mounted() {
    let (first, second) = (Card::load("fat32-basic"), Card::load("ext4-basic"));
    let mut volume = Volume::new(None, Cache::<4>::new());
    assert_eq!(kind(volume.open("/fragmented")), ErrorKind::NotMounted);
    assert_eq!(
        volume.remount(Select::Any).unwrap_err().into_device_error(),
        Some(DeviceError::NoCard)
    );

    *volume.device_mut() = Some(first.device());
    volume.remount(Select::Any).unwrap();
    let mut old = volume.open("/fragmented").unwrap();
    volume.unmount();
    assert!(!volume.is_mounted());
    assert_eq!(kind(volume.read(&mut old, &mut [0; 4])), ErrorKind::NotMounted);
    assert_eq!(kind(volume.info()), ErrorKind::NotMounted);

    for (card, path) in [(&second, "/vmlinuz"), (&first, "/fragmented")] {
        *volume.device_mut() = Some(card.device());
        volume.remount(Select::Any).unwrap();
        assert_eq!(kind(volume.read(&mut old, &mut [0; 4])), ErrorKind::WrongVolume);
        assert_reads(&mut volume, card, path);
    }
}

#[test]
fn a_failed_remount_leaves_nothing_mounted() {
    let card = Card::load("disk-gpt");
    let mut volume = mount(&card);
    assert_eq!(kind(volume.remount(Select::Label("none"))), ErrorKind::NoSuchPartition);
    assert_eq!(kind(volume.open_dir("/")), ErrorKind::NotMounted);
    assert_eq!(kind(volume.free_bytes()), ErrorKind::NotMounted);
}

#[test]
fn many_files_are_read_in_turns() {
    let card = Card::load("exfat-basic");
    let mut volume = mount(&card);
    let mut open = ["/chained", "/chained-too", "/sizes/4096.bin"]
        .map(|path| (path, volume.open(path).unwrap(), Vec::new()));
    for _ in 0..100 {
        for (_, file, bytes) in &mut open {
            let mut piece = [0; 700];
            let len = volume.read(file, &mut piece).unwrap();
            bytes.extend_from_slice(&piece[..len]);
        }
    }
    for (path, _, bytes) in open {
        assert_eq!(sha256(&bytes), card.file(path)["sha256"]);
    }
}

#[test]
fn a_directory_rewinds_and_a_clone_keeps_its_place() {
    for name in ["ext4-basic", "fat32-basic", "exfat-basic"] {
        let card = Card::load(name);
        let mut volume = mount(&card);
        let mut dir = volume.open_dir("/names").unwrap();
        let mut next = |dir: &mut cardfs::Dir| {
            volume.next_entry(dir, &mut [0; 765]).unwrap().unwrap().name().to_string()
        };
        let first = next(&mut dir);
        let mut copy = dir.clone();
        assert_eq!(next(&mut dir), next(&mut copy));
        dir.rewind();
        assert_eq!(next(&mut dir), first);
    }
}

#[test]
fn a_name_that_does_not_fit_hides_no_other() {
    for name in ["ext4-basic", "fat32-basic", "exfat-basic"] {
        let card = Card::load(name);
        let mut volume = mount(&card);
        let (mut dir, mut short, mut long) = (volume.open_dir("/names").unwrap(), 0, 0);
        loop {
            match volume.next_entry(&mut dir, &mut [0; 12]) {
                Ok(Some(_)) => short += 1,
                Ok(None) => break,
                Err(error) => long += usize::from(error.kind() == ErrorKind::BufferTooSmall),
            }
        }
        let expected = children(&card, "/names/");
        let fitting = expected.iter().filter(|path| path.len() - "/names/".len() <= 12).count();
        assert_eq!((short, long), (fitting, expected.len() - fitting), "{name}");
    }
}

#[test]
#[cfg(feature = "async")]
fn volumes_and_their_futures_move_between_threads() {
    fn on_another_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
        std::thread::scope(|scope| scope.spawn(work).join().unwrap())
    }
    let card = Card::load("journal-v3-32");
    let mut volume: Volume<crate::support::Device<'_>, _> =
        Volume::mount(card.device(), Cache::<1>::new()).unwrap();
    let future = async {
        let device = crate::stalling::Stalling::at_each_read(&card);
        let mut volume = cardfs::asynch::Volume::mount(device, cache(2, 0)).await?;
        let mut file = volume.open("/vmlinuz").await?;
        volume.read(&mut file, &mut [0; 100]).await
    };
    assert_eq!(on_another_thread(move || volume.exists("/vmlinuz")), Ok(true));
    assert_eq!(on_another_thread(move || embassy_futures::block_on(future)), Ok(100));
}
