//! Every fast commit that the journal still holds.

use anyhow::Result;
use cardfs::inspect::ext::FastCommitItem;
use serde_json::{Value, json};

use super::Journal;
use crate::card::Card;
use crate::describe::set_bytes;

pub struct FastCommit {
    /// Of the transaction that was running.
    pub sequence: u32,
    /// The journal's block in which it starts.
    pub at: u32,
    pub checksum_matches: bool,
    /// A record for each.
    pub changes: Vec<Value>,
}

impl Journal {
    /// In the order of their blocks. After a full commit, new ones are written over the first.
    pub fn fast_commits(&mut self, card: &mut Card) -> Result<Vec<FastCommit>> {
        self.ensure_fits(card)?;
        let (mut parser, mut commits) = (self.format.fast_commits(), Vec::new());
        let (mut start, mut changes) = (None, Vec::new());
        for at in self.format.fast_commit_blocks() {
            parser.parse_block(&self.read_block(card, at)?, |item| match item {
                FastCommitItem::Tail { sequence, checksum_matches, .. } => {
                    let (at, changes) = (start.take().unwrap_or(at), std::mem::take(&mut changes));
                    commits.push(FastCommit { sequence, at, checksum_matches, changes });
                }
                FastCommitItem::Break => (start, changes) = (None, Vec::new()),
                change => {
                    start.get_or_insert(at);
                    changes.extend(record(change));
                }
            });
        }
        Ok(commits)
    }
}

fn record(change: FastCommitItem<'_>) -> Option<Value> {
    use FastCommitItem::*;
    let named = |change: &str, directory: u32, name: &[u8], inode: u32| {
        let mut record = json!({ "change": change, "inode": inode, "directory": directory });
        set_bytes(&mut record, "name", name);
        record
    };
    Some(match change {
        Inode { inode, .. } => json!({ "change": "inode", "inode": inode }),
        AddRange { inode, extent } => json!({
            "change": "add_range",
            "inode": inode,
            "logical": extent.logical,
            "physical": extent.physical,
            "blocks": extent.blocks,
            "unwritten": extent.unwritten,
        }),
        DeleteRange { inode, first, last } => json!({
            "change": "delete_range",
            "inode": inode,
            "logical": first,
            "blocks": u64::from(last - first) + 1,
        }),
        Create { directory, name, inode } => named("create", directory, name, inode),
        Link { directory, name, inode } => named("link", directory, name, inode),
        Unlink { directory, name, inode } => named("unlink", directory, name, inode),
        _ => return None,
    })
}
