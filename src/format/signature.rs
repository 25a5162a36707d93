//! The marks by which other formats are named in an error.

use crate::Foreign;

/// A format is there if the volume has `magic` at byte `at`. No mark crosses a sector.
pub(crate) struct Signature {
    pub(crate) at: u32,
    pub(crate) magic: &'static [u8],
    pub(crate) format: Foreign,
}

const fn mark(at: u32, magic: &'static [u8], format: Foreign) -> Signature {
    Signature { at, magic, format }
}

/// In order of address, so that each sector is read once.
pub(crate) static FOREIGN: [Signature; 17] = [
    mark(0, b"LUKS\xBA\xBE", Foreign::Luks),
    mark(0, b"XFSB", Foreign::Xfs),
    mark(0, b"hsqs", Foreign::Squashfs),
    mark(3, b"NTFS    ", Foreign::Ntfs),
    mark(3, b"-FVE-FS-", Foreign::BitLocker),
    mark(32, b"NXSB", Foreign::Apfs),
    mark(512, b"LABELONE", Foreign::Lvm),
    mark(1024, b"\x10\x20\xF5\xF2", Foreign::F2fs),
    mark(1024, b"\xE2\xE1\xF5\xE0", Foreign::Erofs),
    mark(1024, b"H+\0\x04", Foreign::HfsPlus),
    mark(1024, b"HX\0\x05", Foreign::HfsPlus),
    // Swap is marked at the end of its first page, whichever size that has.
    mark(4096 - 10, b"SWAP", Foreign::Swap),
    mark(8192 - 10, b"SWAP", Foreign::Swap),
    mark(16384 - 10, b"SWAP", Foreign::Swap),
    mark(32769, b"CD001", Foreign::Iso9660),
    mark(65536 - 10, b"SWAP", Foreign::Swap),
    mark(65536 + 64, b"_BHRfS_M", Foreign::Btrfs),
];
