//! Drives as sysfs lists them.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{Drive, Part};

/// sysfs counts in these, whatever a drive's own sectors are.
const SECTOR: u64 = 512;

pub fn drives(root: &Path) -> Result<Vec<Drive>> {
    let listing = root.join("sys/block");
    let folders = folders_in(&listing).with_context(|| listing.display().to_string())?;
    // Empty card slots and unused loop devices have no size.
    Ok(folders.iter().filter_map(|folder| drive(folder)).filter(|drive| drive.bytes != 0).collect())
}

fn drive(folder: &Path) -> Option<Drive> {
    let mut partitions: Vec<_> =
        folders_in(folder).ok()?.iter().filter_map(|folder| part(folder)).collect();
    partitions.sort_by_key(|(number, _)| *number);
    Some(Drive {
        path: device_path(folder)?,
        bytes: number(folder, "size")?.saturating_mul(SECTOR),
        model: attribute(folder, "device/model").or_else(|| attribute(folder, "device/name")),
        removable: number(folder, "removable").map(|flag| flag != 0),
        partitions: partitions.into_iter().map(|(_, part)| part).collect(),
    })
}

fn part(folder: &Path) -> Option<(u64, Part)> {
    let (position, bytes) =
        (number(folder, "partition")?, number(folder, "size")?.saturating_mul(SECTOR));
    Some((position, Part { path: device_path(folder), start: number(folder, "start"), bytes }))
}

fn folders_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths: Vec<_> = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

/// sysfs spells a slash in a device's name as `!`.
fn device_path(folder: &Path) -> Option<String> {
    Some(format!("/dev/{}", folder.file_name()?.to_str()?.replace('!', "/")))
}

fn attribute(folder: &Path, name: &str) -> Option<String> {
    let text = fs::read_to_string(folder.join(name)).ok()?;
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

fn number(folder: &Path, name: &str) -> Option<u64> {
    attribute(folder, name)?.parse().ok()
}
