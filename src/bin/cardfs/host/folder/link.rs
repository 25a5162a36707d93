//! Giving names on the host.

use std::path::Path;
use std::{fs, io};

pub fn publish(draft: &Path, path: &Path, replace: bool) -> io::Result<()> {
    if !replace {
        // Unlike a rename, this fails if the name was taken meanwhile. FAT hosts have no hard links.
        match fs::hard_link(draft, path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {}
            linked => return linked,
        }
    }
    fs::rename(draft, path)
}

#[cfg(unix)]
pub fn symlink(target: &[u8], link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(
        <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(target),
        link,
    )
}

#[cfg(windows)]
pub fn symlink(target: &[u8], link: &Path) -> io::Result<()> {
    let target = str::from_utf8(target).map_err(io::Error::other)?;
    std::os::windows::fs::symlink_file(target.replace('/', "\\"), link)
}
