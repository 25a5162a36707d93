//! Taking one layer of packing off after another.

use super::android::Sparse;
use super::codec::{Codec, Decoder};
use super::fault::{Fault, Result, ensure_within_limit};
use super::format::{HEAD_LEN, Packing};
use super::spool::Spool;
use super::stream::{Input, Stream};
use super::zip;

/// An archive can be made to hold itself.
const MAX_LAYERS: usize = 4;
/// The windows of the xz and zstd decoders, from the outermost in. The first takes `zstd --long`,
/// the second `xz -9`, and together they leave room below 256 MiB.
const MAX_WINDOWS: [u64; 2] = [128 << 20, 64 << 20];
const MAX_FURTHER_WINDOW: u64 = 8 << 20;

/// What the layers so far have used up.
#[derive(Clone, Copy, Default)]
pub struct Layers {
    depth: usize,
    windows: usize,
}

impl Layers {
    /// What is left when all packing is off.
    pub fn unpack(mut self, mut input: Input) -> Result<Input> {
        loop {
            input = self.unpack_up_to_zip(input)?;
            if Packing::of(input.peek(HEAD_LEN)?).is_none() {
                return Ok(input);
            }
            self.descend()?;
            // A zip's directory is at its end.
            let file = match input.as_parts() {
                Some(file) => file,
                None => Spool::new(input, None)?.into_file()?,
            };
            input = zip::open_image(&file, &mut self)?;
        }
    }

    /// Takes off the layers that can be read from their start.
    pub fn unpack_up_to_zip(&mut self, mut input: Input) -> Result<Input> {
        loop {
            ensure_within_limit(input.declared_len().unwrap_or(0))?;
            input = match Packing::of(input.peek(HEAD_LEN)?) {
                None | Some(Packing::Zip) => return Ok(input),
                Some(Packing::AndroidSparse) => Input::new(Sparse::new(input)?),
                Some(Packing::Compressed(codec)) => self.decode(codec, input),
            };
            self.descend()?;
        }
    }

    pub fn decode(&mut self, codec: Codec, input: Input) -> Input {
        let max_window = MAX_WINDOWS.get(self.windows).copied().unwrap_or(MAX_FURTHER_WINDOW);
        self.windows += usize::from(codec.declares_window());
        Input::new(Decoder::new(codec, input, max_window))
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_LAYERS {
            return Err(Fault::host(format_args!(
                "it is packed more than {MAX_LAYERS} times over"
            )));
        }
        Ok(())
    }
}
