//! The index at the end of each xz stream, which gives the image's size before it is unpacked.

use super::split::Parts;

/// Of a stream's header, and of its footer.
const FRAME_LEN: u64 = 12;
/// Beyond this many bytes of indexes and padding, the archive is read as if it came from a pipe.
const MAX_READ: u64 = 2 << 20;

/// Where in the unpacked bytes each block ends, and so where a checksum is.
pub struct BlockEnds(Vec<u64>);

impl BlockEnds {
    /// `None` if anything is amiss. The decoder will say what, if it gets that far.
    pub fn read(file: &Parts) -> Option<Self> {
        let mut reader = Backwards { file, at: file.len(), allowance: MAX_READ };
        let mut lens = Vec::new();
        while reader.at > 0 {
            lens.extend(reader.stream()?.into_iter().rev());
        }
        let mut total = 0u64;
        let ends = lens.into_iter().rev().map(|len| {
            total = total.saturating_add(len);
            total
        });
        Some(Self(ends.collect()))
    }

    pub fn total(&self) -> u64 {
        self.0.last().copied().unwrap_or(0)
    }

    pub fn last_before(&self, position: u64) -> u64 {
        self.0[..self.0.partition_point(|&end| end < position)].last().copied().unwrap_or(0)
    }
}

struct Backwards<'a> {
    file: &'a Parts,
    at: u64,
    allowance: u64,
}

impl Backwards<'_> {
    fn take(&mut self, len: u64) -> Option<Vec<u8>> {
        (self.at, self.allowance) = (self.at.checked_sub(len)?, self.allowance.checked_sub(len)?);
        let mut bytes = vec![0; len as usize];
        self.file.read_at(self.at, &mut bytes).ok().map(|_| bytes)
    }

    /// The unpacked length of each block of the stream that ends here.
    fn stream(&mut self) -> Option<Vec<u64>> {
        let mut flags_and_mark = self.take(4)?;
        while flags_and_mark == [0; 4] {
            flags_and_mark = self.take(4)?;
        }
        flags_and_mark.ends_with(b"YZ").then_some(())?;
        let index_words = u32::from_le_bytes(*self.take(FRAME_LEN - 4)?.last_chunk()?);
        let index = self.take((u64::from(index_words) + 1) * 4)?;
        let (index, crc) = index.split_last_chunk()?;
        (crc32fast::hash(index) == u32::from_le_bytes(*crc)).then_some(())?;

        let mut fields = index.strip_prefix(&[0])?;
        let mut lens = Vec::new();
        for _ in 0..number(&mut fields)? {
            self.at = self.at.checked_sub(number(&mut fields)?.next_multiple_of(4))?;
            lens.push(number(&mut fields)?);
        }
        self.take(FRAME_LEN)?.starts_with(b"\xFD7zXZ\0").then_some(lens)
    }
}

/// Seven bits to a byte, lowest first, in at most nine bytes.
fn number(fields: &mut &[u8]) -> Option<u64> {
    let len = fields.iter().take(9).position(|byte| byte & 0x80 == 0)? + 1;
    let bytes = fields.split_off(..len)?;
    Some(bytes.iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)))
}
