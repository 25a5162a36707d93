//! A file's metadata as JSON fields and as the columns of a long listing.

use cardfs::{Attributes, FileType, InodeFlags, Metadata, Timestamp};
use serde_json::{Value, json};

use crate::card::{Card, CardError, Node};
use crate::text;

/// The columns of `lsattr`.
const FLAG_LETTERS: [(u32, char); 22] = [
    (0x1, 's'),
    (0x2, 'u'),
    (0x8, 'S'),
    (0x1_0000, 'D'),
    (0x10, 'i'),
    (0x20, 'a'),
    (0x40, 'd'),
    (0x80, 'A'),
    (0x4, 'c'),
    (0x800, 'E'),
    (0x4000, 'j'),
    (0x1000, 'I'),
    (0x8000, 't'),
    (0x2_0000, 'T'),
    (0x8_0000, 'e'),
    (0x80_0000, 'C'),
    (0x200_0000, 'x'),
    (0x4000_0000, 'F'),
    (0x1000_0000, 'N'),
    (0x2000_0000, 'P'),
    (0x10_0000, 'V'),
    (0x400, 'm'),
];

const ATTRIBUTE_LETTERS: [(u32, char); 4] = [(0x1, 'R'), (0x2, 'H'), (0x4, 'S'), (0x20, 'A')];

fn letters(bits: u32, columns: &[(u32, char)]) -> String {
    columns.iter().map(|&(bit, letter)| if bits & bit != 0 { letter } else { '-' }).collect()
}

pub fn flag_letters(flags: InodeFlags) -> String {
    letters(flags.bits(), &FLAG_LETTERS)
}

pub fn attribute_letters(attributes: Attributes) -> String {
    letters(attributes.bits().into(), &ATTRIBUTE_LETTERS)
}

/// A type's name in JSON, and its letter in a long listing.
pub fn type_names(file_type: FileType) -> (&'static str, char) {
    match file_type {
        FileType::File => ("file", '-'),
        FileType::Dir => ("dir", 'd'),
        FileType::Symlink => ("symlink", 'l'),
        FileType::Fifo => ("fifo", 'p'),
        FileType::CharDevice => ("char", 'c'),
        FileType::BlockDevice => ("block", 'b'),
        FileType::Socket => ("socket", 's'),
        _ => ("unknown", '?'),
    }
}

/// As `rwsr-xr-x`.
pub fn permissions(mode: u32) -> String {
    let class = |(shift, special, letter): (u32, u32, char)| {
        let last = match (mode & special != 0, mode >> shift & 1 != 0) {
            (true, true) => letter,
            (true, false) => letter.to_ascii_uppercase(),
            (false, true) => 'x',
            (false, false) => '-',
        };
        format!("{}{last}", letters(mode >> shift, &[(4, 'r'), (2, 'w')]))
    };
    [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')].map(class).concat()
}

/// Sets a field to bytes as text, and `NAME_hex` to the exact bytes where those are not UTF-8.
pub fn set_bytes(record: &mut Value, name: &str, bytes: &[u8]) {
    record[name] = String::from_utf8_lossy(bytes).into();
    if str::from_utf8(bytes).is_err() {
        record[format!("{name}_hex")] = text::hex(bytes).into();
    }
}

/// A record that starts with a path.
pub fn path_record(path: impl AsRef<[u8]>) -> Value {
    let mut record = json!({});
    set_bytes(&mut record, "path", path.as_ref());
    record
}

/// Adds the fields of `more` to `record`.
pub fn extend(record: &mut Value, more: Value) {
    if let (Some(record), Value::Object(more)) = (record.as_object_mut(), more) {
        record.extend(more);
    }
}

/// What a long listing shows of one entry.
pub struct Details {
    pub metadata: Metadata,
    pub target: Option<Vec<u8>>,
}

impl Details {
    pub fn read(card: &mut Card, node: &Node) -> Result<Self, CardError> {
        let metadata = card.volume.symlink_metadata(node.location)?;
        let target = metadata.is_symlink().then(|| card.link_target(node.location)).transpose()?;
        Ok(Self { metadata, target })
    }

    pub fn record(&self, node: &Node) -> Value {
        let (metadata, modified) = (&self.metadata, self.metadata.modified());
        let mut record = path_record(&node.path);
        let common = json!({
            "type": type_names(metadata.file_type()).0,
            "size": metadata.len(),
            "mtime": modified.map(|time| time.unix_seconds()),
            "mtime_ns": modified.map(|time| time.nanoseconds()),
            "utc_offset_minutes": modified.and_then(|time| time.utc_offset_minutes()),
        });
        extend(&mut record, common);
        let own = match metadata.attributes() {
            Some(attributes) => json!({ "attributes": attributes.bits() }),
            None => json!({
                "mode": metadata.mode(),
                "uid": metadata.uid(),
                "gid": metadata.gid(),
                "inode": metadata.inode(),
                "links": metadata.links(),
                "flags": metadata.flags().map(|flags| flags.bits()),
            }),
        };
        extend(&mut record, own);
        if let Some((major, minor)) = metadata.device_number() {
            extend(&mut record, json!({ "rdev_major": major, "rdev_minor": minor }));
        }
        if let Some(target) = &self.target {
            set_bytes(&mut record, "target", target);
        }
        record
    }

    /// The line of a long listing that ends in `name`.
    pub fn line(&self, name: &[u8]) -> Vec<u8> {
        let metadata = &self.metadata;
        let access = match (metadata.attributes(), metadata.flags()) {
            (Some(attributes), _) => attribute_letters(attributes),
            (_, flags) => format!(
                "{} {:>3} {:>5} {:>5} {}",
                permissions(metadata.mode().unwrap_or(0)),
                metadata.links().unwrap_or(0),
                metadata.uid().unwrap_or(0),
                metadata.gid().unwrap_or(0),
                flag_letters(flags.unwrap_or_default()),
            ),
        };
        let size = match metadata.device_number() {
            Some((major, minor)) => format!("{major}, {minor}"),
            None => metadata.len().to_string(),
        };
        let time = metadata.modified().map(|time| format!("{}{}", time.local(), self.zone(time)));
        let (letter, time) = (type_names(metadata.file_type()).1, time.unwrap_or_default());
        let columns = format!("{letter}{access} {size:>11} {time:19} ");
        [columns.into_bytes(), self.with_target(name)].concat()
    }

    /// The name, and for a link where it leads.
    pub fn with_target(&self, name: &[u8]) -> Vec<u8> {
        self.target
            .as_ref()
            .map_or_else(|| name.to_vec(), |target| [name, b" -> ", target].concat())
    }

    /// As `2008-02-04 06:40:03.290000000 +01:00`.
    pub fn exact_time(&self, time: Timestamp) -> String {
        format!("{}.{:09}{}", time.local(), time.nanoseconds(), self.zone(time))
    }

    /// The UTC offset after a space. It is 0 on ext, and FAT's is unknown.
    fn zone(&self, time: Timestamp) -> String {
        let offset = time.utc_offset_minutes().or(self.metadata.inode().map(|_| 0));
        offset.map_or(String::new(), |minutes| {
            let sign = if minutes < 0 { '-' } else { '+' };
            format!(" {sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
        })
    }
}
