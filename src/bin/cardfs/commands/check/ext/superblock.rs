//! Rules for the superblock that a reader can do without.

use anyhow::{Result, ensure};

use crate::raw::ext::{Ext, Feature};

pub fn check(ext: &Ext) -> Result<()> {
    let number = |name| ext.superblock.number(name);
    let extra_room = u64::from(ext.geometry.inode_size()) - 128;
    let fits_inode = |name| extra_room == 0 || number(name) <= extra_room && number(name) % 4 == 0;
    let has_small_clusters = ext.block_size * ext.blocks_per_cluster == 1024;
    let inodes = u64::from(ext.geometry.groups()) * ext.inodes_per_group;
    let clusters_per_group = number("blocks_per_group") / ext.blocks_per_cluster;
    let (has_own_journal, has_other_journal) =
        (number("journal_inum") != 0, ext.superblock.slice("journal_uuid") != [0; 16]);
    let journals = u8::from(has_own_journal) + u8::from(has_other_journal);
    for (field, is_possible) in [
        ("inodes_count", number("inodes_count") == inodes),
        ("r_blocks_count", number("r_blocks_count") <= ext.blocks / 2),
        ("first_data_block", number("first_data_block") == u64::from(has_small_clusters)),
        (
            "log_cluster_size",
            ext.has(Feature::BIGALLOC) || number("log_cluster_size") == number("log_block_size"),
        ),
        ("clusters_per_group", number("clusters_per_group") == clusters_per_group),
        ("rev_level", number("rev_level") <= 1),
        ("first_ino", number("rev_level") == 0 || (11..=inodes).contains(&number("first_ino"))),
        ("reserved_gdt_blocks", number("reserved_gdt_blocks") <= ext.block_size / 4),
        (
            "reserved_gdt_blocks",
            number("reserved_gdt_blocks") == 0 || ext.has(Feature::RESIZE_INODE),
        ),
        ("journal_inum", journals == u8::from(ext.has(Feature::HAS_JOURNAL))),
        ("min_extra_isize", fits_inode("min_extra_isize")),
        ("want_extra_isize", fits_inode("want_extra_isize")),
        ("checksum_type", number("checksum_type") == 1 || !ext.has(Feature::METADATA_CSUM)),
    ] {
        ensure!(is_possible, "damaged: its {field} of {} does not fit the volume", number(field));
    }
    for (features, clash) in [
        ("meta_bg and resize_inode", ext.has(Feature::META_BG) && ext.has(Feature::RESIZE_INODE)),
        ("64bit without extent", ext.has(Feature::BIT64) && !ext.has(Feature::EXTENTS)),
        (
            "needs_recovery without has_journal",
            ext.has(Feature::NEEDS_RECOVERY) && !ext.has(Feature::HAS_JOURNAL),
        ),
    ] {
        ensure!(!clash, "damaged: it has the features {features}");
    }
    Ok(())
}
