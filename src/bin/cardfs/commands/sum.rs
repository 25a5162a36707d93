//! `sum`: checksums of files, as `sha256sum` and its kin print them.

use std::ffi::OsString;

use anyhow::Result;
use cardfs::Location;
use clap::ValueEnum;
use crc::{CRC_32_ISO_HDLC, Crc, Table};
use sha2::Digest;

use crate::card::{Card, Links};
use crate::console::Console;
use crate::contents::CHUNK;
use crate::describe::path_record;
use crate::path::CardPath;
use crate::text;
use crate::walk::{Visit, Walk};

#[derive(clap::Args)]
pub struct Args {
    /// Files or directories on the card
    #[arg(default_value = ".", hide_default_value = true)]
    paths: Vec<OsString>,
    /// The checksum
    #[arg(short, long, value_enum, default_value = "sha256")]
    algorithm: Algorithm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Algorithm {
    Crc32,
    Md5,
    Sha1,
    Sha256,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let algorithm = args.algorithm.to_possible_value().map(|value| value.get_name().to_owned());
    for path in &args.paths {
        let mut walk = match card.for_copying(|card| card.find(path, Links::Follow)) {
            Ok(start) => Walk::new(start),
            Err(error) => {
                console.problem("sum", error)?;
                continue;
            }
        };
        while let Some(Visit { node, depth, .. }) = walk.next_visit(card, console)? {
            // A device that is named outright gets its error; one in a tree is passed over.
            if node.file_type.is_dir() || depth > 0 && !node.file_type.is_file() {
                continue;
            }
            match args.algorithm.sum(card, node.location) {
                Ok(sum) => {
                    let mut record = path_record(&node.path);
                    record["algorithm"] = algorithm.clone().into();
                    record["sum"] = text::hex(&sum).into();
                    console.row(&record, || line(&sum, &node.path))?;
                }
                Err(error) => console.problem(&node.path, error)?,
            }
        }
    }
    Ok(())
}

/// The path is relative, so that the list checks a copy from inside its folder.
fn line(sum: &[u8], path: &CardPath) -> Vec<u8> {
    let path = match &path.as_bytes()[1..] {
        // A lone hyphen would mean standard input.
        b"-" => b"./-",
        path => path,
    };
    let escaped = path.iter().flat_map(|byte| match byte {
        b'\\' => b"\\\\",
        b'\n' => b"\\n",
        b'\r' => b"\\r",
        _ => std::slice::from_ref(byte),
    });
    let escaped: Vec<u8> = escaped.copied().collect();
    let mark = if escaped == path { "" } else { "\\" };
    [format!("{mark}{}  ", text::hex(sum)).into_bytes(), escaped].concat()
}

impl Algorithm {
    fn sum(self, card: &mut Card, file: Location<'_>) -> Result<Vec<u8>> {
        static CRC32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);
        match self {
            Self::Crc32 => {
                let mut digest = CRC32.digest();
                read(card, file, |bytes| digest.update(bytes))?;
                Ok(digest.finalize().to_be_bytes().to_vec())
            }
            Self::Md5 => hash::<md5::Md5>(card, file),
            Self::Sha1 => hash::<sha1::Sha1>(card, file),
            Self::Sha256 => hash::<sha2::Sha256>(card, file),
        }
    }
}

fn hash<D: Digest>(card: &mut Card, file: Location<'_>) -> Result<Vec<u8>> {
    let mut digest = D::new();
    read(card, file, |bytes| digest.update(bytes))?;
    Ok(digest.finalize().to_vec())
}

fn read(card: &mut Card, file: Location<'_>, mut take: impl FnMut(&[u8])) -> Result<()> {
    let mut file = card.volume.open(file)?;
    let mut buffer = vec![0; file.len().min(CHUNK) as usize];
    while let len @ 1.. = card.volume.read(&mut file, &mut buffer)? {
        take(&buffer[..len]);
    }
    Ok(())
}
