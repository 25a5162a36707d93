//! The ext side of the inspector.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::error::{Fault, Outcome, ensure, fail};
use crate::format::ext::directory::index;
use crate::format::ext::superblock;
use crate::format::ext::{FileBlock, Group, InodeNumber};
use crate::format::units::Offset;
use crate::inspect::Structure;
use crate::inspect::ext::Geometry;
use crate::state::ext::DirCursor;
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(in super::super) fn inode_number(&self, number: u64) -> Outcome<InodeNumber> {
        let number = u32::try_from(number).ok().map(InodeNumber);
        number
            .filter(|number| self.fs.place_of(*number).is_ok())
            .ok_or(Fault::from(ErrorKind::NotFound))
    }

    pub(in super::super) fn geometry(&self) -> Geometry {
        Geometry(*self.fs)
    }

    /// A structure's address and size.
    pub(in super::super) async fn locate_structure(
        &mut self,
        structure: Structure,
    ) -> Outcome<(Offset, u32)> {
        let fs = self.fs;
        match structure {
            Structure::Header => Ok((fs.superblock, superblock::SIZE)),
            Structure::GroupDescriptor(group) if group < fs.groups() => {
                Ok((fs.descriptor_address(Group(group)), fs.descriptor.bytes()))
            }
            Structure::Inode(number) => {
                Ok((self.inode_address(self.inode_number(number)?).await?, fs.inode.bytes()))
            }
            _ => fail(ErrorKind::NotFound),
        }
    }

    /// Inner nodes are found by their look, so that each is read once whatever points to it.
    pub(in super::super) async fn verify_index(&mut self, cursor: &mut DirCursor) -> Outcome<()> {
        let (fs, end, map) = (self.fs, cursor.end(self.fs), &mut cursor.map);
        if !map.inode.file_type.is_dir() || !map.inode.is_indexed(fs) {
            return Ok(());
        }
        ensure(self.disk.window.holds(Offset(map.inode.size)), Damage::HashIndex)?;
        let root = self.read_index_node(map, FileBlock(0)).await?;
        for block in (1..end.0).map(FileBlock).take_while(|_| root.inner_levels != 0) {
            self.map_block(map, block).await?;
            let at = map.address(fs, block).ok_or(Damage::HashIndex)?;
            // Without checksums, an empty leaf looks just like a node.
            if fs.has_checksums() && index::is_node(self.sector(at).await?, fs.block) {
                self.read_index_node(map, block).await?;
            }
        }
        Ok(())
    }
}
