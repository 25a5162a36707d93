//! Figures that this program does not measure, and always prints as stated.
//!
//! They were taken on images of the same layout, with C at `-O2` and Rust at level 3 with LTO.

use crate::images::Format;
use crate::workload::Workload;

/// The C library for a format, and its commands and sectors in the order of [`Workload`].
pub fn c_library(format: Format) -> (&'static str, [&'static str; Workload::ALL.len()]) {
    match format {
        Format::Ext4 => (
            "lwext4 58bcf89",
            ["1/2", "518/32810", "-", "32774/32810", "8/58", "79/626", "1006/1042", "16/108"],
        ),
        Format::Ext2 => (
            "lwext4 58bcf89",
            ["1/2", "527/32850", "-", "32779/32850", "8/58", "79/626", "1011/1082", "16/108"],
        ),
        Format::Exfat => {
            ("FatFs R0.16", ["3", "517/32773", "-", "32773", "1908", "1909", "1005", "13"])
        }
        Format::Fat32 => (
            "FatFs R0.16 with fast seek",
            ["1", "520/32776", "-", "32776", "1908", "1907", "1008", "12"],
        ),
    }
}

/// The best peer's instructions, in thousands.
pub fn best_instructions(format: Format, workload: Workload) -> &'static str {
    match (format, workload) {
        (Format::Ext4, Workload::Bulk) => "4837 (lwext4)",
        (Format::Ext4, Workload::Lookup) => "223 (lwext4)",
        (Format::Ext4, Workload::List) => "8981 (ext4-view)",
        (Format::Exfat, Workload::Bulk) => "108 (FatFs)",
        (Format::Exfat, Workload::Lookup) => "2110 (exfat-slim)",
        (Format::Exfat, Workload::List) => "7134 (exfat-slim)",
        (Format::Fat32, Workload::Bulk) => "96 (FatFs)",
        (Format::Fat32, Workload::Lookup) => "5659 (embedded-sdmmc, on the last entry but one)",
        (Format::Fat32, Workload::List) => "10181 (hadris-fat)",
        _ => "-",
    }
}
