//! `disks`, on a made-up sysfs.

use std::fs;

use serde_json::json;

use crate::common::{Ran, cardfs};

#[test]
fn drives_and_partitions_come_from_the_listing_alone() {
    let root = tempfile::tempdir().unwrap();
    let disks = || Ran::of(cardfs().args(["disks", "--json", "--root"]).arg(root.path()));
    disks().fails_with("block: ");
    for (file, text) in [
        ("loop0/size", "0"),
        ("mmcblk0/size", "4096"),
        ("mmcblk0/removable", "1"),
        ("mmcblk0/device/name", "SD32G  "),
        ("mmcblk0/mmcblk0p10/partition", "10"),
        ("mmcblk0/mmcblk0p10/size", "2"),
        ("mmcblk0/mmcblk0p2/partition", "2"),
        ("mmcblk0/mmcblk0p2/start", "2048"),
        ("mmcblk0/mmcblk0p2/size", "1024"),
    ] {
        let path = root.path().join("sys/block").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
    }
    let drive = "/dev/mmcblk0";
    let expected = [
        json!({ "type": "drive", "path": drive, "bytes": 2 << 20, "model": "SD32G", "removable": true }),
        json!({ "type": "partition", "path": "/dev/mmcblk0p2", "bytes": 1 << 19, "drive": drive, "start": 2048 }),
        json!({ "type": "partition", "path": "/dev/mmcblk0p10", "bytes": 1024, "drive": drive, "start": null }),
    ];
    assert_eq!(disks().ok().records(), expected);
}
