//! FAT and exFAT.

layouts! {
    /// What the boot sectors of FAT12, FAT16 and FAT32 share.
    FAT_BOOT_SECTOR {
        0x00 jump_boot: Bytes(3),
        0x03 oem_name: Text(8),
        0x0B bytes_per_sector: Le(2),
        0x0D sectors_per_cluster: Le(1),
        0x0E reserved_sectors: Le(2),
        0x10 number_of_fats: Le(1),
        0x11 root_entries: Le(2),
        0x13 total_sectors_16: Le(2),
        0x15 media: Le(1),
        0x16 fat_size_16: Le(2),
        0x18 sectors_per_track: Le(2),
        0x1A number_of_heads: Le(2),
        0x1C hidden_sectors: Le(4),
        0x20 total_sectors_32: Le(4),
    }

    /// What only FAT32 has, from byte 36 of its boot sector.
    FAT32_PARAMETERS {
        0x00 fat_size_32: Le(4),
        0x04 ext_flags: Le(2),
        0x06 fs_version: Le(2),
        0x08 root_cluster: Le(4),
        0x0C fs_info_sector: Le(2),
        0x0E backup_boot_sector: Le(2),
    }

    /// The rest of a FAT boot sector's fields: from byte 36, or from byte 64 on FAT32.
    FAT_IDENTITY {
        0x00 drive_number: Le(1),
        0x01 flags: Le(1),
        0x02 boot_signature: Le(1),
        0x03 volume_id: Le(4),
        0x07 volume_label: Text(11),
        0x12 file_system_type: Text(8),
    }

    /// The slot of a FAT directory that has the 8.3 name.
    FAT_SHORT_SLOT {
        0x00 name: Text(11),
        0x0B attributes: Le(1),
        0x0C case_flags: Le(1),
        0x0D create_10ms_increment: Le(1),
        0x0E create_timestamp: Le(4),
        0x12 last_accessed_date: Le(2),
        0x14 first_cluster_high: Le(2),
        0x16 last_modified_timestamp: Le(4),
        0x1A first_cluster_low: Le(2),
        0x1C file_size: Le(4),
    }

    /// The boot sector of exFAT.
    EXFAT_BOOT_SECTOR {
        0x000 jump_boot: Bytes(3),
        0x003 file_system_name: Text(8),
        0x040 partition_offset: Le(8),
        0x048 volume_length: Le(8),
        0x050 fat_offset: Le(4),
        0x054 fat_length: Le(4),
        0x058 cluster_heap_offset: Le(4),
        0x05C cluster_count: Le(4),
        0x060 first_cluster_of_root_directory: Le(4),
        0x064 volume_serial_number: Le(4),
        0x068 file_system_revision: Le(2),
        0x06A volume_flags: Le(2),
        0x06C bytes_per_sector_shift: Le(1),
        0x06D sectors_per_cluster_shift: Le(1),
        0x06E number_of_fats: Le(1),
        0x06F drive_select: Le(1),
        0x070 percent_in_use: Le(1),
        0x1FE boot_signature: Le(2),
    }

    /// The first slot of a file's entry set on exFAT, of type 0x85.
    EXFAT_FILE_SLOT {
        0x00 entry_type: Le(1),
        0x01 secondary_count: Le(1),
        0x02 set_checksum: Le(2),
        0x04 file_attributes: Le(2),
        0x08 create_timestamp: Le(4),
        0x0C last_modified_timestamp: Le(4),
        0x10 last_accessed_timestamp: Le(4),
        0x14 create_10ms_increment: Le(1),
        0x15 last_modified_10ms_increment: Le(1),
        0x16 create_utc_offset: Le(1),
        0x17 last_modified_utc_offset: Le(1),
        0x18 last_accessed_utc_offset: Le(1),
    }

    /// The second slot of a file's entry set on exFAT, of type 0xC0.
    EXFAT_STREAM_SLOT {
        0x00 entry_type: Le(1),
        0x01 general_secondary_flags: Le(1),
        0x03 name_length: Le(1),
        0x04 name_hash: Le(2),
        0x08 valid_data_length: Le(8),
        0x14 first_cluster: Le(4),
        0x18 data_length: Le(8),
    }

    /// The slot of exFAT's allocation bitmap (type 0x81) or up-case table (0x82).
    EXFAT_TABLE_SLOT {
        0x00 entry_type: Le(1),
        0x01 bitmap_flags: Le(1),
        0x04 table_checksum: Le(4),
        0x14 first_cluster: Le(4),
        0x18 data_length: Le(8),
    }
}
