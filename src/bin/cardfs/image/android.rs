//! Android's sparse images: a header, then chunks of data, of one repeated word, or of nothing.

use crc32fast::Hasher;

use super::fault::{Fault, Result};
use super::stream::{Input, Stream};

const NAME: &str = "Android sparse";
const HEADER_LEN: usize = 28;
const CHUNK_HEADER_LEN: usize = 12;
const RAW: u16 = 0xCAC1;
const FILL: u16 = 0xCAC2;
const DONT_CARE: u16 = 0xCAC3;
const CRC32: u16 = 0xCAC4;
const ZEROS: Chunk = Chunk::Fill([0; 4]);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Chunk {
    Raw,
    Fill([u8; 4]),
}

pub struct Sparse {
    input: Input,
    block_len: u64,
    /// Some vendors' headers are longer than the usual.
    chunk_header_len: usize,
    len: u64,
    /// 0 if there is none.
    image_crc: u32,
    chunks_left: u32,
    chunk: Chunk,
    chunk_end: u64,
    given: u64,
    crc: Hasher,
}

impl Sparse {
    pub fn new(mut input: Input) -> Result<Self> {
        let header: [u8; HEADER_LEN] = take(&mut input)?;
        let (version, block_len) = (half(&header, 4), u64::from(word(&header, 12)));
        let [header_len, chunk_header_len] = [8, 10].map(|at| usize::from(half(&header, at)));
        if version != 1 {
            return Err(Fault::host(format_args!("unsupported: {NAME} version {version}")));
        }
        ensure(header_len >= HEADER_LEN && chunk_header_len >= CHUNK_HEADER_LEN, "a short header")?;
        ensure(block_len != 0 && block_len % 4 == 0, "an impossible block size")?;
        skip(&mut input, header_len - HEADER_LEN)?;
        Ok(Self {
            input,
            block_len,
            chunk_header_len,
            len: block_len * u64::from(word(&header, 16)),
            chunks_left: word(&header, 20),
            image_crc: word(&header, 24),
            chunk: ZEROS,
            chunk_end: 0,
            given: 0,
            crc: Hasher::new(),
        })
    }

    /// Moves to a chunk with something left in it, and returns how much. 0 is the end.
    fn left_in_chunk(&mut self) -> Result<u64> {
        while self.given == self.chunk_end && self.chunks_left > 0 {
            self.chunks_left -= 1;
            self.start_chunk()?;
        }
        Ok(self.chunk_end - self.given)
    }

    fn start_chunk(&mut self) -> Result<()> {
        let header: [u8; CHUNK_HEADER_LEN] = take(&mut self.input)?;
        skip(&mut self.input, self.chunk_header_len - CHUNK_HEADER_LEN)?;
        let len = self.block_len * u64::from(word(&header, 4));
        let stored = u64::from(word(&header, 8)).checked_sub(self.chunk_header_len as u64);
        ensure(len <= self.len - self.given, "its chunks are longer than the image")?;
        self.chunk = match (half(&header, 0), stored) {
            (RAW, Some(stored)) if stored == len => Chunk::Raw,
            (FILL, Some(4)) => Chunk::Fill(take(&mut self.input)?),
            (DONT_CARE, Some(0)) => ZEROS,
            (CRC32, Some(4)) if len == 0 => {
                let stored = u32::from_le_bytes(take(&mut self.input)?);
                return self.verify(stored);
            }
            _ => return Err(Fault::corrupt(NAME, "a chunk has a wrong type or size")),
        };
        self.chunk_end += len;
        Ok(())
    }

    fn verify(&self, stored: u32) -> Result<()> {
        ensure(stored == self.crc.clone().finalize(), "a checksum does not match")
    }

    fn finish(&mut self) -> Result<()> {
        ensure(self.given == self.len, "its chunks are shorter than the image")?;
        if self.image_crc != 0 {
            self.verify(self.image_crc)?;
        }
        self.input.finish()
    }
}

impl Stream for Sparse {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        let mut len = self.left_in_chunk()?.min(to.len() as u64) as usize;
        match self.chunk {
            _ if len == 0 => self.finish()?,
            Chunk::Raw => {
                len = self.input.pull(&mut to[..len])?;
                if len == 0 {
                    return Err(Fault::cut_short(NAME));
                }
            }
            Chunk::Fill(mut word) => {
                word.rotate_left((self.given % 4) as usize);
                let (words, rest) = to[..len].as_chunks_mut();
                words.fill(word);
                rest.copy_from_slice(&word[..rest.len()]);
            }
        }
        self.crc.update(&to[..len]);
        self.given += len as u64;
        Ok(len)
    }

    /// Only the end shows whether it has a checksum.
    fn checked(&self) -> u64 {
        0
    }

    fn skip_zeros(&mut self) -> Result<u64> {
        let len = self.left_in_chunk()?;
        if self.chunk != ZEROS {
            return Ok(0);
        }
        // Zeros only shift the CRC's register, which is what combining does to the first part.
        let mut register = Hasher::new_with_initial(!self.crc.clone().finalize());
        register.combine(&Hasher::new_with_initial_len(0, len));
        self.crc = Hasher::new_with_initial(!register.finalize());
        self.given += len;
        Ok(len)
    }

    fn declared_len(&self) -> Option<u64> {
        Some(self.len)
    }
}

fn ensure(is_sound: bool, problem: &str) -> Result<()> {
    if is_sound { Ok(()) } else { Err(Fault::corrupt(NAME, problem)) }
}

fn take<const N: usize>(input: &mut Input) -> Result<[u8; N]> {
    let bytes = *input.peek(N)?.first_chunk().ok_or_else(|| Fault::cut_short(NAME))?;
    skip(input, N).map(|()| bytes)
}

fn skip(input: &mut Input, len: usize) -> Result<()> {
    if input.skip(len as u64)? { Ok(()) } else { Err(Fault::cut_short(NAME)) }
}

fn half(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from(half(bytes, at)) | u32::from(half(bytes, at + 2)) << 16
}
