//! Bytes that come only in order: a pipe, or one layer of an archive.

use std::io::{self, BufRead, Read};

use super::fault::{Fault, Result, ensure_within_limit};
use super::split::Parts;

const BUFFER_LEN: usize = 1 << 16;

/// What [`Stream::checked`] gives where there are no checksums to wait for.
pub const ALL: u64 = u64::MAX;

pub trait Stream: Send {
    /// Gives 0 only at the end, and only when every checksum has matched. `to` is not empty.
    fn pull(&mut self, to: &mut [u8]) -> Result<usize>;

    /// How many bytes from the start have no checksum still to come.
    fn checked(&self) -> u64;

    /// Passes over zeros that come next, if it knows of any without making them.
    fn skip_zeros(&mut self) -> Result<u64> {
        Ok(0)
    }

    /// The whole length, if that is known before the end.
    fn declared_len(&self) -> Option<u64> {
        None
    }

    /// The same bytes, if they can be had in any order.
    fn as_parts(&self) -> Option<Parts> {
        None
    }
}

pub struct Pipe<R>(pub R);

impl<R: Read + Send> Stream for Pipe<R> {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        loop {
            match self.0.read(to) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome.map_err(Fault::unreadable),
            }
        }
    }

    fn checked(&self) -> u64 {
        ALL
    }
}

/// A stream with a buffer, as a decoder takes it.
///
/// Decoders wrap or drop the errors of their input, so it keeps its own account of what went wrong.
pub struct Input {
    stream: Box<dyn Stream>,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    pulled: u64,
    has_ended: bool,
    failure: Option<Fault>,
}

impl Input {
    pub fn new(stream: impl Stream + 'static) -> Self {
        Self {
            stream: Box::new(stream),
            buffer: vec![0; BUFFER_LEN].into(),
            start: 0,
            end: 0,
            pulled: 0,
            has_ended: false,
            failure: None,
        }
    }

    /// What comes next: at least `len` bytes, unless it ends before.
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        while self.end - self.start < len && !self.has_ended {
            if let Some(fault) = &self.failure {
                return Err(fault.clone());
            }
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            self.failure = self.refill().err();
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn refill(&mut self) -> Result<()> {
        let len = self.stream.pull(&mut self.buffer[self.end..])?;
        self.pulled += len as u64;
        ensure_within_limit(self.pulled)?;
        (self.end, self.has_ended) = (self.end + len, len == 0);
        Ok(())
    }

    /// Passes over `len` bytes, and returns whether there were so many.
    pub fn skip(&mut self, mut len: u64) -> Result<bool> {
        while len > 0 {
            let step = len.min(self.peek(1)?.len() as u64);
            if step == 0 {
                return Ok(false);
            }
            self.consume(step as usize);
            len -= step;
        }
        Ok(true)
    }

    /// Whether it is the output of another decoder, whose checksums are still to come.
    pub fn is_unpacked(&self) -> bool {
        self.checked() != ALL
    }

    /// Drops the rest, but not the checksums in it.
    pub fn finish(&mut self) -> Result<()> {
        if self.is_unpacked() {
            self.skip(u64::MAX)?;
        }
        Ok(())
    }

    /// Why a decoder of this input has failed with `error`.
    pub fn blame(&self, format: &str, error: impl std::fmt::Display) -> Fault {
        match &self.failure {
            Some(fault) => fault.clone(),
            None if self.has_ended && self.start == self.end => Fault::cut_short(format),
            None => Fault::corrupt(format, error),
        }
    }
}

impl Stream for Input {
    fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
        let ready = self.peek(1)?;
        let len = ready.len().min(to.len());
        to[..len].copy_from_slice(&ready[..len]);
        self.consume(len);
        Ok(len)
    }

    fn checked(&self) -> u64 {
        self.stream.checked()
    }

    fn skip_zeros(&mut self) -> Result<u64> {
        let is_idle = self.start == self.end && !self.has_ended && self.failure.is_none();
        let len = if is_idle { self.stream.skip_zeros()? } else { 0 };
        self.pulled = self.pulled.saturating_add(len);
        ensure_within_limit(self.pulled).map(|()| len)
    }

    fn declared_len(&self) -> Option<u64> {
        self.stream.declared_len()
    }

    fn as_parts(&self) -> Option<Parts> {
        self.stream.as_parts()
    }
}

impl Read for Input {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        Ok(self.pull(to)?)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.peek(1)?)
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Declares no length, and has no end.
    struct Zeros;

    impl Stream for Zeros {
        fn pull(&mut self, to: &mut [u8]) -> Result<usize> {
            to.fill(0);
            Ok(to.len())
        }

        fn checked(&self) -> u64 {
            ALL
        }

        fn skip_zeros(&mut self) -> Result<u64> {
            Ok(1 << 40)
        }
    }

    #[test]
    fn the_byte_after_4_tib_is_refused() {
        let mut input = Input::new(Zeros);
        for _ in 0..4 {
            input.skip_zeros().unwrap();
        }
        assert!(input.pull(&mut [0]).unwrap_err().to_string().contains("limit of 4.00 TiB"));
    }
}
