//! A stream that can be read in any order, as it is unpacked to a file when a read needs it.

use indicatif::ProgressBar;

use super::fault::{Cause, Fault, Result};
use super::scratch::Scratch;
use super::split::Parts;
use super::stream::{ALL, Input, Stream};
use crate::console;

const STEP: usize = 1 << 16;
/// Less than this at a time is over before anyone could read a progress line.
const QUIET_LEN: u64 = 8 << 20;
/// How much is unpacked for what a command can do without. It spans a block of `xz -T0`.
const SPARE_EFFORT: u64 = 32 << 20;

/// What a read waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    /// Only its bytes. A damaged archive ends where the damage shows.
    Blind,
    /// Only its bytes, but it fails if they are known to be in doubt.
    Hopeful,
    /// The checksum that covers its bytes.
    Checked,
}

pub struct Spool {
    input: Input,
    /// `None` once nothing more will be read.
    scratch: Option<Scratch>,
    /// The archive, for the progress line.
    origin: Option<Parts>,
    buffer: Vec<u8>,
    unpacked: u64,
    /// How the stream ended, if it has.
    end: Option<Result<()>>,
    /// The end of the furthest read.
    used: u64,
    ceiling: u64,
    pub trust: Trust,
}

impl Spool {
    pub fn new(input: Input, origin: Option<Parts>) -> Result<Self> {
        Ok(Self {
            input,
            scratch: Some(Scratch::new()?),
            origin,
            buffer: vec![0; STEP],
            unpacked: 0,
            end: None,
            used: 0,
            ceiling: u64::MAX,
            trust: Trust::Hopeful,
        })
    }

    pub fn known_len(&self) -> Option<u64> {
        match &self.end {
            Some(end) if self.forgive(end).is_ok() => Some(self.unpacked),
            _ => self.input.declared_len(),
        }
    }

    /// Whether it has `len` bytes, which takes unpacking them unless the archive says.
    pub fn holds(&mut self, len: u64) -> Result<bool> {
        if self.known_len().is_none() {
            self.unpack_until(|spool| spool.unpacked >= len)?;
        }
        Ok(self.known_len().unwrap_or(self.unpacked) >= len)
    }

    /// Returns the length.
    pub fn unpack_all(&mut self) -> Result<u64> {
        self.unpack_until(|_| false).map(|()| self.unpacked)
    }

    pub fn into_file(mut self) -> Result<Parts> {
        let len = self.unpack_all()?;
        self.scratch.take().ok_or_else(closed)?.into_file(len)
    }

    /// Returns whether the image goes on to the end of `to`.
    pub fn read_at(&mut self, at: u64, to: &mut [u8]) -> Result<bool> {
        let end = at.saturating_add(to.len() as u64);
        self.unpack_until(|spool| spool.may_give(end))?;
        if end > self.unpacked {
            return Ok(false);
        }
        self.used = self.used.max(end);
        self.scratch.as_mut().ok_or_else(closed)?.read(at, to).map(|()| true)
    }

    fn may_give(&self, end: u64) -> bool {
        let is_corrupt = matches!(&self.end, Some(Err(fault)) if fault.cause == Cause::Corrupt);
        let needs_checksum =
            self.trust == Trust::Checked || self.trust == Trust::Hopeful && is_corrupt;
        end <= self.unpacked && (!needs_checksum || end <= self.checked())
    }

    fn checked(&self) -> u64 {
        if matches!(self.end, Some(Ok(()))) { ALL } else { self.input.checked() }
    }

    /// Whether checksums have covered all that has been read.
    pub fn is_used_checked(&self) -> bool {
        self.used <= self.checked()
    }

    /// Holds the reads so far to the present [`Trust`].
    pub fn review_reads(&mut self) -> Result<()> {
        self.unpack_until(|spool| spool.may_give(spool.used))
    }

    /// Makes reads fail that would take long.
    pub fn limit_effort(&mut self) {
        self.ceiling = self.ceiling.min(self.unpacked.saturating_add(SPARE_EFFORT));
    }

    /// Goes on to the checksum of what has been read, if that is near. No read may follow.
    pub fn close(&mut self) -> Result<()> {
        self.scratch = None;
        let enough = self.used.saturating_add(SPARE_EFFORT);
        self.ceiling = u64::MAX;
        self.unpack_until(|spool| {
            let is_far = spool.end.is_none() && spool.unpacked > enough;
            spool.trust == Trust::Blind || spool.is_used_checked() || is_far
        })
    }

    /// Stops early at the end of the stream.
    fn unpack_until(&mut self, is_enough: impl Fn(&Self) -> bool) -> Result<()> {
        let (start, mut progress) = (self.unpacked, None);
        while !is_enough(self) {
            if let Some(end) = &self.end {
                return self.forgive(end).map_err(with_advice);
            }
            if self.unpacked >= self.ceiling {
                return Err(Fault::host("that part of the image has not been unpacked"));
            }
            match self.step() {
                Ok(0) => self.end = Some(self.verify_len()),
                Ok(len) => self.unpacked += len,
                Err(fault) => self.end = Some(Err(fault)),
            }
            if let Some(end @ Err(fault)) = &self.end
                && self.forgive(end).is_ok()
            {
                console::warn(&format!("{fault}; what lies behind that is missing"));
            }
            if self.unpacked - start >= QUIET_LEN {
                self.show(progress.get_or_insert_with(|| {
                    console::progress_line(None, "unpacking: {bytes} {wide_msg}")
                }));
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Result<u64> {
        if let zeros @ 1.. = self.input.skip_zeros()? {
            return Ok(zeros);
        }
        let len = self.input.pull(&mut self.buffer)?;
        if let Some(scratch) = &mut self.scratch {
            scratch.append(self.unpacked, &self.buffer[..len])?;
        }
        Ok(len as u64)
    }

    fn verify_len(&self) -> Result<()> {
        match self.input.declared_len() {
            Some(len) if len != self.unpacked => {
                Err(Fault::new(Cause::Corrupt, "the archive is corrupt: its stated size is wrong"))
            }
            _ => Ok(()),
        }
    }

    fn forgive(&self, end: &Result<()>) -> Result<()> {
        match end {
            Err(fault) if self.trust != Trust::Blind || fault.cause == Cause::Host => end.clone(),
            _ => Ok(()),
        }
    }

    fn show(&self, progress: &ProgressBar) {
        progress.set_position(self.unpacked);
        if let Some(origin) = &self.origin {
            let message = format!("({}% of the archive)", origin.percent_read());
            if progress.message() != message {
                progress.set_message(message);
            }
        }
    }
}

fn with_advice(fault: Fault) -> Fault {
    match fault.cause {
        Cause::Host => fault,
        cause => Fault::new(cause, format_args!("{fault}; --ignore-checksums reads what there is")),
    }
}

fn closed() -> Fault {
    Fault::host("the image is closed")
}
