//! The one read loop. Every file system only says where the next run of a file is.

use super::{BlockDevice, Medium, View, Volume, maybe_async};
use crate::base::copy::assign;
use crate::base::features::{JOURNAL, enabled};
use crate::base::num::{at_most, copy_prefix, head, head_mut, low32, tail_mut, to_u64};
use crate::error::{Outcome, ensure, fail};
use crate::format::span::{Source, Span};
use crate::format::units::{Offset, Position, Unit};
use crate::state::{FileMap, Stream};
use crate::{Buffer, Error, ErrorKind, Run, RunSource, SECTOR_SIZE};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The position moves only once everything has been read, so a failure changes nothing.
    pub(super) async fn read_stream(
        &mut self,
        stream: &mut Stream,
        buffer: &mut [u8],
        exact: bool,
    ) -> Result<usize, Error<D::Error>> {
        let len = at_most(stream.len_from(stream.position), buffer.len());
        let mut outcome = self
            .ensure_own(stream.volume)
            .and(ensure(!exact || len == buffer.len(), ErrorKind::UnexpectedEof));
        let (mut rest, mut done) = (head_mut(buffer, len), 0);
        while outcome.is_ok() && !rest.is_empty() {
            match self.read_some(stream, rest, stream.position + done).await {
                Ok(read) => (rest, done) = (tail_mut(rest, read), usize::wrapping_add(done, read)),
                // What comes before damage is not lost: the next call reports the damage.
                Err(fault) if !exact && done != 0 && !fault.is(ErrorKind::Device) => break,
                Err(fault) => outcome = Err(fault),
            }
        }
        self.finish(outcome)?;
        stream.position += done;
        Ok(done)
    }

    /// Reads at least one byte. `buffer` is not empty and ends within the file.
    async fn read_some(
        &mut self,
        stream: &mut Stream,
        mut buffer: &mut [u8],
        position: Position,
    ) -> Outcome<usize> {
        let end = position + buffer.len();
        if position < stream.span.start || end > stream.span.end {
            self.find_run(stream, position, end).await?;
            buffer = head_mut(buffer, at_most(stream.span.end - position, usize::MAX));
        }
        let at = stream.span.address(position);
        if stream.span.source == Source::Volume
            && self.should_bypass_cache(stream, at, buffer.len())
            && let len @ 1.. = self.disk.read_direct(buffer, at).await?
        {
            if self.disk.can_read_ahead() && len < self.disk.capacity() {
                stream.read_ahead.missed(self.disk.capacity(), 0);
            }
            return Ok(len);
        }
        if stream.span.source == Source::Zeros {
            buffer.fill(0);
            return Ok(buffer.len());
        }
        self.plan_read_ahead(stream, position, buffer.len());
        self.disk.sector(at).await?;
        let len = copy_prefix(buffer, at.rest_of(self.disk.latest(is_escaped(stream))?));
        if self.disk.can_read_ahead() {
            stream.read_ahead.consumed(len);
        }
        Ok(len)
    }

    /// Whether reading straight into the caller's buffer fetches as much as the cache would.
    fn should_bypass_cache(&mut self, stream: &Stream, at: Offset, len: usize) -> bool {
        let (capacity, ahead) = (self.disk.capacity(), &stream.read_ahead);
        let can_read_ahead = self.disk.can_read_ahead();
        if at.within_sector() != 0 || can_read_ahead && ahead.is_pending() {
            return false;
        }
        len >= capacity
            || can_read_ahead && len >= ahead.next_size(capacity) && !self.disk.is_cached(at)
    }

    /// Tells the disk how much of the current run to fetch, if it lacks the byte at `position`.
    /// `wanted` is how many the caller is about to read.
    fn plan_read_ahead(&mut self, stream: &mut Stream, position: Position, wanted: usize) {
        let (at, capacity) = (stream.span.address(position), self.disk.capacity());
        if self.disk.can_read_ahead() && !self.disk.is_cached(at) {
            let from_here = |size: usize| size.saturating_sub(at.within_sector());
            let ahead = from_here(stream.read_ahead.next_size(capacity))
                .max(wanted)
                .min(from_here(capacity));
            let ahead = at_most(stream.len_from(position).min(stream.span.end - position), ahead);
            stream.read_ahead.missed(capacity, ahead);
            self.disk.expect(low32(to_u64(ahead)));
        }
    }

    /// Fetches some bytes from the position on for `BufRead`, and returns the most that count:
    /// none at the end of the file.
    pub(in super::super) async fn peek(&mut self, stream: &mut Stream) -> Outcome<usize> {
        self.ensure_own(stream.volume)?;
        let position = stream.position;
        let len @ 1.. = stream.len_from(position) else { return Ok(0) };
        self.find_run(stream, position, position + 1u32).await?;
        if stream.span.source != Source::Zeros {
            self.plan_read_ahead(stream, position, 1);
            self.disk.sector(stream.span.address(position)).await?;
        }
        Ok(at_most(len.min(stream.span.end - position), SECTOR_SIZE))
    }

    /// The bytes that [`Self::peek`] has just fetched.
    pub(in super::super) fn peeked(&mut self, stream: &Stream, len: usize) -> &[u8] {
        if len == 0 || stream.span.source == Source::Zeros {
            return head(&[0; 64], len);
        }
        let at = stream.span.address(stream.position);
        self.disk.latest(is_escaped(stream)).map_or(&[], |sector| head(at.rest_of(sector), len))
    }

    pub(super) async fn take_run(&mut self, stream: &mut Stream) -> Outcome<Option<Run>> {
        self.ensure_own(stream.volume)?;
        let position = stream.position;
        let left @ 1.. = stream.len_from(position) else { return Ok(None) };
        self.find_run(stream, position, position + left).await?;
        let (at, mut len) = (stream.span.address(position), left.min(stream.span.end - position));
        let source = match stream.span.source {
            Source::Zeros => RunSource::Zeros,
            Source::Volume if at.within_sector() == 0 => {
                let first = self.disk.window.sector_of(at);
                len = len.min(Unit::SECTOR * self.disk.window.room_from(first)?);
                RunSource::Sectors(first.0)
            }
            _ => {
                len = len.min((Unit::SECTOR.end() - at % Unit::SECTOR).0.into());
                RunSource::ViaRead
            }
        };
        stream.seek(position + len);
        Ok(Some(Run { offset: position.0, len, source }))
    }

    /// Makes the stream's span the run at `position`, and joins the runs that carry on from it
    /// until it reaches `end`. Both are inside the file.
    #[inline(never)]
    async fn find_run(
        &mut self,
        stream: &mut Stream,
        position: Position,
        end: Position,
    ) -> Outcome<()> {
        loop {
            let is_joining = stream.span.contains(position);
            if is_joining && stream.span.end >= end {
                return Ok(());
            }
            let (wanted, mut next) =
                (if is_joining { stream.span.end } else { position }, Span::EMPTY);
            let located = match (self.view()?, &mut stream.map) {
                (View::Ext(mut ext), FileMap::Ext(map)) if enabled!(EXT) => {
                    match ext.locate(map, &mut next, wanted).await {
                        Ok(()) if enabled!(JOURNAL) => ext.redirect(&mut next, wanted).await,
                        located => located,
                    }
                }
                (View::Fat(mut fat), FileMap::Fat(map, _)) if enabled!(ANY_FAT) => {
                    fat.locate(map, &mut next, wanted).await
                }
                _ => fail(ErrorKind::WrongVolume),
            };
            match located {
                // Damage further on is reported when a read gets there.
                Err(fault) => return ensure(is_joining, fault.unless_device()?),
                Ok(()) if !is_joining => assign(&mut stream.span, &next),
                Ok(()) if stream.span.continues_in(&next) => stream.span.end = next.end,
                Ok(()) => return Ok(()),
            }
        }
    }
}

fn is_escaped(stream: &Stream) -> bool {
    JOURNAL && stream.span.source == Source::EscapedSector
}
