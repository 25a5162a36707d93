//! The length and CRC-32 of what has been read.

use cardfs_qemu::CRC32;

pub struct Tally {
    bytes: u64,
    max_len: u64,
    digest: crc::Digest<'static, u32>,
}

impl Tally {
    pub fn up_to(max_len: u64) -> Self {
        Self { bytes: 0, max_len, digest: CRC32.digest() }
    }

    /// As much of `chunk` as may still be read.
    pub fn limit<'a>(&self, chunk: &'a mut [u8]) -> &'a mut [u8] {
        let len = (self.max_len - self.bytes).min(chunk.len() as u64);
        &mut chunk[..len as usize]
    }

    pub fn add(&mut self, data: &[u8]) {
        self.bytes += data.len() as u64;
        self.digest.update(data);
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn crc32(&self) -> u32 {
        self.digest.clone().finalize()
    }
}
