//! What case means for one pattern on exFAT.

use super::{BlockDevice, Fat, maybe_async};
use crate::error::{Outcome, optional};
use crate::format::exfat::capitals::{Capitals, Gathering};
use crate::format::exfat::upcase::RECOMMENDED_CHECKSUM;
use crate::format::fat::entry::Allocation;
use crate::state::fat::DirCursor;
use crate::values::filter::Case;
use crate::{Buffer, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Fills in `capitals` where the rule needs them.
    pub(in super::super) async fn case_for(
        &mut self,
        pattern: &[u8],
        capitals: &mut Capitals,
    ) -> Outcome<Case> {
        // The usual table gives nothing but ASCII a capital in ASCII.
        if self.fs.exfat.upcase.checksum == RECOMMENDED_CHECKSUM && pattern.is_ascii() {
            return Ok(Case::Ascii);
        }
        // A first use verifies the table, and settles where it lies.
        while !self.fs.exfat.upcase.is_verified
            && self.fs.exfat.upcase.allocation != Allocation::None
        {
            optional(self.upcase(&mut [0x80; _]).await)?;
        }
        let table = self.fs.exfat.upcase;
        if table.allocation == Allocation::None {
            return Ok(Case::UsualCapitals);
        }
        *capitals = Capitals::NONE;
        for _ in 0..2 {
            let mut cursor = DirCursor::table(table.first, table.allocation, table.size);
            let mut gathering = Gathering::new(pattern, capitals, table.size);
            self.scan(&mut cursor, &mut gathering).await?;
            *capitals = gathering.found.ok_or(ErrorKind::NameTooLong)?;
        }
        Ok(Case::OwnCapitals)
    }
}
