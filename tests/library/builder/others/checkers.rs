//! fsck, sfdisk and blkid.

use std::collections::BTreeMap;
use std::path::Path;

use cardfs::FileSystem::{self, Exfat, Ext2, Ext4};
use serde_json::Value;

use super::{output, text, tool};
use crate::builder::model::{CardModel, VolumeModel};

/// All that fsck prints, if it finds anything. Some findings leave its status at 0.
pub fn complaint(file_system: FileSystem, image: &Path) -> Option<String> {
    let (program, flags, usual_lines) = match file_system {
        Ext2 | Ext4 => ("e2fsck", "-fn", 7),
        Exfat => ("fsck.exfat", "-n", 2),
        _ => ("fsck.fat", "-n", 2),
    };
    let done = tool(program).arg(flags).arg(image).output().expect(program);
    let printed = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
    (!done.status.success() || printed.lines().count() != usual_lines).then_some(printed)
}

pub fn volume(expected: &VolumeModel, image: &Path) {
    if let Some(complaint) = complaint(expected.file_system, image) {
        panic!("{}: {complaint}", expected.file_system);
    }
    let tag = |name| text(tool("blkid").args(["-p", "-o", "value", "-d", "-s", name]).arg(image));
    let kind =
        tag(if matches!(expected.file_system, Ext2 | Ext4 | Exfat) { "TYPE" } else { "VERSION" });
    assert_eq!(kind.trim().to_lowercase(), expected.file_system.to_string());
    assert_eq!(tag("LABEL").trim(), expected.label);
}

/// The start and the sectors of each partition.
pub fn table(model: &CardModel, image: &Path) -> BTreeMap<u32, (u64, u64)> {
    let verified = tool("sfdisk").arg("--verify").arg(image).output().unwrap();
    let is_clean = String::from_utf8_lossy(&verified.stdout).contains("No errors detected");
    assert!(is_clean && verified.stderr.is_empty(), "{verified:?}");
    let listed: Value =
        serde_json::from_slice(&output(tool("sfdisk").arg("--json").arg(image))).unwrap();
    assert_eq!(listed["partitiontable"]["label"].as_str(), model.table);
    let mut places = BTreeMap::new();
    for row in listed["partitiontable"]["partitions"].as_array().unwrap() {
        let number = row["node"].as_str().unwrap().rsplit("img").next().unwrap().parse().unwrap();
        if row["type"] != "5" {
            for key in ["name", "uuid", "attrs", "bootable"] {
                assert_eq!(row[key], model.volumes[&number].partition[key], "{key}");
            }
            places.insert(number, (row["start"].as_u64().unwrap(), row["size"].as_u64().unwrap()));
        }
    }
    assert!(places.keys().eq(model.volumes.keys()));
    places
}
