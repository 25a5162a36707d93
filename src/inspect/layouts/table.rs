//! Partition tables.

layouts! {
    /// One of the four 16-byte entries from byte 446 of an MBR or extended boot record.
    MBR_ENTRY {
        0x00 boot_indicator: Le(1),
        0x01 first_chs: Bytes(3),
        0x04 type: Le(1),
        0x05 last_chs: Bytes(3),
        0x08 first_lba: Le(4),
        0x0C sectors: Le(4),
    }

    /// The header of a GPT, or its backup.
    GPT_HEADER {
        0x00 signature: Text(8),
        0x08 revision: Le(4),
        0x0C header_size: Le(4),
        0x10 header_crc32: Le(4),
        0x18 my_lba: Le(8),
        0x20 alternate_lba: Le(8),
        0x28 first_usable_lba: Le(8),
        0x30 last_usable_lba: Le(8),
        0x38 disk_guid: Guid,
        0x48 entries_lba: Le(8),
        0x50 entry_count: Le(4),
        0x54 entry_size: Le(4),
        0x58 entries_crc32: Le(4),
    }

    /// One partition of a GPT.
    GPT_ENTRY {
        0x00 type_guid: Guid,
        0x10 unique_guid: Guid,
        0x20 first_lba: Le(8),
        0x28 last_lba: Le(8),
        0x30 attributes: Le(8),
        0x38 name: Utf16(72),
    }
}
