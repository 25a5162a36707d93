//! ext2 and ext4, after `Documentation/filesystems/ext4` in Linux.

mod directory;
mod geometry;
mod groups;
mod inode;
mod map;
mod space;

use core::ops::RangeInclusive;
use std::vec;
use std::vec::Vec;

use self::geometry::Geometry;
use self::space::Space;
use super::content::Content;
use super::entry::Kind;
use super::error::{Result, require};
use super::identity::Seed;
use super::image::{Image, Piece};
use super::sizing::{Format, total_units};
use super::tree::{Node, NodeId, ROOT};
use super::{CardBuilder, Flaw, KIB, MIB};
use crate::FileSystem;
use crate::format::crc::crc32c;
use crate::format::ext::InodeNumber;
use crate::format::ext::inode::MAP_ROOT_SIZE;

/// e2fsck wants it. It is described first, and so gets the first inode.
pub(super) const LOST_AND_FOUND: &str = "/lost+found";
/// Those before it are reserved.
const FIRST_INODE: u32 = 11;
const INODE_SIZE: u64 = 256;
/// The bytes of fields after an inode's first 128.
const EXTRA_SIZE: u16 = 32;
const LONGEST_TARGET: usize = 4095;

pub(super) struct Ext<'a> {
    volume: &'a CardBuilder,
    is_ext4: bool,
    uuid: [u8; 16],
    /// For each node.
    inodes: Vec<InodeNumber>,
    links: Vec<u32>,
    last_inode: u32,
}

fn check_names(node: &Node) -> Result {
    let len = node.name.len();
    require!(len <= 255, BadName, "the name is too long: it has {len} bytes, and 255 fit");
    require!(!node.name.contains(&0), BadName, "the name has a NUL");
    if let Kind::Symlink(target) = &node.entry.kind {
        let is_valid = (1..=LONGEST_TARGET).contains(&target.len()) && !target.contains(&0);
        require!(is_valid, BadName, "a link's target has 1 to {LONGEST_TARGET} bytes, and no NUL");
    }
    Ok(())
}

impl<'a> Ext<'a> {
    pub(super) fn new(volume: &'a CardBuilder, start: u64) -> Result<Self> {
        let (tree, label) = (&volume.tree, &volume.label);
        let is_valid = label.len() <= 16 && !label.contains('\0');
        require!(is_valid, BadName, "the label {label:?} is not up to 16 bytes without a NUL");
        let is_ext4 = volume.file_system == FileSystem::Ext4;
        let most_links = if is_ext4 { 65_000 } else { 32_000 };
        let (mut inodes, mut links) = (Vec::new(), vec![1; tree.nodes.len()]);
        let mut last_inode = FIRST_INODE - 1;
        tree.try_map(|id, node| {
            check_names(node)?;
            last_inode += u32::from(id != ROOT && node.original.is_none());
            let own = if id == ROOT { InodeNumber::ROOT } else { InodeNumber(last_inode) };
            inodes.push(node.original.map_or(own, |original| inodes[original]));
            // A directory is named by its `.`, and names its parent by its `..`.
            links[id] += u32::from(node.entry.is_dir());
            let parent = (node.entry.is_dir() && id != ROOT).then_some(node.parent);
            if let Some(named) = node.original.or(parent) {
                links[named] += 1;
                let fits = links[named] <= most_links;
                require!(
                    fits,
                    Unsupported,
                    "{} would have over {most_links} links",
                    tree.shown(named)
                );
            }
            Ok(())
        })?;
        let uuid = Seed::of(volume, start).uuid(volume.uuid)?;
        Ok(Self { volume, is_ext4, uuid, inodes, links, last_inode })
    }

    /// The state from which the volume's checksums start, if it has any.
    fn seed(&self) -> Option<u32> {
        self.is_ext4.then(|| crc32c(!0, &self.uuid))
    }

    /// Likewise for an inode and its blocks. Every generation is 0.
    fn inode_seed(&self, id: NodeId) -> Option<u32> {
        let number = self.inodes[id].0.to_le_bytes();
        self.seed().map(|seed| crc32c(crc32c(seed, &number), &[0; 4]))
    }

    fn content(&self, id: NodeId, block: u64) -> Content {
        let entry = &self.volume.tree.nodes[id].entry;
        match &entry.kind {
            Kind::File => entry.content.clone(),
            Kind::Dir => Content::whole(Piece::bytes(directory::blocks(self, id, block as usize))),
            Kind::Symlink(target) => Content::whole(Piece::bytes(target.as_slice())),
        }
    }

    fn write_node(&self, id: NodeId, space: &mut Space<'_>) -> Result {
        let (entry, geometry) = (&self.volume.tree.nodes[id].entry, space.geometry);
        let (content, block) = (self.content(id, geometry.block), geometry.block);
        let (is_broken, used_before) = (entry.flaw == Some(Flaw::Map), space.used_blocks);
        let map = match &entry.kind {
            Kind::Symlink(target) if content.len < MAP_ROOT_SIZE.into() => {
                require!(!is_broken, Invalid, "a short link has no map to damage");
                map::Root::Inline(target.clone())
            }
            kind => {
                let is_link = matches!(kind, Kind::Symlink(_));
                let most = if is_link { block - 1 } else { map::largest_file(self.is_ext4, block) };
                require!(
                    content.len <= most,
                    Unsupported,
                    "it has {} bytes, and {} with blocks of {block} bytes holds {most}",
                    content.len,
                    self.volume.file_system
                );
                let runs = space.allocate(&content.stored_blocks(block), entry.fragments)?;
                require!(
                    !is_broken || !runs.is_empty(),
                    Invalid,
                    "it has no blocks, and no map to damage"
                );
                space.store(&content.pieces, &runs);
                match self.inode_seed(id) {
                    Some(seed) => map::extents(space, &runs, seed, is_broken)?,
                    None => map::pointers(space, &runs, is_broken)?,
                }
            }
        };
        let stored = (space.used_blocks - used_before) * block;
        let inode = inode::encode(self, id, content.len, stored, &map);
        space.image.write(geometry.inode_address(self.inodes[id])?, inode);
        Ok(())
    }
}

impl Format for Ext<'_> {
    fn units(&self) -> RangeInclusive<u64> {
        KIB..=64 * KIB
    }

    fn usual_unit(&self, size: u64) -> u64 {
        if size < 512 * MIB { KIB } else { 4 * KIB }
    }

    fn largest_size(&self, unit: u64) -> u64 {
        Geometry::most_blocks(unit) * unit
    }

    fn estimate(&self, unit: u64) -> u64 {
        let data = total_units(self.volume, unit, |id, _| {
            let stored = self.content(id, unit).stored_blocks(unit);
            stored.iter().map(|blocks| blocks.end - blocks.start).sum()
        });
        (data + data / 64 + 16) * unit + u64::from(self.last_inode) * INODE_SIZE
    }

    fn write(&self, unit: u64, size: u64) -> Result<Image> {
        let geometry = Geometry::new(unit, size, self.last_inode.into())?;
        let mut space = Space::new(&geometry, Image::new(size));
        self.volume.tree.try_map(|id, node| match node.original {
            None => self.write_node(id, &mut space),
            Some(_) => Ok(()),
        })?;
        groups::write(self, &mut space);
        Ok(space.image)
    }
}
