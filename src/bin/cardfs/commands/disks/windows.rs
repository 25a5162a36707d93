//! Drives as Windows lists them to any user.

use std::process::Command;

use anyhow::Result;
use cardfs::SECTOR_SIZE;
use serde_json::Value;

use super::{Drive, Part, items, listing};

const SCRIPT: &str = "ConvertTo-Json -Depth 3 @{ \
    drives = @(Get-CimInstance Win32_DiskDrive | Select-Object Index, Size, Model, MediaType); \
    parts = @(Get-CimInstance Win32_DiskPartition | Select-Object DiskIndex, StartingOffset, Size) }";

pub fn drives() -> Result<Vec<Drive>> {
    let arguments = ["-NoProfile", "-NonInteractive", "-Command", SCRIPT];
    Ok(parse(&listing(Command::new("powershell.exe").args(arguments))?))
}

fn parse(listing: &Value) -> Vec<Drive> {
    let part = |item: &Value| {
        let start = item["StartingOffset"].as_u64().map(|offset| offset / SECTOR_SIZE as u64);
        Some(Part { path: None, start, bytes: item["Size"].as_u64()? })
    };
    let drive = |item: &Value| {
        let own = items(&listing["parts"]).filter(|part| part["DiskIndex"] == item["Index"]);
        Some(Drive {
            path: format!(r"\\.\PhysicalDrive{}", item["Index"].as_u64()?),
            bytes: item["Size"].as_u64()?,
            model: item["Model"].as_str().map(String::from),
            removable: item["MediaType"].as_str().map(|media| media.starts_with("Removable")),
            partitions: own.filter_map(part).collect(),
        })
    };
    items(&listing["drives"]).filter_map(drive).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partitions_join_their_drives_and_empty_slots_are_left_out() {
        let drives = parse(&serde_json::json!({
            "drives": [{ "Index": 2, "Size": null }, { "Index": 1, "Size": 8192, "MediaType": "Removable Media" }],
            "parts": [{ "DiskIndex": 0, "Size": 1 }, { "DiskIndex": 1, "StartingOffset": 1024, "Size": 512 }],
        }));
        let partitions = vec![Part { path: None, start: Some(2), bytes: 512 }];
        let path = r"\\.\PhysicalDrive1".to_owned();
        assert_eq!(
            drives,
            [Drive { path, bytes: 8192, model: None, removable: Some(true), partitions }]
        );
    }
}
