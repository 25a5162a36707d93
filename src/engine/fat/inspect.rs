//! The FAT and exFAT side of the inspector.

use super::{BlockDevice, Fat, maybe_async};
use crate::error::{Outcome, ensure, fail};
use crate::format::exfat::directory::{AnySlot, FILE, Set, is_secondary};
use crate::format::fat::directory::{END, Reader, ShortSlot};
use crate::format::fat::entry::Entry;
use crate::format::fat::name::Collector;
use crate::format::fat::{Cluster, Slot};
use crate::format::text::utf16::Writer;
use crate::format::units::{Offset, SECTOR};
use crate::inspect::Structure;
use crate::state::fat::{ClusterMap, DirCursor};
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// A structure's address and size.
    pub(in super::super) async fn locate(
        &mut self,
        structure: Structure,
    ) -> Outcome<(Offset, u32)> {
        let fs = self.fs.geometry;
        match structure {
            Structure::Header if self.fs.exfat.used_backup => {
                Ok((self.disk.find_exfat_backup().await?.ok_or(ErrorKind::NotFound)?, SECTOR))
            }
            Structure::Header => Ok((Offset(0), SECTOR)),
            Structure::Cluster(number) if fs.room_from(Cluster(number)).is_ok() => {
                Ok((fs.address(Cluster(number)), fs.cluster.bytes()))
            }
            _ => fail(ErrorKind::NotFound),
        }
    }

    /// A directory as a file that is as long as its clusters.
    pub(in super::super) async fn map_of_slots(&mut self, directory: Entry) -> Outcome<ClusterMap> {
        let (mut map, mut size) = (ClusterMap::new(directory), 0);
        while size < DirCursor::END.into()
            && let Some((_, len)) = self.locate_in(&mut map, size).await?
        {
            size = size.wrapping_add(len);
        }
        (map.entry.size, map.entry.valid_size) = (size, size);
        Ok(map)
    }

    pub(in super::super) fn decode_entry<'n>(
        &self,
        slots: &[Slot],
        buffer: &'n mut [u8],
    ) -> Outcome<(&'n [u8], Entry)> {
        let (name, entry) = if self.fs.geometry.is_exfat() {
            let (first, others) = slots.split_first().ok_or(ErrorKind::NotFound)?;
            ensure(AnySlot(first).slot_type() == FILE, ErrorKind::NotFound)?;
            let (mut entry, mut name) = (Entry::default(), Writer::new(buffer));
            let mut set = Set::begin(first, &mut entry);
            for slot in others.iter().take_while(|slot| is_secondary(slot)) {
                if !set.is_whole() {
                    set.take(slot, &mut entry, &mut name);
                }
            }
            set.check()?;
            (name.finish(), entry)
        } else {
            let (mut reader, mut name) = (Reader::default(), Collector::new(buffer));
            let mut slots = slots.iter().take_while(|slot| ShortSlot(slot).first_byte() != END);
            let short = slots.find(|slot| reader.take(slot, self.fs.code_page, &mut name));
            (
                name.finish(),
                ShortSlot(short.ok_or(ErrorKind::NotFound)?).entry(self.fs.geometry.variant),
            )
        };
        Ok((name.ok_or(ErrorKind::BufferTooSmall)?, entry))
    }
}
