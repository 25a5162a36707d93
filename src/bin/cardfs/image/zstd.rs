//! One frame of a zstd archive, with the checks that the decoder leaves to its caller.

use std::io::{self, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::fault::{Fault, ensure_within_limit};
use super::stream::Input;

pub struct Frame {
    input: Input,
    decoder: FrameDecoder,
    has_started: bool,
    given: u64,
}

impl Frame {
    pub fn new(input: Input, max_window: u64) -> Self {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(max_window);
        Self { input, decoder, has_started: false, given: 0 }
    }

    pub fn into_inner(self) -> Input {
        self.input
    }

    /// After a skippable frame, the decoder has nothing to give.
    fn start(&mut self) -> io::Result<()> {
        match self.decoder.init(&mut self.input) {
            Ok(()) => Ok(ensure_within_limit(self.decoder.content_size())?),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => match self.input.skip(length.into())? {
                true => Ok(()),
                false => Err(io::ErrorKind::UnexpectedEof.into()),
            },
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                Err(io::ErrorKind::OutOfMemory.into())
            }
            Err(FrameDecoderError::DictNotProvided { .. }) => {
                Err(Fault::host("the zstd archive needs a dictionary: use `zstd -d -D`").into())
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }

    fn verify(&self) -> Result<(), Fault> {
        let stored = self.decoder.get_checksum_from_data();
        if stored.is_some() && stored != self.decoder.get_calculated_checksum() {
            return Err(Fault::corrupt("zstd", "a checksum does not match"));
        }
        // A frame that does not state its length has 0.
        if ![0, self.given].contains(&self.decoder.content_size()) {
            return Err(Fault::corrupt("zstd", "a frame is not as long as it says"));
        }
        Ok(())
    }
}

impl Read for Frame {
    fn read(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.start()?;
        }
        while self.decoder.can_collect() == 0 && !self.decoder.is_finished() {
            let one_block = BlockDecodingStrategy::UptoBlocks(1);
            self.decoder.decode_blocks(&mut self.input, one_block).map_err(io::Error::other)?;
        }
        let len = self.decoder.read(to)?;
        self.given += len as u64;
        if len == 0 {
            self.verify()?;
        }
        Ok(len)
    }
}
