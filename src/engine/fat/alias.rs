//! The 8.3 name of an entry that has been found.

use super::{BlockDevice, Fat, maybe_async};
use crate::error::Outcome;
use crate::format::fat::directory::{ShortName, ShortSlot};
use crate::format::fat::scan::FirstSlot;
use crate::format::text::utf16::Writer;
use crate::state::browse::place::last_slot;
use crate::state::fat::{Lookup, Node};
use crate::{Buffer, ErrorKind};

/// The byte of a short slot whose flags ask for lower case.
const CASE_FLAGS: usize = 12;

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    pub(in super::super) async fn alias<'b>(
        &mut self,
        node: &Node,
        buffer: &'b mut [u8],
    ) -> Outcome<&'b [u8]> {
        let position = last_slot(&node.trail).ok_or(ErrorKind::TooDeep)?;
        let mut parent = Lookup::BLANK;
        parent.node.become_root(&self.fs.geometry);
        self.go_above(&mut parent, node, 1).await?;
        let mut first = FirstSlot::new(|_: &_| true);
        parent.enter();
        parent.cursor.position = position;
        self.scan(&mut parent.cursor, &mut first).await?;
        let (mut slot, mut units) =
            (*first.found().ok_or(ErrorKind::NotFound)?, ShortName::default());
        slot.get_mut(CASE_FLAGS).into_iter().for_each(|flags| *flags = 0);
        ShortSlot(&slot).decode_name(&self.fs.code_page, &mut units);
        let mut name = Writer::new(buffer);
        units.units().iter().for_each(|unit| name.push_units(&[unit.to_le_bytes()]));
        name.finish().ok_or(ErrorKind::BufferTooSmall.into())
    }
}
