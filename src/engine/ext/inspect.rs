//! The ext side of the inspector.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::error::{Outcome, ensure, fail};
use crate::format::ext::directory::index::{self, RootInfo};
use crate::format::ext::inode::Inode;
use crate::format::ext::{Group, InodeNumber};
use crate::format::units::Offset;
use crate::inspect::Structure;
use crate::state::ext::BlockMap;
use crate::{Buffer, Damage, ErrorKind};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    pub(in super::super) fn inode_number(&self, number: u64) -> Outcome<InodeNumber> {
        let number = u32::try_from(number).ok().map(InodeNumber);
        number.filter(|number| self.fs.place_of(*number).is_ok()).ok_or(ErrorKind::NotFound.into())
    }

    /// A structure's address and size.
    pub(in super::super) async fn locate(
        &mut self,
        structure: Structure,
    ) -> Outcome<(Offset, u32)> {
        let fs = self.fs;
        match structure {
            Structure::Header => Ok((fs.superblock, 1024)),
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
    pub(in super::super) async fn verify_index(&mut self, directory: &Inode) -> Outcome<()> {
        if !directory.file_type.is_dir() || !self.is_indexed(directory) {
            return Ok(());
        }
        let (mut map, size) = (BlockMap::new(*directory), self.fs.block.bytes());
        let root = self.index_block(&mut map, 0).await?;
        let info = self.array(root + index::ROOT_INFO).await?;
        let on_card = Offset(directory.size).sectors() <= self.disk.window.sectors();
        ensure(RootInfo(&info).is_valid() && on_card, Damage::HashIndex)?;
        self.index_rows(directory, root, index::ROOT_TABLE).await?;
        let mut offset = u64::from(size);
        while RootInfo(&info).inner_levels() != 0 && offset < directory.size {
            let at = self.index_block(&mut map, offset).await?;
            // Without checksums, an empty leaf looks just like a node.
            if self.fs.has_checksums() && self.is_index_node(at).await? {
                self.index_rows(directory, at, index::NODE_TABLE).await?;
            }
            offset = offset.wrapping_add(size.into());
        }
        Ok(())
    }
}
