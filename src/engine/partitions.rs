//! Listing a card's partitions.

use super::{BlockDevice, Disk, example, maybe_async};
use crate::error::{Fault, Outcome, ensure};
use crate::state::table::{Scheme, TableCursor};
use crate::{Buffer, Damage, Error, ErrorKind, Partition};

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
        let mut cursor = TableCursor::default();
        let outcome = match disk.reset().await {
            Ok(()) => disk.read_table(&mut cursor, false).await,
            failed => failed,
        };
        match outcome {
            Ok(()) => Ok(Self { disk, cursor: Some(cursor) }),
            Err(fault) => Err(disk.error(fault)),
        }
    }

    pub(in super::super) async fn advance(&mut self) -> Option<Result<Partition, Error<D::Error>>> {
        let mut cursor = self.cursor?;
        let partition = match self.next_row(&mut cursor).await {
            Ok(false) => return None,
            Ok(true) => self.describe(&cursor).await,
            Err(fault) => Err(fault),
        };
        let failed = partition.as_ref().is_err_and(|fault| fault.is(ErrorKind::Device));
        self.cursor = (!failed && cursor.scheme != Scheme::None).then_some(cursor);
        Some(partition.map_err(|fault| self.disk.error(fault)))
    }

    async fn next_row(&mut self, cursor: &mut TableCursor) -> Outcome<bool> {
        if cursor.scheme == Scheme::None {
            cursor.take_whole_card(self.disk.window.device_end);
            return Ok(true);
        }
        let had_led_back = cursor.has_led_back();
        let is_row = self.disk.next_row(cursor).await?;
        // Only a link that leads back can close a loop. Checking then lists no partition twice.
        if is_row && !had_led_back && cursor.has_led_back() {
            let (mut ahead, mut outcome) = (*cursor, Ok(true));
            while outcome == Ok(true) && ahead.has_led_back() {
                outcome = self.disk.next_row(&mut ahead).await;
            }
            if let Err(fault) = outcome {
                let is_loop =
                    fault.unless_device()? == Fault::from(Damage::ExtendedBootRecordCycle);
                ensure(!is_loop, fault).inspect_err(|_| cursor.leave_chain())?;
            }
        }
        Ok(is_row)
    }

    async fn describe(&mut self, cursor: &TableCursor) -> Outcome<Partition> {
        let uuid = self.disk.partition_uuid(cursor).await?;
        let gpt_type = self.disk.gpt_uuids(cursor).await?.map(|(of_type, _)| of_type);
        let gpt_name = self.disk.gpt_name(cursor).await?;
        self.disk.enter_row(cursor);
        let row = &cursor.row;
        Ok(Partition {
            number: row.number,
            start: row.start.0,
            sectors: row.sectors,
            contents: self.disk.contents().await?,
            bootable: row.bootable,
            uuid,
            mbr_type: (cursor.scheme == Scheme::Mbr).then_some(row.mbr_type),
            gpt_type,
            gpt_name,
        })
    }
}

crate::base::features::opaque_debug!([D: BlockDevice, C] Partitions<D, C>, "Partitions");
