//! Compressed streams. Each may be several members in a row, with a checksum at the end of each.

use std::io::{self, BufRead, Read};

use bzip2::bufread::BzDecoder;
use deflate64::Deflate64Decoder;
use flate2::bufread::{DeflateDecoder, GzDecoder};
use lzma_rust2::XzReader;

use super::fault::{Fault, Result};
use super::stream::{Input, Stream};
use super::xz_index::BlockEnds;
use super::zstd;
use crate::console::warn;
use crate::text;

const LONGEST_MARK: usize = 6;
/// What an xz decoder needs besides its dictionary.
const XZ_OVERHEAD: u64 = 1 << 20;
/// A bzip2 block holds 900,000 bytes, of which each five may stand for a run of 259.
const LONGEST_BZIP2_BLOCK: u64 = 900_000 / 5 * 259;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    Xz,
    Gzip,
    Zstd,
    Bzip2,
    /// This and the next have no mark and no checksum of their own, and come only in a zip.
    Deflate,
    Deflate64,
}

impl Codec {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Xz => "xz",
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Deflate | Self::Deflate64 => "zip",
        }
    }

    /// Whether the archive says how much memory its decoder takes.
    pub fn declares_window(self) -> bool {
        matches!(self, Self::Xz | Self::Zstd)
    }

    fn start(self, input: Input, max_window: u64) -> Box<dyn Member> {
        let max_kib = ((max_window + XZ_OVERHEAD) >> 10) as u32;
        match self {
            Self::Xz => Box::new(XzReader::new_mem_limit(input, false, max_kib)),
            Self::Gzip => Box::new(GzDecoder::new(input)),
            Self::Zstd => Box::new(zstd::Frame::new(input, max_window)),
            Self::Bzip2 => Box::new(BzDecoder::new(input)),
            Self::Deflate => Box::new(DeflateDecoder::new(input)),
            Self::Deflate64 => Box::new(Deflate64Decoder::with_buffer(input)),
        }
    }
}

/// The decoder of one member. It fails with `OutOfMemory` if the window is too large.
trait Member: Read + Send {
    fn into_input(self: Box<Self>) -> Input;
}

macro_rules! members {
    ($($decoder:ty),*) => {$(
        impl Member for $decoder {
            fn into_input(self: Box<Self>) -> Input {
                self.into_inner()
            }
        }
    )*};
}

members!(XzReader<Input>, GzDecoder<Input>, zstd::Frame, BzDecoder<Input>);
members!(DeflateDecoder<Input>, Deflate64Decoder<Input>);

pub struct Decoder {
    codec: Codec,
    max_window: u64,
    /// `None` at the end, and after a failure.
    member: Option<Box<dyn Member>>,
    xz_blocks: Option<BlockEnds>,
    is_nested: bool,
    given: u64,
    last_member_end: u64,
}

impl Decoder {
    pub fn new(codec: Codec, input: Input, max_window: u64) -> Self {
        let xz_file = input.as_parts().filter(|_| codec == Codec::Xz);
        Self {
            codec,
            max_window,
            xz_blocks: xz_file.and_then(|file| BlockEnds::read(&file)),
            is_nested: input.is_unpacked(),
            member: Some(codec.start(input, max_window)),
            given: 0,
            last_member_end: 0,
        }
    }

    /// Passes over any padding, and returns whether another member follows.
    fn has_next_member(&self, input: &mut Input) -> Result<bool> {
        if matches!(self.codec, Codec::Deflate | Codec::Deflate64) {
            return Ok(false);
        }
        while let zeros @ 1.. = input.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
            input.consume(zeros);
        }
        let name = self.codec.name();
        match input.peek(LONGEST_MARK)? {
            [] => Ok(false),
            next if Codec::of(next) == Some(self.codec) => Ok(true),
            // Their own programs allow it, and firmware images carry a signature there.
            _ if matches!(self.codec, Codec::Gzip | Codec::Bzip2) => {
                warn(&format!("ignored: the bytes after the end of the {name} archive"));
                Ok(false)
            }
            next if next.len() < LONGEST_MARK => Err(Fault::cut_short(name)),
            _ => Err(Fault::corrupt(name, "other bytes follow one of its streams")),
        }
    }

    fn explain(&self, error: &io::Error, input: &Input) -> Fault {
        let name = self.codec.name();
        match Fault::inside(error) {
            Some(fault) => fault.clone(),
            None if error.kind() == io::ErrorKind::OutOfMemory => Fault::host(format_args!(
                "the {name} archive needs more memory than the limit of {} for its window; \
                unpack it with `{name} -d`, to a file or into a pipe",
                text::size(self.max_window)
            )),
            None => input.blame(name, error),
        }
    }
}

impl Stream for Decoder {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        while let Some(mut member) = self.member.take() {
            match member.read(to) {
                Ok(0) => {
                    self.last_member_end = self.given;
                    let mut input = member.into_input();
                    if self.has_next_member(&mut input)? {
                        self.member = Some(self.codec.start(input, self.max_window));
                    } else {
                        input.finish()?;
                    }
                }
                Ok(len) => {
                    (self.member, self.given) = (Some(member), self.given + len as u64);
                    return Ok(len);
                }
                Err(error) => return Err(self.explain(&error, &member.into_input())),
            }
        }
        Ok(0)
    }

    fn checked(&self) -> u64 {
        // A block's checksum has matched once a byte of the next block has come.
        let last_block_end = match &self.xz_blocks {
            Some(blocks) => blocks.last_before(self.given),
            None if self.codec == Codec::Bzip2 => self.given.saturating_sub(LONGEST_BZIP2_BLOCK),
            None => 0,
        };
        if self.is_nested { 0 } else { last_block_end.max(self.last_member_end) }
    }

    fn declared_len(&self) -> Option<u64> {
        self.xz_blocks.as_ref().map(BlockEnds::total)
    }
}
