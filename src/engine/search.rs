//! The order in which a card's partitions are tried, and what to report if none mounts.

use super::probe::Probe;
use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::base::features::{PROBE, enabled};
use crate::error::{Fault, Outcome, ensure, optional};
use crate::format::fat::boot::BootSector;
use crate::format::signature::{Families, Family};
use crate::format::units::{Lba, Offset};
use crate::state::table::{Scheme, TableCursor};
use crate::{Buffer, ErrorKind};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Start,
    Ordinary,
    EfiSystem,
    /// Boot text may pass for a table, and a table may outlive its partitions.
    WholeCard,
    End,
}

/// An intact volume that takes the whole of a card which also has a table.
#[derive(Clone, Copy)]
struct Rival {
    /// The end of what its formatter must have written.
    written_until: Lba,
    is_known_to_be_newer: bool,
}

#[derive(Default)]
pub(super) struct Search {
    pub(super) table: TableCursor,
    stage: Stage,
    /// The most telling reason so far why nothing has mounted.
    failure: Option<Fault>,
    /// Whether a table or a partition has shown that the whole card is no volume of today's.
    has_found_anything: bool,
    has_skipped_table: bool,
    rival: Option<Rival>,
    /// Whether the whole card is weighed against its partitions, as the user has named neither.
    pub(super) weighs_whole_card: bool,
    pub(super) ignores_checksums: bool,
}

impl Search {
    /// Takes note of why a partition did not mount.
    pub(super) fn note(&mut self, fault: Fault) {
        // A card that has a table and no volume under it has no partition 0.
        if self.has_skipped_table && fault.is(ErrorKind::NoFileSystem) {
            return;
        }
        self.has_found_anything |= PROBE && !fault.found_nothing();
        self.failure = Some(self.failure().or_more_telling(fault));
    }

    pub(super) fn failure(&self) -> Fault {
        self.failure.unwrap_or(Fault::from(ErrorKind::NoSuchPartition))
    }

    /// Whether the row is the whole card, and that has a table or the remains of one.
    pub(super) fn is_under_table(&self) -> bool {
        PROBE && self.table.row.number == 0 && self.failure.is_some()
    }

    /// Whether the row may be older than a volume that takes the whole card.
    pub(super) fn may_be_stale(&self) -> bool {
        let row = &self.table.row;
        self.rival.is_some_and(|rival| row.number != 0 && row.start >= rival.written_until)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Moves to the next row to try, and fails with the reason to report if there is none.
    #[inline(never)]
    pub(super) async fn next_candidate(&mut self, search: &mut Search) -> Outcome<()> {
        loop {
            match search.stage {
                Stage::Start => {
                    search.stage = Stage::Ordinary;
                    let table = self.read_table(&mut search.table, search.ignores_checksums).await;
                    if let Err(fault) = table {
                        search.note(fault.unless_device()?);
                    }
                    if enabled!(PROBE)
                        && search.weighs_whole_card
                        && (search.table.scheme != Scheme::None || table.is_err())
                    {
                        self.weigh_whole_card(search).await?;
                    }
                }
                Stage::Ordinary | Stage::EfiSystem => {
                    match self.next_row(&mut search.table).await {
                        Ok(true)
                            if search.table.row.efi_system
                                != (search.stage == Stage::EfiSystem) => {}
                        Ok(true) if enabled!(PROBE) && search.rival.is_some() => {
                            self.enter_row(&search.table);
                            if self.is_ruined().await? {
                                search.note(Fault::from(ErrorKind::NoFileSystem));
                                continue;
                            }
                            self.window.leave();
                            return Ok(());
                        }
                        Ok(true) => return Ok(()),
                        Ok(false) if search.stage == Stage::Ordinary => {
                            search.stage = Stage::EfiSystem;
                            search.table.rewind();
                        }
                        Ok(false) => search.stage = Stage::WholeCard,
                        // A broken chain loses only what lies behind the break.
                        Err(fault) => search.note(fault.unless_device()?),
                    }
                }
                Stage::WholeCard => {
                    let may_be_a_volume =
                        if PROBE { !search.has_found_anything } else { search.failure.is_none() };
                    ensure(may_be_a_volume, search.failure())?;
                    search.stage = Stage::End;
                    search.table.take_whole_card(self.window.device_end);
                    return Ok(());
                }
                Stage::End => return Err(search.failure()),
            }
        }
    }

    /// Makes the whole card the only row.
    pub(super) async fn skip_table(&mut self, search: &mut Search) -> Outcome<()> {
        let is_read = optional(self.read_table(&mut search.table, false).await)?.is_some();
        search.has_skipped_table = !is_read || search.table.scheme != Scheme::None;
        search.table.take_whole_card(self.window.device_end);
        Ok(())
    }

    /// Looks for an intact volume under the table.
    async fn weigh_whole_card(&mut self, search: &mut Search) -> Outcome<()> {
        self.window.leave();
        search.rival = self.find_rival(&search.table).await?;
        if search.rival.is_some_and(|rival| rival.is_known_to_be_newer) {
            (search.stage, search.has_found_anything) = (Stage::WholeCard, false);
        }
        Ok(())
    }

    async fn find_rival(&mut self, table: &TableCursor) -> Outcome<Option<Rival>> {
        // A GPT lies where a volume has its first structures, so only the newer can be intact.
        let has_lost_gpt = table.scheme == Scheme::None || table.uses_backup;
        if let Some(root) = self.intact_ext_root().await? {
            let written_until = Lba(root.block.sectors());
            return Ok(Some(Rival { written_until, is_known_to_be_newer: has_lost_gpt }));
        }
        let sector = self.sector(Offset(0)).await?;
        let mut probe = Probe::new(Families::only(Family::Fat));
        let is_fat = probe.take_boot_sector(sector, 0).is_some();
        // Formatters that write all of the sector wipe the table, and start it with a jump.
        let is_patched_in = BootSector(sector).was_written_into_other_code();
        let is_intact = is_fat && self.is_fat_the_newest(&probe, false).await?;
        Ok(is_intact.then_some(Rival {
            written_until: Lba(probe.fat.heap.sectors()),
            is_known_to_be_newer: has_lost_gpt || is_patched_in,
        }))
    }

    /// Whether the window has the signature of a volume, and nothing intact behind it.
    async fn is_ruined(&mut self) -> Outcome<bool> {
        let mut probe = Probe::new(Families::ALL);
        Ok(match optional(self.probe(&mut probe).await)?.map(|()| probe.family) {
            Some(Family::Ext) => self.intact_ext_root().await?.is_none(),
            Some(Family::Fat) => !self.is_fat_the_newest(&probe, false).await?,
            Some(Family::Exfat) | None => false,
        })
    }
}
