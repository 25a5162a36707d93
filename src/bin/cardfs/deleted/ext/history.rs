//! What blocks and inodes held earlier, as far as the journal remembers.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;
use cardfs::inspect::Structure;
use cardfs::inspect::ext::LoggedBlock;

use crate::card::Card;
use crate::raw::ext::{Age, Block, Ext, Inode, InodeNumber, Journal};

type Versions = Rc<Vec<(Age, Vec<u8>)>>;

#[derive(Default)]
pub struct History {
    journal: Option<Journal>,
    /// The committed copies of each block, oldest first.
    copies: BTreeMap<Block, Vec<(Age, LoggedBlock)>>,
    /// Neighbouring inodes ask for the same block.
    recent: Option<(Block, Versions)>,
}

impl History {
    pub fn read(card: &mut Card, ext: &Ext) -> Result<Self> {
        let Some(mut journal) = Journal::open(card, ext)? else { return Ok(Self::default()) };
        let mut copies = BTreeMap::<Block, Vec<_>>::new();
        for (age, transaction) in journal.transactions(card)? {
            for copy in transaction.copies.iter().filter(|_| transaction.commit.is_some()) {
                copies.entry(Block(copy.block)).or_default().push((age, *copy));
            }
        }
        Ok(Self { journal: Some(journal), copies, recent: None })
    }

    pub fn logged_blocks(&self, blocks: Range<u64>) -> Vec<Block> {
        self.copies.range(Block(blocks.start)..Block(blocks.end)).map(|(block, _)| *block).collect()
    }

    /// Oldest first.
    pub fn of_block(&mut self, card: &mut Card, block: Block) -> Result<Versions> {
        if let Some((_, versions)) = self.recent.as_ref().filter(|(recent, _)| *recent == block) {
            return Ok(versions.clone());
        }
        let mut versions = Vec::new();
        if let (Some(journal), Some(copies)) = (&mut self.journal, self.copies.get(&block)) {
            for (age, copy) in copies {
                versions.extend(journal.read_copy(card, copy)?.map(|bytes| (*age, bytes)));
            }
        }
        Ok(self.recent.insert((block, Rc::new(versions))).1.clone())
    }

    /// Oldest first, and ending with the inode as it is now.
    pub fn of_inode(
        &mut self,
        card: &mut Card,
        ext: &Ext,
        number: InodeNumber,
    ) -> Result<Vec<(Age, Inode)>> {
        let slot = card.volume.inspect().locate(Structure::Inode(number.0))?;
        let within = (slot.start % ext.block_size) as usize;
        let copies = self.of_block(card, Block(slot.start / ext.block_size))?;
        let inode_in = |block: &[u8]| {
            Inode::new(ext, number, &block[within..][..(slot.end - slot.start) as usize])
        };
        let mut versions: Vec<_> =
            copies.iter().map(|(age, block)| (*age, inode_in(block))).collect();
        versions.push((Age::NOW, Inode::read(card, ext, number)?));
        Ok(versions)
    }

    /// A block as it was at `age`, or as it is now if the journal has no copy that old.
    pub fn block_at(
        &mut self,
        card: &mut Card,
        ext: &Ext,
        block: Block,
        age: Age,
    ) -> Result<Vec<u8>> {
        match self
            .of_block(card, block)?
            .iter()
            .rfind(|(logged, _)| *logged <= age && age != Age::NOW)
        {
            Some((_, bytes)) => Ok(bytes.clone()),
            None => ext.read_block(card, block),
        }
    }
}
