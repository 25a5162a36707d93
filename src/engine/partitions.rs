//! Listing a card's partitions.

use super::{BlockDevice, Disk, example, maybe_async};
use crate::error::Outcome;
use crate::state::table::{Origin, Row, TableCursor};
use crate::{Buffer, Error, ErrorKind, Partition};

/// The partitions of a card in the order of their numbers, from its GPT or MBR.
///
/// Extended containers are not listed, and a card with no table is one partition. Damage in the
/// table is an error in place of what it hides. After a failure of the device, the list ends.
#[doc = example!(r#"
let (mut card, mut cache) = (card, Cache::<1>::new());
for partition in Partitions::read(&mut card, &mut cache)? {
    let partition = partition?;
    println!("{}: {:?}", partition.number(), partition.contents());
}
let volume = Volume::mount_with(card, cache, Select::Number(2))?;
"#)]
pub struct Partitions<D: BlockDevice, C> {
    disk: Disk<D, C>,
    cursor: Option<TableCursor>,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Partitions<D, C> {
    /// Finds the table. Pass the device and the cache by `&mut` to keep them.
    ///
    /// # Errors
    /// The device failed or is empty, or its GPT is damaged along with the backup.
    pub async fn read(device: D, cache: C) -> Result<Self, Error<D::Error>> {
        let mut disk = Disk::new(device, cache);
        match disk.read_table().await {
            Ok(cursor) => Ok(Self { disk, cursor: Some(cursor) }),
            Err(fault) => Err(disk.error(fault)),
        }
    }

    pub(in super::super) async fn advance(&mut self) -> Option<Result<Partition, Error<D::Error>>> {
        let mut cursor = self.cursor?;
        let partition = match self.disk.next_row(&mut cursor).await {
            Ok(row) => self.describe(&row?, &cursor).await,
            Err(fault) => Err(fault),
        };
        let failed = partition.as_ref().is_err_and(|fault| fault.is(ErrorKind::Device));
        self.cursor = (!failed).then_some(cursor);
        Some(partition.map_err(|fault| self.disk.error(fault)))
    }

    async fn describe(&mut self, row: &Row, cursor: &TableCursor) -> Outcome<Partition> {
        let uuid = self.disk.partition_uuid(row).await?;
        let gpt_type = self.disk.gpt_uuids(row).await?.map(|(of_type, _)| of_type);
        let gpt_name = self.disk.gpt_name(row).await?;
        self.disk.enter_partition(row, cursor);
        Ok(Partition {
            number: row.number,
            start: row.start.0,
            sectors: row.sectors,
            contents: self.disk.contents().await?,
            bootable: row.bootable,
            uuid,
            mbr_type: if let Origin::Mbr { type_byte } = row.origin {
                Some(type_byte)
            } else {
                None
            },
            gpt_type,
            gpt_name,
        })
    }
}

crate::base::features::opaque_debug!([D: BlockDevice, C] Partitions<D, C>, "Partitions");
