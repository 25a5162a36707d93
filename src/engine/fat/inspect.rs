//! The FAT and exFAT side of the inspector.

use super::{BlockDevice, Fat, maybe_async};
use crate::error::{Fault, Outcome, fail};
use crate::format::exfat::set::SetReader;
use crate::format::fat::entry::{Body, Entry};
use crate::format::fat::name::Text;
use crate::format::fat::scan::Visitor;
use crate::format::fat::{Cluster, Slot};
use crate::format::span::Span;
use crate::format::units::{Offset, SECTOR, Within};
use crate::inspect::Structure;
use crate::state::fat::{ClusterMap, DirCursor};
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// A structure's address and size.
    pub(in super::super) fn locate_structure(
        &self,
        structure: Structure,
    ) -> Outcome<(Offset, u32)> {
        let fs = &self.fs.geometry;
        match structure {
            Structure::Header => Ok((Offset(self.fs.boot_sector.into()), SECTOR)),
            Structure::Cluster(number) if fs.room_from(Cluster(number)).is_ok() => {
                Ok((fs.address(Cluster(number)), fs.cluster.bytes()))
            }
            _ => fail(ErrorKind::NotFound),
        }
    }

    /// A directory as a file that is as long as its clusters.
    pub(in super::super) async fn map_of_slots(&mut self, directory: &Body) -> Outcome<ClusterMap> {
        let (mut map, mut span) = (ClusterMap::new(directory), Span::EMPTY);
        let mut end = span.end;
        while end.0 < DirCursor::LONGEST.0.into() {
            match self.locate(&mut map, &mut span, end).await {
                Err(fault) if fault == Fault::from(Damage::ShortChain) => break,
                located => end = located.map(|()| span.end)?,
            }
        }
        (map.body.size, map.body.valid_size) = (end.0, end.0);
        Ok(map)
    }

    pub(in super::super) fn decode_entry<'n>(
        &self,
        slots: &[Slot],
        buffer: &'n mut [u8],
    ) -> Outcome<(&'n [u8], Entry)> {
        let mut entry = Entry::BLANK;
        let name = if self.fs.geometry.is_exfat() {
            let mut reader = SetReader::new(buffer, &mut entry, Within(1));
            reader.visit(slots, &mut Within(0));
            reader.check(self.fs.exfat.ignores_checksums)?;
            reader.name.finish()
        } else {
            let mut reader = self.fs.reader(Text::Buffer(buffer), &mut entry);
            reader.visit(slots, &mut Within(0));
            reader.outcome()?;
            reader.name.into_written()
        };
        Ok((name.ok_or(ErrorKind::BufferTooSmall)?, entry))
    }
}
