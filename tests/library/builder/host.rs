//! Directories of the host.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use cardfs::builder::{BuildErrorKind, CardBuilder};

use super::errors::refused;
use super::model::{ALL, is_ext};
use super::read_back::{list, mount, read};

#[test]
fn names_bytes_and_times_are_copied() {
    let folder = tempfile::tempdir().unwrap();
    let bytes = [vec![1; 1000], vec![0; 200_000], vec![2; 62_144], vec![0; 130_072]].concat();
    fs::create_dir_all(folder.path().join("sub/empty")).unwrap();
    let source = folder.path().join("sub/Één bestand.bin");
    fs::write(&source, &bytes).unwrap();
    let time = UNIX_EPOCH + Duration::from_secs(1 << 30);
    File::options().write(true).open(source).unwrap().set_modified(time).unwrap();
    for (file_system, top) in ALL.into_iter().flat_map(|fs| [(fs, ""), (fs, "/top")]) {
        let card = CardBuilder::new(file_system)
            .host_dir(format!("{top}/"), folder.path())
            .build()
            .unwrap();
        let (mut volume, path) = (mount(&card), format!("{top}/sub/Één bestand.bin"));
        assert!(read(&mut volume, path.as_bytes(), 0, u64::MAX) == bytes);
        let listing = list(&mut volume);
        assert_eq!(listing[path.as_bytes()]["mtime"], 1 << 30);
        assert_eq!(listing[format!("{top}/sub/empty").as_bytes()]["type"], "dir");
        assert_eq!(
            listing.len(),
            3 + usize::from(is_ext(file_system)) + usize::from(!top.is_empty())
        );
    }
    let missing = CardBuilder::exfat().host_dir("/top", folder.path().join("missing"));
    refused(missing.build(), BuildErrorKind::Host, Some("/top"), "missing");
}

#[test]
#[cfg(unix)]
fn ext_gets_links_and_modes_and_the_others_refuse_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let at = |name| folder.path().join(name);
    fs::write(at("a"), "text").unwrap();
    fs::set_permissions(at("a"), PermissionsExt::from_mode(0o751)).unwrap();
    fs::hard_link(at("a"), at("b")).unwrap();
    let build = |builder: CardBuilder| builder.host_dir("/", folder.path()).build();
    assert_eq!(read(&mut mount(&build(CardBuilder::fat12()).unwrap()), b"/b", 0, 9), b"text");

    symlink(".", at("loop")).unwrap();
    let listing = list(&mut mount(&build(CardBuilder::ext4()).unwrap()));
    assert_eq!([&listing[&b"/b"[..]]["mode"], &listing[&b"/b"[..]]["links"]], [0o751, 2]);
    assert_eq!(listing[&b"/loop"[..]]["target"], ".");
    refused(build(CardBuilder::exfat()), BuildErrorKind::Unsupported, Some("/loop"), "no links");

    std::os::unix::net::UnixListener::bind(at("socket")).unwrap();
    refused(build(CardBuilder::ext4()), BuildErrorKind::Unsupported, Some("/socket"), "not a file");
}
