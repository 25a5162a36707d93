//! The identifiers of volumes, partitions and partition types.

use core::fmt;

/// An identifier in one of the forms that `blkid` shows as `UUID` or `PARTUUID`.
///
/// | of | form |
/// | --- | --- |
/// | an ext volume, a GPT partition or its type | `0fc63daf-8483-4772-8e79-3d69d8477de4` |
/// | a FAT or exFAT volume (its serial number) | `1234-ABCD` |
/// | an MBR partition (the disk's id, and the number) | `8c4d2a1f-02` |
///
/// ```
/// use cardfs::Uuid;
///
/// const DATA: Uuid = Uuid::parse("1234-abcd").unwrap();
/// assert_eq!(DATA.as_bytes(), [0x12, 0x34, 0xAB, 0xCD]);
/// assert_eq!(DATA.to_string(), "1234-ABCD");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Uuid {
    bytes: [u8; 16],
    len: u8,
}

const SERIAL_LEN: u8 = 4;
const MBR_PARTITION_LEN: u8 = 5;
const FULL_LEN: u8 = 16;

impl Uuid {
    /// The GPT type of an EFI system partition.
    pub const EFI_SYSTEM: Self = Self::from_u128(0xC12A7328_F81F_11D2_BA4B_00A0C93EC93B);
    /// The GPT type of a Linux file system.
    pub const LINUX_DATA: Self = Self::from_u128(0x0FC63DAF_8483_4772_8E79_3D69D8477DE4);
    /// The GPT type of FAT, exFAT and NTFS volumes.
    pub const BASIC_DATA: Self = Self::from_u128(0xEBD0A0A2_B9E5_4433_87C0_68B6B72699C7);

    /// Reads any of the three forms, in either case. Hyphens may be left out.
    pub const fn parse(text: &str) -> Option<Self> {
        let (mut rest, mut value, mut digits) = (text.as_bytes(), 0u128, 0u8);
        while let [character, others @ ..] = rest {
            rest = others;
            let digit = match character.to_ascii_lowercase() {
                b'-' => continue,
                digit @ b'0'..=b'9' => digit & 0xF,
                letter @ b'a'..=b'f' => (letter & 0xF).wrapping_add(9),
                _ => return None,
            };
            value = value << 4
                | u128::from_be_bytes([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, digit]);
            digits = digits.saturating_add(1);
        }
        match digits {
            8 => Some(Self { len: SERIAL_LEN, ..Self::from_u128(value << 96) }),
            10 => Some(Self { len: MBR_PARTITION_LEN, ..Self::from_u128(value << 88) }),
            32 => Some(Self::from_u128(value)),
            _ => None,
        }
    }

    /// A full UUID from its bytes, in the order in which it is written.
    pub const fn from_bytes(bytes: [u8; 16]) -> Self {
        Self { bytes, len: FULL_LEN }
    }

    /// All 16 bytes, for a constant.
    pub(crate) const fn bytes(self) -> [u8; 16] {
        self.bytes
    }

    const fn from_u128(value: u128) -> Self {
        Self::from_bytes(value.to_be_bytes())
    }

    pub(crate) fn from_serial(serial: u32) -> Self {
        Self { len: SERIAL_LEN, ..Self::from_u128(u128::from(serial) << 96) }
    }

    pub(crate) fn from_mbr(disk_id: u32, number: u8) -> Self {
        let value = u128::from(disk_id) << 96 | u128::from(number) << 88;
        Self { len: MBR_PARTITION_LEN, ..Self::from_u128(value) }
    }

    /// Its 16, 4 or 5 bytes, in the order in which they are written.
    pub fn as_bytes(&self) -> &[u8] {
        crate::base::num::head(&self.bytes, self.len.into())
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_serial = self.len == SERIAL_LEN;
        for (index, byte) in self.as_bytes().iter().enumerate() {
            let starts_group = if is_serial { index == 2 } else { matches!(index, 4 | 6 | 8 | 10) };
            let hyphen = if starts_group { "-" } else { "" };
            if is_serial {
                write!(f, "{hyphen}{byte:02X}")
            } else {
                write!(f, "{hyphen}{byte:02x}")
            }?;
        }
        Ok(())
    }
}

impl fmt::Debug for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Uuid {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{}", defmt::Display2Format(self));
    }
}
