//! Reads cards with Linux, in a guest that `mount_in_guest.py` drives.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use cardfs::FileSystem::{self, Exfat, Ext2, Ext4};
use serde_json::{Value, json};

use super::tool;
use crate::builder::model::{CardModel, VolumeModel, is_ext};

pub struct Guest {
    script: Child,
    answers: BufReader<ChildStdout>,
}

impl Guest {
    pub fn start() -> Self {
        let mut python = tool("python3");
        python.current_dir(env!("CARGO_MANIFEST_DIR")).env("PYTHONPATH", "tests/fixtures/make");
        python.args(["-B", "tests/library/builder/others/mount_in_guest.py"]);
        let mut script = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { answers: BufReader::new(script.stdout.take().unwrap()), script }
    }

    /// The `files` of each partition, and the kernel's `complaints`.
    pub fn read(&mut self, image: &Path, volumes: &[(u32, FileSystem)]) -> Value {
        let driver = |file_system| match file_system {
            Ext2 => "ext2",
            Ext4 => "ext4",
            Exfat => "exfat",
            _ => "vfat",
        };
        let volumes: Vec<_> =
            volumes.iter().map(|&(number, kind)| (number, driver(kind))).collect();
        writeln!(self.script.stdin.as_ref().unwrap(), "{}", json!([image, volumes])).unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer).expect("the guest gave no answer")
    }

    pub fn compare(&mut self, model: &CardModel, image: &Path) {
        let fits_a_page =
            |volume: &VolumeModel| !is_ext(volume.file_system) || volume.block_size <= Some(4096);
        let mountable = model.volumes.iter().filter(|(_, volume)| fits_a_page(volume));
        let volumes: Vec<_> =
            mountable.map(|(number, volume)| (*number, volume.file_system)).collect();
        let answer = self.read(image, &volumes);
        assert_eq!(answer["complaints"], json!([]), "{}", model.name);
        for (number, _) in volumes {
            let rows = answer["files"][number.to_string()].as_array().unwrap();
            let listing = rows.iter().map(|row| (path_of(row), row.clone())).collect();
            model.volumes[&number].compare(&format!("{}, Linux", model.name), &listing, &["flags"]);
        }
    }
}

fn path_of(row: &Value) -> Vec<u8> {
    let Some(hex) = row["path_hex"].as_str() else { return row["path"].as_str().unwrap().into() };
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

impl Drop for Guest {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.script.wait();
    }
}
