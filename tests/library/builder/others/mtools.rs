//! Reads FAT with mtools. The times are left to Linux, which gives all three.

use std::fs;
use std::path::Path;

use serde_json::json;

use super::{output, text, tool};
use crate::builder::model::{Listing, VolumeModel, sha256};

const TIMES: [&str; 6] = ["mtime", "mtime_ns", "atime", "atime_ns", "crtime", "crtime_ns"];

pub fn compare(name: &str, expected: &VolumeModel, image: &Path, scratch: &Path) {
    let copies = scratch.join("copies");
    fs::create_dir(&copies).unwrap();
    output(tool("mcopy").args(["-s", "-i"]).arg(image).arg("::").arg(&copies));
    let mut listing = Listing::new();
    for line in text(tool("mattrib").args(["-/", "-i"]).arg(image).arg("::")).lines().skip(1) {
        let (letters, path) = line.split_once("::").unwrap();
        let copy = copies.join(&path[1..]);
        let bits = [('R', 1), ('H', 2), ('S', 4), ('A', 0x20)];
        let bits: u8 =
            bits.iter().filter(|(letter, _)| letters.contains(*letter)).map(|(_, bit)| bit).sum();
        let facts = if copy.is_dir() {
            json!({"type": "dir", "attributes": bits | 0x10})
        } else {
            let bytes = fs::read(&copy).unwrap_or_else(|error| panic!("{path}: {error}"));
            json!({"type": "file", "attributes": bits, "size": bytes.len(), "sha256": sha256(&bytes)})
        };
        // mtools shows each half of a surrogate pair as `_`.
        let is_meant =
            |known: &&Vec<u8>| str::from_utf8(known).unwrap().replace('😀', "__") == path;
        listing.insert(expected.files.keys().find(is_meant).cloned().unwrap_or(path.into()), facts);
    }
    expected.compare(&format!("{name}, mtools"), &listing, &TIMES);
}
