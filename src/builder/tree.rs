//! The entries of a volume, in the order in which they were described.

use std::collections::BTreeMap;
use std::vec;
use std::vec::Vec;

use super::Entry;
use super::error::{Result, error, require};

/// An index into [`Tree::nodes`]. A directory's is lower than those of its children.
pub(super) type NodeId = usize;
pub(super) const ROOT: NodeId = 0;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) name: Vec<u8>,
    pub(super) parent: NodeId,
    pub(super) children: Vec<NodeId>,
    pub(super) entry: Entry,
    /// For a hard link, the node that has the file's first name.
    pub(super) original: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
    by_name: BTreeMap<(NodeId, Vec<u8>), NodeId>,
}

fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty())
}

impl Tree {
    pub(super) fn new() -> Self {
        let (name, children) = (Vec::new(), Vec::new());
        let root = Node { name, parent: ROOT, children, entry: Entry::dir(), original: None };
        Self { nodes: vec![root], by_name: BTreeMap::new() }
    }

    /// Also makes the directories on the way. A directory that exists takes the new details.
    pub(super) fn add(&mut self, path: &[u8], entry: Entry) -> Result<NodeId> {
        let (mut id, known) = (ROOT, self.nodes.len());
        for name in components(path) {
            require!(name != b"." && name != b"..", BadName, "a path cannot have `.` or `..`");
            require!(
                self.nodes[id].entry.is_dir(),
                Invalid,
                "{} is not a directory",
                self.shown(id)
            );
            id = self.child(id, name).unwrap_or_else(|| self.add_dir(id, name));
        }
        let existing = &mut self.nodes[id].entry;
        let is_free = id >= known || existing.is_dir() && entry.is_dir();
        require!(is_free, Collision, "the path is taken already");
        *existing = entry;
        Ok(id)
    }

    pub(super) fn add_hard_link(&mut self, path: &[u8], existing: &[u8]) -> Result {
        let shown = std::string::String::from_utf8_lossy(existing);
        let found = components(existing).try_fold(ROOT, |id, name| self.child(id, name));
        let found = found.ok_or_else(|| error!(Invalid, "{shown} has not been described yet"))?;
        require!(!self.nodes[found].entry.is_dir(), Invalid, "{shown} is a directory");
        let id = self.add(path, Entry::sparse(0))?;
        self.nodes[id].original = self.nodes[found].original.or(Some(found));
        Ok(())
    }

    fn child(&self, parent: NodeId, name: &[u8]) -> Option<NodeId> {
        self.by_name.get(&(parent, name.into())).copied()
    }

    fn add_dir(&mut self, parent: NodeId, name: &[u8]) -> NodeId {
        let (id, children, entry) = (self.nodes.len(), Vec::new(), Entry::dir());
        self.nodes.push(Node { name: name.into(), parent, children, entry, original: None });
        self.nodes[parent].children.push(id);
        self.by_name.insert((parent, name.into()), id);
        id
    }

    pub(super) fn path(&self, mut id: NodeId) -> Vec<u8> {
        let mut names = Vec::new();
        while id != ROOT {
            names.push(self.nodes[id].name.as_slice());
            id = self.nodes[id].parent;
        }
        names.reverse();
        [b"/".into(), names.join(&b'/')].concat()
    }

    pub(super) fn shown(&self, id: NodeId) -> std::string::String {
        std::string::String::from_utf8_lossy(&self.path(id)).into_owned()
    }

    /// Calls `visit` for each node, and adds the node's path to its error.
    pub(super) fn try_map<T>(
        &self,
        mut visit: impl FnMut(NodeId, &Node) -> Result<T>,
    ) -> Result<Vec<T>> {
        let named = |(id, node)| visit(id, node).map_err(|error| error.at(&self.path(id)));
        self.nodes.iter().enumerate().map(named).collect()
    }
}
