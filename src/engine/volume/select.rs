//! Mounting with options: choosing a partition, and a backup.

use super::super::ext::find_backup_superblock;
use super::super::probe::Probe;
use super::super::search::Search;
use super::{BlockDevice, Volume, maybe_async};
use crate::base::features::{enabled, trace};
use crate::error::{Outcome, ensure, fail};
use crate::format::signature::{Families, Family};
use crate::format::text::equal_ignoring_case;
use crate::state::VolumeId;
use crate::state::table::Scheme;
use crate::{Buffer, Damage, ErrorKind, Feature, MountOptions, Select};

// All of this is inlined, so that the options that a blocking program does not use cost no flash.
#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    #[inline(always)]
    pub(super) async fn mount_selected(&mut self, options: &MountOptions<'_>) -> Outcome<()> {
        self.unmount();
        self.disk.reset().await?;
        let mut search = Search::default();
        search.weighs_whole_card = matches!(options.select, Select::Any)
            && options.settings.families == Families::ALL
            && options.backup_superblock.is_none();
        search.ignores_checksums = options.settings.ignore_checksums;
        let is_whole_card = match options.select {
            Select::Number(number) => number == 0 || self.disk.has_entry_at_zero(number).await?,
            _ => false,
        };
        let select = if is_whole_card { Select::Any } else { options.select };
        loop {
            // Kept apart, so that a program that asks only for the whole card walks no table.
            if is_whole_card {
                self.disk.skip_table(&mut search).await?;
            } else {
                self.disk.next_candidate(&mut search).await?;
            }
            match self.mount_if_selected(&search, select, options).await {
                Ok(id) => break self.id = Some(id),
                Err(fault) => {
                    trace!("mount: a partition gave: {}", fault.kind());
                    // Whether a volume that does not mount has the label or UUID cannot be known.
                    let may_be_another = matches!(select, Select::Label(_) | Select::Uuid(_));
                    ensure(fault.unless_device()?.found_no_volume() || may_be_another, fault)?;
                    search.note(fault);
                    ensure(!is_whole_card, search.failure())?;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    async fn mount_if_selected(
        &mut self,
        search: &Search,
        select: Select<'_>,
        options: &MountOptions<'_>,
    ) -> Outcome<VolumeId> {
        let (table, row) = (&search.table, &search.table.row);
        // `None` where only the volume itself can tell.
        let selected = match select {
            Select::Any => Some(true),
            Select::Number(number) => Some(row.number == number),
            Select::Bootable => Some(row.bootable || row.efi_system),
            Select::MbrType(wanted) => {
                Some(table.row_scheme() == Scheme::Mbr && row.mbr_type == wanted)
            }
            Select::GptType(wanted) => {
                Some(self.disk.gpt_uuids(table).await?.is_some_and(|(of, _)| of == wanted))
            }
            Select::GptName(wanted) => {
                Some(self.disk.gpt_name(table).await?.is_some_and(|name| name == wanted))
            }
            Select::Uuid(wanted) => {
                (self.disk.partition_uuid(table).await? == Some(wanted)).then_some(true)
            }
            Select::Label(_) => None,
        };
        ensure(selected != Some(false), ErrorKind::NoSuchPartition)?;
        let mounted = match options.backup_superblock {
            Some(block) if enabled!(EXT) => {
                self.enter_row(search);
                let mut probe = Probe::new(Families::only(Family::Ext));
                match find_backup_superblock(&mut self.disk, block).await {
                    Ok(header) => {
                        probe.header = header;
                        self.mount_found(&probe, &options.settings).await
                    }
                    Err(fault) => Err(fault),
                }
            }
            Some(_) => fail(Feature::Ext),
            None => {
                let mut settings = options.settings;
                loop {
                    let mounted = self.mount_row(search, &settings).await;
                    let may_retry = settings.ignore_checksums && !settings.ignore_boot_checksum;
                    if !may_retry || mounted != fail(Damage::BootChecksum) {
                        break mounted;
                    }
                    settings.ignore_boot_checksum = true;
                }
            }
        };
        if selected.is_none() {
            let is_it = match mounted {
                Ok(_) => self.has_identity(select).await?,
                Err(fault) => !fault.found_no_volume(),
            };
            ensure(is_it, ErrorKind::NoSuchPartition)?;
        }
        mounted
    }

    async fn has_identity(&mut self, select: Select<'_>) -> Outcome<bool> {
        let info = self.read_info().await?;
        Ok(match (select, self.mounted.is_ext()) {
            (Select::Label(label), true) => info.label() == label,
            (Select::Label(label), _) => {
                equal_ignoring_case(info.label().as_bytes(), label.as_bytes())
            }
            _ => info.uuid().map(Select::Uuid) == Some(select),
        })
    }
}
