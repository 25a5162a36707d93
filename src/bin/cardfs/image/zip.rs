//! Finding the one image among the files of a zip archive, and reading it.

use std::io;

use crc32fast::Hasher;
use rawzip::{CompressionMethod, ErrorKind, ReaderAt, ZipArchive, ZipFileHeaderRecord, ZipLocator};

use super::codec::Codec;
use super::fault::{Cause, Fault, Result};
use super::format::{Foreign, HEAD_LEN, is_card};
use super::layers::Layers;
use super::split::Parts;
use super::stream::{Input, Stream};
use crate::text;

const NAME: &str = "zip";
/// A record of the directory, with the longest name, extra field and comment.
const LONGEST_RECORD: usize = 4 << 16;
/// A smaller file that does not start as a card does is no card.
const SMALLEST_CARD: u64 = 64 << 10;
const MAX_NAMES_SHOWN: usize = 8;
const MAX_WITHOUT_ZIP64: u64 = u32::MAX as u64;

impl ReaderAt for Parts {
    fn read_at(&self, to: &mut [u8], at: u64) -> io::Result<usize> {
        Parts::read_at(self, at, to)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Small,
    Large,
    Card,
}

struct Entry {
    name: String,
    place: rawzip::ZipArchiveEntryWayfinder,
    method: CompressionMethod,
    is_encrypted: bool,
    len: u64,
    crc: u32,
}

pub fn open_image(file: &Parts, layers: &mut Layers) -> Result<Input> {
    let mut buffer = vec![0; LONGEST_RECORD];
    let archive = ZipLocator::new().locate_in_reader(file.clone(), &mut buffer, file.len());
    let archive = archive.map_err(|(_, error)| explain(error))?;
    let (mut best, mut likeliest, mut count) = (Likeness::Small, Vec::new(), 0u64);
    let (mut records, mut first_offset) = (archive.entries(&mut buffer), None::<u64>);
    while let Some(record) = records.next_entry().map_err(explain)? {
        let offset = record.local_header_offset();
        first_offset = Some(first_offset.map_or(offset, |first| first.min(offset)));
        let entry = Entry::from(&record);
        if record.is_dir() || entry.is_finder_data() {
            continue;
        }
        let likeness = entry.likeness(&archive, *layers);
        if likeness > best {
            (best, likeliest, count) = (likeness, Vec::new(), 0);
        }
        if likeness == best {
            count += 1;
            likeliest.extend((likeliest.len() < MAX_NAMES_SHOWN).then_some(entry));
        }
    }
    // Then the directory is that of another zip, which lay on the card just before the cut.
    if first_offset.is_some_and(|first| first != 0) {
        return Err(Fault::cut_short(NAME));
    }
    let mut names: Vec<_> = likeliest.iter().map(|entry| entry.name.as_str()).collect();
    names.extend((count > names.len() as u64).then_some("..."));
    let names = names.join(", ");
    Err(Fault::host(match (likeliest.as_slice(), best) {
        ([only], _) => return only.open(&archive, layers),
        ([], _) => "the zip archive holds no image: it has no files".to_owned(),
        (_, Likeness::Card) => format!(
            "the zip archive holds several images ({names}); \
            choose one with `unzip -p ARCHIVE NAME | cardfs COMMAND -`"
        ),
        _ => format!("the zip archive holds no image that can be recognised ({names})"),
    }))
}

fn explain(error: rawzip::Error) -> Fault {
    match error.kind() {
        ErrorKind::MissingEndOfCentralDirectory => Fault::cut_short(NAME),
        ErrorKind::IO(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
            Fault::host(format_args!("cannot read the image: {cause}"))
        }
        _ => Fault::corrupt(NAME, error),
    }
}

impl From<&ZipFileHeaderRecord<'_>> for Entry {
    fn from(record: &ZipFileHeaderRecord<'_>) -> Self {
        Self {
            name: text::escape(record.file_path().as_ref()),
            place: record.wayfinder(),
            method: record.compression_method(),
            is_encrypted: record.flags().is_encrypted(),
            len: record.uncompressed_size_hint(),
            crc: record.crc32(),
        }
    }
}

impl Entry {
    /// What macOS adds beside each file.
    fn is_finder_data(&self) -> bool {
        self.name.split('/').any(|name| name == "__MACOSX" || name.starts_with("._"))
    }

    fn likeness(&self, archive: &ZipArchive<Parts>, mut layers: Layers) -> Likeness {
        let starts_as_card = self.open(archive, &mut layers).and_then(|input| {
            let mut input = layers.unpack_up_to_zip(input)?;
            input.peek(HEAD_LEN).map(|head| is_card(head) || Foreign::is_image(head))
        });
        match (starts_as_card, self.len >= SMALLEST_CARD) {
            // What cannot be looked into must not let another image pass for the only one.
            (Ok(true), _) | (Err(_), true) => Likeness::Card,
            (Ok(false), true) | (Err(_), false) => Likeness::Large,
            (Ok(false), false) => Likeness::Small,
        }
    }

    fn open(&self, archive: &ZipArchive<Parts>, layers: &mut Layers) -> Result<Input> {
        let refuse = |reason: &str| {
            let name = &self.name;
            Err(Fault::host(format_args!("{name} in the zip archive {reason}; unpack it first")))
        };
        let codec = match self.method {
            _ if self.is_encrypted => return refuse("is encrypted"),
            CompressionMethod::STORE => None,
            CompressionMethod::DEFLATE => Some(Codec::Deflate),
            CompressionMethod::DEFLATE64 => Some(Codec::Deflate64),
            CompressionMethod::BZIP2 => Some(Codec::Bzip2),
            CompressionMethod::ZSTD => Some(Codec::Zstd),
            CompressionMethod::XZ => Some(Codec::Xz),
            other => return refuse(&format!("is packed by the unsupported method {other}")),
        };
        let (start, end) = archive.get_entry(self.place).map_err(explain)?.compressed_data_range();
        // macOS has written files of over 4 GiB without zip64, keeping 32 bits of each size.
        let may_be_longer = codec == Some(Codec::Deflate) && self.len <= MAX_WITHOUT_ZIP64;
        let file = archive.get_ref();
        let stored = Input::new(file.stream(start..if may_be_longer { file.len() } else { end }));
        Ok(Input::new(Contents {
            input: match codec {
                Some(codec) => layers.decode(codec, stored),
                None => stored,
            },
            len: self.len,
            may_be_longer,
            stored_crc: self.crc,
            crc: Hasher::new(),
            given: 0,
        }))
    }
}

struct Contents {
    input: Input,
    len: u64,
    may_be_longer: bool,
    stored_crc: u32,
    crc: Hasher,
    given: u64,
}

impl Stream for Contents {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        let len = self.input.pull(to).map_err(|fault| match fault.cause {
            // The directory behind it is there, so nothing has been cut off.
            Cause::CutShort => Fault::corrupt(NAME, "a file's data ends early"),
            _ => fault,
        })?;
        self.crc.update(&to[..len]);
        self.given += len as u64;
        let given = if self.may_be_longer { self.given & MAX_WITHOUT_ZIP64 } else { self.given };
        if len == 0 && (given, self.crc.clone().finalize()) != (self.len, self.stored_crc) {
            return Err(Fault::corrupt(NAME, "a file's checksum or size does not match"));
        }
        Ok(len)
    }

    fn checked(&self) -> u64 {
        0
    }

    fn declared_len(&self) -> Option<u64> {
        (!self.may_be_longer).then_some(self.len)
    }
}
