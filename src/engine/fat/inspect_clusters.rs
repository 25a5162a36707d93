//! The inspector's view of the cluster heap, and of the structures that account for it.

use core::ops::Range;

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::num::{head, low32, short_len, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::crc::rotating_sum32;
use crate::format::exfat;
use crate::format::exfat::boot::{CHECKED_SECTORS, REGION_SECTORS};
use crate::format::fat::boot::{BootSector, InfoSector};
use crate::format::fat::entry::Allocation;
use crate::format::fat::geometry::Variant;
use crate::format::fat::scan::Visitor;
use crate::format::fat::{Cluster, Slot};
use crate::format::span::Span;
use crate::format::units::{Offset, SECTOR, Within};
use crate::inspect::{Chain, ClusterHeap, Link};
use crate::state::VolumeId;
use crate::state::fat::DirCursor;
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    fn header(&self) -> Offset {
        Offset(self.fs.boot_sector.into())
    }

    pub(in super::super) async fn cluster_heap(
        &mut self,
        volume: VolumeId,
    ) -> Outcome<ClusterHeap> {
        let (geometry, active_bitmap) = (self.fs.geometry, self.fs.exfat.active_bitmap);
        let mut heap = ClusterHeap { volume, geometry, active_bitmap, copies: 0, table_size: 0 };
        if !geometry.is_exfat() {
            heap.note_copies(BootSector(self.disk.sector(self.header()).await?));
        }
        Ok(heap)
    }

    pub(in super::super) async fn links(
        &mut self,
        mut cluster: Cluster,
        links: &mut [Link],
    ) -> Outcome<()> {
        let fs = self.fs.geometry;
        ensure(short_len(links) <= fs.room_from(cluster).unwrap_or(0), ErrorKind::NotFound)?;
        let end = fs.link_address(cluster + short_len(links));
        for link in links {
            self.disk.expect(low32(end - fs.link_address(cluster)));
            *link = Link::of(self.link(cluster).await?, &fs);
            cluster += 1;
        }
        Ok(())
    }

    pub(in super::super) async fn next_clusters(
        &mut self,
        chain: &mut Chain,
    ) -> Outcome<Option<Range<u32>>> {
        let (fs, mut span) = (self.fs.geometry, Span::EMPTY);
        match self.locate(&mut chain.map, &mut span, chain.position).await {
            Err(fault) if fault == Fault::from(Damage::ShortChain) => return Ok(None),
            located => located?,
        }
        ensure(chain.position.0 < fs.cluster * fs.clusters, Damage::ClusterCycle)?;
        Ok(Some(chain.pass(&span, &fs)))
    }

    pub(in super::super) async fn free_clusters_hint(&mut self) -> Outcome<Option<u32>> {
        if self.fs.geometry.variant != Variant::Fat32 {
            return Ok(None);
        }
        let boot = BootSector(self.disk.sector(self.header()).await?);
        let number @ 1..=0xFFFE = boot.info_sector() else { return Ok(None) };
        let at = Offset(u64::from(number).wrapping_mul(boot.sector_size().into()));
        let info = InfoSector(self.disk.sector(at).await?);
        let is_signed = (info.lead_signature(), info.signature()) == (*b"RRaA", *b"rrAa");
        ensure(is_signed && info.0.ends_with(&[0, 0, 0x55, 0xAA]), Damage::BootSector)?;
        Ok(Some(info.free_clusters()).filter(|&count| count != u32::MAX))
    }

    pub(in super::super) async fn verify_boot_region(&mut self, number: u8) -> Outcome<()> {
        let mounted = exfat::boot::BootSector(self.disk.sector(self.header()).await?);
        let sector = mounted.sector().ok_or(Damage::BootSector)?;
        let mut at = Offset(sector * REGION_SECTORS.wrapping_mul(number.into()));
        let boot = exfat::boot::BootSector(self.disk.sector(at).await?);
        // A region of zeros would match its own checksum.
        ensure(boot.name() == exfat::boot::NAME, Damage::BootChecksum)?;
        let (mut sum, stored_at) = (boot.checksum(), at + sector * CHECKED_SECTORS);
        while at + SECTOR < stored_at {
            at += SECTOR;
            sum = rotating_sum32(sum, self.disk.sector(at).await?);
        }
        // The last sector repeats the sum to its end.
        for at in (stored_at.0..(stored_at + sector.bytes()).0).step_by(size_of::<u32>()) {
            ensure(self.disk.word(Offset(at)).await? == sum, Damage::BootChecksum)?;
        }
        Ok(())
    }

    pub(in super::super) async fn verify_upcase_table(&mut self) -> Outcome<()> {
        let table = self.fs.exfat.upcase;
        let mut cursor = DirCursor::table(table.first, Allocation::Chain, table.size);
        let mut summed = TableSum { end: Within(table.size), sum: 0 };
        self.scan(&mut cursor, &mut summed).await?;
        ensure(table.size != 0 && summed.sum == table.checksum, Damage::UpcaseTable)
    }
}

/// The checksum alone: a table that stops short of the last character is not damaged.
struct TableSum {
    end: Within,
    sum: u32,
}

impl Visitor for TableSum {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let bytes = head(slots.as_flattened(), to_usize(self.end - *position));
        *position += short_len(bytes);
        self.sum = rotating_sum32(self.sum, bytes);
        true
    }
}
