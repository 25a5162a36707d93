//! Whether a directory's hash index leads to each of its names.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::ext::{HashIndex, Inode};
use cardfs::{Damage, ErrorKind};

use crate::card::Card;
use crate::raw::ext::{BlockMap, Ext, Feature};
use crate::text::escape;

const MALFORMED: ErrorKind = ErrorKind::Damaged(Damage::HashIndex);

pub struct Leaves<'a> {
    index: HashIndex<'a>,
    /// The hashes for which the index leads to each of the directory's blocks.
    hashes: HashMap<u64, RangeInclusive<u32>>,
}

impl<'a> Leaves<'a> {
    /// `None` if the directory has no index.
    pub fn read(
        card: &mut Card,
        ext: &Ext,
        directory: Inode<'a>,
        map: &BlockMap,
        root: &[u8],
    ) -> Result<Option<Self>> {
        let Some(index) = directory.hash_index(root)? else { return Ok(None) };
        ensure!(index.hash(b"").is_some() || ext.has(Feature::ENCRYPT), MALFORMED);
        let mut hashes = HashMap::from([(0, 0..=u32::MAX)]);
        let mut nodes = vec![(0, index.inner_levels())];
        while let Some((node, levels_below)) = nodes.pop() {
            let bytes = ext.read_block(card, map.block_at(node).context(MALFORMED)?)?;
            let rows: Vec<_> = index.rows(&bytes, node == 0)?.collect();
            let (mut lowest, highest) = hashes[&node].clone().into_inner();
            for (place, &(_, child)) in rows.iter().enumerate() {
                let (child, next) =
                    (child.into(), rows.get(place + 1).map_or(highest, |row| row.0));
                let is_new = hashes.insert(child, lowest..=next).is_none();
                ensure!(
                    is_new && (lowest..=highest).contains(&next) && map.block_at(child).is_some(),
                    MALFORMED
                );
                nodes.extend(levels_below.checked_sub(1).map(|levels| (child, levels)));
                lowest = next;
            }
        }
        Ok(Some(Self { index, hashes }))
    }

    pub fn check(&self, block: u64, name: &[u8]) -> Result<()> {
        // A hash is even. An odd bound says that its names lie on both sides.
        let holds = |hashes: &RangeInclusive<u32>| {
            self.index
                .hash(name)
                .is_none_or(|hash| (hashes.start() & !1..*hashes.end()).contains(&hash))
        };
        ensure!(
            self.hashes.get(&block).is_some_and(holds),
            "damaged: its hash index does not lead to `{}`",
            escape(name)
        );
        Ok(())
    }
}
