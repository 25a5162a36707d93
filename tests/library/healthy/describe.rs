//! The library's values in the shape of the expected JSON.

use cardfs::{Contents, FileType, Foreign, Metadata, Partition, VolumeInfo};
use serde_json::{Value, json};

/// Compares the fields that both have: a judge leaves out what it does not know.
#[track_caller]
pub fn assert_fields(actual: &Value, expected: &Value) {
    for (field, value) in actual.as_object().unwrap() {
        if let Some(wanted) = expected.get(field) {
            assert_eq!(
                value,
                wanted,
                "{field} of {}",
                expected.get("path").unwrap_or(&expected["number"])
            );
        }
    }
}

pub fn describe_partition(partition: &Partition) -> Value {
    let (fs, foreign) = match partition.contents() {
        Contents::FileSystem(fs) => (Some(fs.to_string()), None),
        Contents::Foreign(format) => (None, Some(blkid_type(format))),
        _ => (None, None),
    };
    json!({
        "number": partition.number(),
        "start": partition.start(),
        "sectors": partition.sectors(),
        "fs": fs,
        "foreign": foreign,
        "bootable": partition.is_bootable(),
        "partuuid": partition.uuid().map(|uuid| uuid.to_string()),
        "mbr_type": partition.mbr_type(),
        "gpt_type": partition.gpt_type().map(|uuid| uuid.to_string()),
        "gpt_name": partition.gpt_name().map(|name| name.to_string()),
    })
}

fn blkid_type(format: Foreign) -> String {
    match format {
        Foreign::Luks => "crypto_LUKS".into(),
        Foreign::Lvm => "LVM2_member".into(),
        Foreign::BitLocker => "BitLocker".into(),
        other => format!("{other:?}").to_lowercase(),
    }
}

pub fn describe_info(info: &VolumeInfo, free_bytes: Option<u64>) -> Value {
    json!({
        "number": info.partition_number(),
        "fs": info.file_system().to_string(),
        "label": info.label().to_string(),
        "uuid": info.uuid().map(|uuid| uuid.to_string()),
        "total_bytes": info.total_bytes(),
        "free_bytes": free_bytes,
        "dirty": info.is_dirty(),
        "uses_backup": info.used_backup(),
    })
}

pub fn describe_metadata(metadata: &Metadata) -> Value {
    let mut fields = json!({
        "type": match metadata.file_type() {
            FileType::CharDevice => "char".into(),
            FileType::BlockDevice => "block".into(),
            other => format!("{other:?}").to_lowercase(),
        },
        "size": metadata.len(),
        "utc_offset_minutes": metadata.modified().and_then(|time| time.utc_offset_minutes()),
        "mode": metadata.mode(),
        "uid": metadata.uid(),
        "gid": metadata.gid(),
        "inode": metadata.inode(),
        "links": metadata.links(),
        "flags": metadata.flags().map(|flags| flags.bits()),
        "attributes": metadata.attributes().map(|attributes| attributes.bits()),
        "rdev_major": metadata.device_number().map(|(major, _)| major),
        "rdev_minor": metadata.device_number().map(|(_, minor)| minor),
    });
    for (name, time) in [
        ("mtime", metadata.modified()),
        ("atime", metadata.accessed()),
        ("ctime", metadata.changed()),
        ("crtime", metadata.created()),
    ] {
        fields[name] = time.map(|time| time.unix_seconds()).into();
        fields[format!("{name}_ns")] = time.map(|time| time.nanoseconds()).into();
    }
    fields
}
