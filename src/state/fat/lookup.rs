//! The state of a look-up on FAT and exFAT.

use super::{DirCursor, Node};
use crate::base::features::{EXFAT, room_for};
use crate::format::exfat::search::Search;

/// The node that a path has led to so far, and the search in it for the next name.
///
/// The public call owns this, as it does ext's cursor. Where that call is inlined, the caller's
/// other locals, such as its buffer for names, can then use the same stack.
#[repr(C)]
pub(crate) struct Lookup {
    pub(crate) cursor: DirCursor,
    pub(crate) node: Node,
    pub(crate) search: [Search; room_for(EXFAT)],
}

impl Lookup {
    pub(crate) const BLANK: Self =
        Self { cursor: DirCursor::BLANK, node: Node::BLANK, search: [Search::BLANK; _] };

    /// Puts the cursor at the start of the node.
    pub(crate) fn enter(&mut self) {
        self.cursor = DirCursor::BLANK;
        self.cursor.map.body = self.node.entry.body;
    }
}
