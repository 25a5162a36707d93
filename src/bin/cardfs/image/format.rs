//! Telling formats apart by their marks.

use super::codec::Codec;

/// How much of its start shows what a file is.
pub const HEAD_LEN: usize = 2048;
/// A DMG has its mark in this many bytes at its end.
pub const TAIL_LEN: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Compressed(Codec),
    Zip,
    AndroidSparse,
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Self> {
        Some(match head {
            _ if has_partition_table(head) => return None,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            [0x3A, 0xFF, 0x26, 0xED, ..] => Self::AndroidSparse,
            _ => Self::Compressed(Codec::of(head)?),
        })
    }
}

/// Partitioning may leave the first bytes of whatever was on the card before.
fn has_partition_table(head: &[u8]) -> bool {
    has_boot_signature(head) && (446..510).step_by(16).all(|status| head[status] & 0x7F == 0)
}

fn has_boot_signature(head: &[u8]) -> bool {
    has_at(head, 510, &[0x55, 0xAA])
}

fn has_at(bytes: &[u8], at: usize, mark: &[u8]) -> bool {
    bytes.get(at..).is_some_and(|rest| rest.starts_with(mark))
}

/// Whether it starts as a card or a volume does, and is more than a copy of a boot sector.
pub fn is_card(head: &[u8]) -> bool {
    const EXT_MAGIC: usize = 1080;
    head.len() >= HEAD_LEN && (has_boot_signature(head) || has_at(head, EXT_MAGIC, &[0x53, 0xEF]))
}

/// A format that another program has to turn into a plain image.
#[derive(Clone, Copy)]
pub struct Foreign {
    name: &'static str,
    /// `{}` stands for the file.
    command: &'static str,
}

const fn foreign(name: &'static str, command: &'static str) -> Foreign {
    Foreign { name, command }
}

const VMDK: Foreign = foreign("a VMDK image", "qemu-img convert -f vmdk -O raw {} {}.raw");
const E01: Foreign = foreign("an E01 image", "ewfexport -u -f raw -t {} {}");
const DMG: Foreign = match cfg!(target_os = "macos") {
    true => foreign("a DMG image", "hdiutil convert {} -format UDTO -o {}.cdr"),
    false => foreign("a DMG image", "qemu-img convert -f dmg -O raw {} {}.raw"),
};

const MARKS: [(usize, &[u8], Foreign); 14] = [
    (0, b"QFI\xFB", foreign("a qcow2 image", "qemu-img convert -O raw {} {}.raw")),
    (0, b"conectix", foreign("a VHD image", "qemu-img convert -f vpc -O raw {} {}.raw")),
    (0, b"vhdxfile", foreign("a VHDX image", "qemu-img convert -f vhdx -O raw {} {}.raw")),
    (0, b"KDMV", VMDK),
    (0, b"COWD", VMDK),
    (0, b"# Disk DescriptorFile", VMDK),
    (64, b"\x7F\x10\xDA\xBE", foreign("a VDI image", "qemu-img convert -f vdi -O raw {} {}.raw")),
    (0, b"EVF\x09\r\n\xFF\0", E01),
    (0, b"EVF2\r\n\x81\0", E01),
    (0, b"7z\xBC\xAF\x27\x1C", foreign("a 7z archive", "7z x {}")),
    (0, b"Rar!\x1A\x07", foreign("a RAR archive", "unrar x {}")),
    (0, b"\x04\x22\x4D\x18", foreign("an LZ4 archive", "lz4 -d {} {}.raw")),
    (0, b"PK\x07\x08", foreign("a part of a spanned zip archive", "7z x {}")),
    (257, b"ustar", foreign("a tar archive", "tar -xf {}")),
];

impl Foreign {
    pub fn of(head: &[u8]) -> Option<Self> {
        let found = MARKS.iter().find(|(at, mark, _)| has_at(head, *at, mark));
        found.filter(|_| !has_partition_table(head)).map(|(.., format)| *format)
    }

    /// Whether it is a disk in another format, and not an archive of anything at all.
    pub fn is_image(head: &[u8]) -> bool {
        Self::of(head).is_some_and(|format| format.name.ends_with("image"))
    }

    /// A DMG starts with its first piece, which may pass for a card or for an archive.
    pub fn of_tail(tail: &[u8; TAIL_LEN]) -> Option<Self> {
        const DATA_LEN: usize = 32;
        const SECTORS: usize = 492;
        let number = |at: usize| u64::from_be_bytes(std::array::from_fn(|index| tail[at + index]));
        let is_plain_copy = number(DATA_LEN) != 0
            && Some(number(DATA_LEN)) == number(SECTORS).checked_mul(cardfs::SECTOR_SIZE as u64);
        (tail.starts_with(b"koly\0\0\0\x04\0\0\x02\0") && !is_plain_copy).then_some(DMG)
    }

    /// `file` is `None` where the format lies inside an archive, or comes through a pipe.
    pub fn advice(self, file: Option<&str>) -> String {
        let Self { name, command } = self;
        match file.and_then(|file| shlex::try_quote(file).ok()) {
            Some(file) => format!("is {name}; convert it with `{}`", command.replace("{}", &file)),
            None => format!(
                "holds {name}; unpack that to a file, and convert it with `{}`",
                command.replace("{}", "FILE")
            ),
        }
    }
}
