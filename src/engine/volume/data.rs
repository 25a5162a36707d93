//! The one read loop. Every file system only says where the next run of a file is.

use super::{BlockDevice, Medium, View, Volume, maybe_async};
use crate::base::features::JOURNAL;
use crate::base::num::{at_most, copy_prefix, head, head_mut, tail, tail_mut, to_u64};
use crate::error::{Outcome, ensure, fail, optional};
use crate::format::journal::MAGIC;
use crate::format::units::{Offset, Source, Span, Unit};
use crate::state::{FileMap, Stream};
use crate::{Buffer, ErrorKind, Run, RunSource, SECTOR_SIZE};

static ZEROS: [u8; 64] = [0; _];

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The position moves only once everything has been read, so a failure changes nothing.
    pub(super) async fn read_stream(
        &mut self,
        stream: &mut Stream,
        buffer: &mut [u8],
        exact: bool,
    ) -> Outcome<usize> {
        self.ensure_own(stream.volume)?;
        let len = at_most(stream.map.size().saturating_sub(stream.position), buffer.len());
        ensure(!exact || len == buffer.len(), ErrorKind::UnexpectedEof)?;
        let (buffer, mut done) = (head_mut(buffer, len), 0);
        while done < len {
            let position = stream.position.wrapping_add(to_u64(done));
            match self.read_some(stream, position, tail_mut(buffer, done)).await {
                Ok(read) => done = done.wrapping_add(read),
                // What comes before damage is not lost: the next call reports the damage.
                Err(fault) if !exact && done != 0 && !fault.is(ErrorKind::Device) => break,
                Err(fault) => return Err(fault),
            }
        }
        stream.position = stream.position.wrapping_add(to_u64(done));
        Ok(done)
    }

    /// Reads at least one byte. `buffer` is not empty and ends within the file.
    #[inline]
    async fn read_some(
        &mut self,
        stream: &mut Stream,
        position: u64,
        buffer: &mut [u8],
    ) -> Outcome<usize> {
        let wanted = to_u64(buffer.len());
        if position < stream.span.start || position.wrapping_add(wanted) > stream.span.end {
            self.find_run(stream, position, wanted).await?;
        }
        let buffer = head_mut(buffer, at_most(stream.span.len_from(position), usize::MAX));
        if let Some(at) = stream.span.address(position)
            && self.should_bypass_cache(stream, at, buffer.len())
            && let len @ 1.. = self.disk.read_direct(at, buffer).await?
        {
            if self.can_read_ahead() && len < self.disk.capacity() {
                stream.read_ahead.missed(self.disk.capacity(), 0);
            }
            return Ok(len);
        }
        self.copy_some(stream, position, buffer).await
    }

    /// Reads from the current run by way of the cache.
    #[cold]
    async fn copy_some(
        &mut self,
        stream: &mut Stream,
        position: u64,
        buffer: &mut [u8],
    ) -> Outcome<usize> {
        if stream.span.source == Source::Zeros {
            buffer.fill(0);
            return Ok(buffer.len());
        }
        let len = copy_prefix(buffer, self.cached_bytes(stream, position, buffer.len()).await?);
        if self.can_read_ahead() {
            stream.read_ahead.consumed(len);
        }
        Ok(len)
    }

    /// Whether reading straight into the caller's buffer fetches as much as the cache would.
    #[inline]
    fn should_bypass_cache(&mut self, stream: &Stream, at: Offset, len: usize) -> bool {
        let (capacity, ahead) = (self.disk.capacity(), &stream.read_ahead);
        if at.within_sector() != 0 || self.can_read_ahead() && ahead.is_pending() {
            return false;
        }
        len >= capacity
            || self.can_read_ahead() && len >= ahead.next_size(capacity) && !self.disk.is_cached(at)
    }

    /// A constant for a `Cache`, so that one of a single sector takes no flash for reading ahead.
    #[inline(always)]
    fn can_read_ahead(&mut self) -> bool {
        self.disk.capacity() > SECTOR_SIZE
    }

    /// The bytes at `position` in the current run, up to the end of their sector. `wanted` is how
    /// many the caller is about to read.
    async fn cached_bytes(
        &mut self,
        stream: &mut Stream,
        position: u64,
        wanted: usize,
    ) -> Outcome<&[u8]> {
        let len = at_most(stream.span.len_from(position), usize::MAX);
        let Some(at) = stream.span.address(position) else {
            let is_magic = JOURNAL && stream.span.source == Source::JournalMagic;
            let into_span = at_most(position.wrapping_sub(stream.span.start), 3);
            return Ok(head(if is_magic { tail(&MAGIC, into_span) } else { &ZEROS }, len));
        };
        let (capacity, mut ahead) = (self.disk.capacity(), 0);
        if self.can_read_ahead() && !self.disk.is_cached(at) {
            let from_here = |size: usize| size.wrapping_sub(at.within_sector());
            ahead = from_here(stream.read_ahead.next_size(capacity)).max(wanted);
            ahead = ahead.min(from_here(capacity)).min(len);
            stream.read_ahead.missed(capacity, ahead);
        }
        Ok(head(self.disk.bytes(at, u32::try_from(ahead).unwrap_or(0)).await?, len))
    }

    /// Fetches some bytes from the position on for `BufRead`, and returns how many: none at the
    /// end of the file.
    pub(in super::super) async fn peek(&mut self, stream: &mut Stream) -> Outcome<usize> {
        self.ensure_own(stream.volume)?;
        if stream.position >= stream.map.size() {
            return Ok(0);
        }
        self.find_run(stream, stream.position, 1).await?;
        Ok(self.cached_bytes(stream, stream.position, 1).await?.len())
    }

    /// The bytes that [`Self::peek`] has just counted, which are at hand.
    pub(in super::super) async fn peeked(&mut self, stream: &mut Stream) -> &[u8] {
        self.cached_bytes(stream, stream.position, 1).await.unwrap_or_default()
    }

    pub(super) async fn take_run(&mut self, stream: &mut Stream) -> Outcome<Option<Run>> {
        self.ensure_own(stream.volume)?;
        let offset = stream.position;
        if offset >= stream.map.size() {
            return Ok(None);
        }
        self.find_run(stream, offset, u64::MAX).await?;
        let mut len = stream.span.len_from(offset);
        let source = match stream.span.address(offset) {
            None if stream.span.source == Source::Zeros => RunSource::Zeros,
            None => RunSource::ViaRead,
            Some(at) if at.within_sector() != 0 => {
                len = len.min(to_u64(SECTOR_SIZE.wrapping_sub(at.within_sector())));
                RunSource::ViaRead
            }
            Some(at) => {
                let (first, available) = self.disk.window.locate(at)?;
                len = len.min(Unit::SECTOR.times(available));
                RunSource::Sectors(first.0)
            }
        };
        stream.seek(offset.wrapping_add(len));
        Ok(Some(Run { offset, len, source }))
    }

    /// Makes the stream's span the run at `position`, which is inside the file, and joins the
    /// runs that carry on from it until it covers `wanted` bytes.
    #[cold]
    async fn find_run(&mut self, stream: &mut Stream, position: u64, wanted: u64) -> Outcome<()> {
        if !stream.span.contains(position) {
            stream.span = self.span_at(&mut stream.map, position).await?;
        }
        while stream.span.len_from(position) < wanted && stream.span.end < stream.map.size() {
            // Damage further on is reported when a read gets there.
            match optional(self.span_at(&mut stream.map, stream.span.end).await)? {
                Some(next) if stream.span.continues_in(&next) => stream.span.end = next.end,
                _ => break,
            }
        }
        Ok(())
    }

    async fn span_at(&mut self, map: &mut FileMap, position: u64) -> Outcome<Span> {
        let size = map.size();
        let span = match (self.view()?, map) {
            (View::Ext(mut ext), FileMap::Ext(map)) => ext.file_span(map, position).await?,
            (View::Fat(mut fat), FileMap::Fat(map)) => fat.file_span(map, position).await?,
            _ => return fail(ErrorKind::WrongVolume),
        };
        Ok(Span { end: span.end.min(size), ..span })
    }
}
