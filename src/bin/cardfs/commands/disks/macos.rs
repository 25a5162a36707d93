//! Drives as `diskutil` lists them.

use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use super::{Drive, Part, items, listing};

const SCRIPT: &str = "/usr/sbin/diskutil list -plist | /usr/bin/plutil -convert json -o - -";

pub fn drives() -> Result<Vec<Drive>> {
    Ok(parse(&listing(Command::new("/bin/sh").args(["-c", SCRIPT]))?))
}

fn parse(listing: &Value) -> Vec<Drive> {
    // The raw device is much the faster of the two.
    let path = |item: &Value| Some(format!("/dev/r{}", item["DeviceIdentifier"].as_str()?));
    let part =
        |item: &Value| Some(Part { path: path(item), start: None, bytes: item["Size"].as_u64()? });
    let drive = |item: &Value| {
        let partitions = items(&item["Partitions"]).filter_map(part).collect();
        Some(Drive {
            path: path(item)?,
            bytes: item["Size"].as_u64()?,
            model: None,
            removable: None,
            partitions,
        })
    };
    items(&listing["AllDisksAndPartitions"]).filter_map(drive).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_are_named_by_their_raw_devices() {
        let drives = parse(&serde_json::json!({ "AllDisksAndPartitions": [
            { "DeviceIdentifier": "disk4", "Size": 4096, "Partitions": [{ "DeviceIdentifier": "disk4s1", "Size": 512 }] },
            { "DeviceIdentifier": "disk5", "Size": 1024 },
        ]}));
        let paths: Vec<_> = drives.iter().map(|drive| drive.path.as_str()).collect();
        assert_eq!(paths, ["/dev/rdisk4", "/dev/rdisk5"]);
        assert_eq!(
            drives[0].partitions,
            [Part { path: Some("/dev/rdisk4s1".into()), start: None, bytes: 512 }]
        );
    }
}
