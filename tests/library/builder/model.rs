//! What a description should lead to, worked out without the builder.

use std::collections::BTreeMap;

use cardfs::FileSystem::{self, Exfat, Ext2, Ext4, Fat12, Fat16, Fat32};
use cardfs::builder::Card;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub const ALL: [FileSystem; 6] = [Ext2, Ext4, Exfat, Fat12, Fat16, Fat32];
/// Of a larger file, only samples are compared.
pub const HASHED_WHOLE: u64 = 8 << 20;

/// An object of facts for each path.
pub type Listing = BTreeMap<Vec<u8>, Value>;

pub fn is_ext(file_system: FileSystem) -> bool {
    matches!(file_system, Ext2 | Ext4)
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// A file's bytes: zeros, but for the pieces.
#[derive(Clone, Default)]
pub struct Data {
    pub len: u64,
    pub pieces: Vec<(u64, Vec<u8>)>,
    pub valid_len: Option<u64>,
}

impl Data {
    pub fn read(&self, offset: u64, len: u64) -> Vec<u8> {
        let mut bytes = vec![0; len as usize];
        let wanted = offset..self.valid_len.unwrap_or(self.len).min(offset + len);
        for (start, piece) in &self.pieces {
            for (at, byte) in (*start..).zip(piece).filter(|(at, _)| wanted.contains(at)) {
                bytes[(at - offset) as usize] = *byte;
            }
        }
        bytes
    }
}

pub struct VolumeModel {
    pub file_system: FileSystem,
    pub label: String,
    pub block_size: Option<u32>,
    pub files: Listing,
    pub sampled: BTreeMap<Vec<u8>, Data>,
    /// Its facts in the table, as sfdisk names them.
    pub partition: Value,
}

pub struct CardModel {
    pub name: String,
    pub card: Card,
    /// `dos` or `gpt`.
    pub table: Option<&'static str>,
    /// By partition number, which is 0 without a table.
    pub volumes: BTreeMap<u32, VolumeModel>,
}

impl VolumeModel {
    /// Holds what a witness found to every fact but those that it cannot know.
    pub fn compare(&self, context: &str, found: &Listing, unknown: &[&str]) {
        let context = format!("{context}, {}", self.file_system);
        let shown = |listing: &Listing| -> Vec<_> {
            listing.keys().map(|path| path.escape_ascii().to_string()).collect()
        };
        assert_eq!(shown(found), shown(&self.files), "{context}");
        for (path, facts) in &self.files {
            let context = format!("{context}, {}", String::from_utf8_lossy(path));
            let facts = facts.as_object().unwrap();
            for (key, value) in facts.iter().filter(|(key, _)| !unknown.contains(&key.as_str())) {
                assert_eq!(&found[path][key], value, "{context}: {key}");
            }
            if let Some(data) = self.sampled.get(path).filter(|_| !unknown.contains(&"samples")) {
                let samples = found[path]["samples"].as_array().unwrap();
                assert!(samples.len() >= 3, "{context}");
                for sample in samples {
                    let [offset, len] =
                        ["offset", "length"].map(|key| sample[key].as_u64().unwrap());
                    assert_eq!(
                        sample["sha256"],
                        sha256(&data.read(offset, len)),
                        "{context}: {offset}"
                    );
                }
            }
        }
    }
}

pub fn set_time(facts: &mut Value, name: &str, seconds: i64, nanoseconds: u32) {
    facts[name] = json!(seconds);
    facts[format!("{name}_ns")] = json!(nanoseconds);
}
