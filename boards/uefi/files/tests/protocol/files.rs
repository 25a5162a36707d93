//! Reading, positions, listings and writing.

use cardfs_uefi_files::Error;
use r_efi::efi::Guid;
use r_efi::protocols::file::{DIRECTORY, MODE_CREATE, MODE_READ, MODE_WRITE, SYSTEM_INFO_ID};

use crate::calls::{Loader, number};
use crate::firmware::Fake;
use crate::support::{Card, sha256};

fn loader() -> Loader {
    Loader::new(&Fake::load("ext4-basic"))
}

#[test]
fn reads_move_the_position_and_stop_at_the_end() {
    let mut loader = loader();
    let mut file = loader.open(r"sizes\70000.bin").unwrap();
    let mut bytes = Vec::new();
    for (asked, position) in [(0, 0), (1, 1), (4999, 5000), (70_000, 70_000), (1, 70_000)] {
        bytes.extend(loader.read(&mut file, asked).unwrap());
        assert_eq!(file.position(&mut loader.fs), Ok(position));
    }
    assert_eq!(Card::load("ext4-basic").file("/sizes/70000.bin")["sha256"], sha256(&bytes));

    file.set_position(&mut loader.fs, 513).unwrap();
    assert_eq!(loader.read(&mut file, 100).unwrap(), bytes[513..613]);
    file.set_position(&mut loader.fs, u64::MAX).unwrap();
    assert_eq!(file.position(&mut loader.fs), Ok(70_000));
    file.set_position(&mut loader.fs, 70_001).unwrap();
    assert_eq!(file.position(&mut loader.fs), Ok(70_001));
    assert_eq!(loader.read(&mut file, 1), Err(Error::DEVICE_ERROR));
}

#[test]
fn a_directory_can_only_start_again() {
    let mut loader = loader();
    let mut dir = loader.open("sizes").unwrap();
    let names = loader.names(&mut dir);
    assert_eq!((names.len(), loader.next(&mut dir)), (8, Ok(None)));
    assert_eq!(dir.position(&mut loader.fs), Err(Error::UNSUPPORTED));
    assert_eq!(dir.set_position(&mut loader.fs, 1), Err(Error::UNSUPPORTED));
    assert_eq!(dir.set_position(&mut loader.fs, u64::MAX), Err(Error::UNSUPPORTED));
    dir.set_position(&mut loader.fs, 0).unwrap();
    assert_eq!(loader.names(&mut dir), names);
}

#[test]
fn a_link_is_listed_as_its_target_or_not_at_all() {
    let mut loader = loader();
    let mut dir = loader.open("links").unwrap();
    let entries: Vec<_> = std::iter::from_fn(|| loader.next(&mut dir).unwrap()).collect();
    let entry = |name: &str| entries.iter().find(|entry| entry.name() == name);
    assert_eq!(entry("absolute").unwrap().size(), 5000);
    assert_eq!(entry("deep").unwrap().attributes() & DIRECTORY, DIRECTORY);
    assert_eq!(["dangling", "self", "ping", "file-slash"].map(entry), [None; 4]);
    for entry in &entries {
        let mut opened = loader.open_from(&mut dir, &entry.name()).unwrap();
        assert_eq!(loader.info(&mut opened), *entry);
    }
}

#[test]
fn sizes_are_in_the_volumes_blocks() {
    let mut loader = loader();
    let mut file = loader.open(r"sizes\4097.bin").unwrap();
    assert_eq!(number(&loader.info(&mut file).0[16..24]), 8192);
    assert_eq!(number(&loader.information(&mut file, &SYSTEM_INFO_ID).unwrap()[32..36]), 4096);
}

#[test]
fn other_information_is_unsupported() {
    let mut loader = loader();
    let mut root = loader.root().unwrap();
    let unknown = Guid::from_bytes(&[1; 16]);
    assert_eq!(loader.information(&mut root, &unknown), Err(Error::UNSUPPORTED));
}

#[test]
fn nothing_can_be_written() {
    let mut loader = loader();
    let mut root = loader.root().unwrap();
    assert_eq!(root.write(&mut loader.fs), Err(Error::WRITE_PROTECTED));
    for (path, mode, status) in [
        ("vmlinuz", MODE_READ | MODE_WRITE, Error::WRITE_PROTECTED),
        ("new", MODE_READ | MODE_WRITE | MODE_CREATE, Error::WRITE_PROTECTED),
        ("vmlinuz", 0, Error::INVALID_PARAMETER),
        ("vmlinuz", MODE_WRITE, Error::INVALID_PARAMETER),
        ("vmlinuz", MODE_READ | MODE_CREATE, Error::INVALID_PARAMETER),
    ] {
        assert_eq!(loader.open_as(&mut root, path, mode).err(), Some(status));
    }
}
