//! Paths on the card, which are bytes whatever the host's are.

use std::fmt;

/// An absolute path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct CardPath(Vec<u8>);

impl CardPath {
    pub fn root() -> Self {
        Self(b"/".to_vec())
    }

    pub fn join(&self, name: &[u8]) -> Self {
        let separator: &[u8] = if self.0 == b"/" { b"" } else { b"/" };
        Self([&self.0, separator, name].concat())
    }

    pub fn parent(&self) -> Self {
        self.prefix(self.0.len() - self.last_name().len() - 1)
    }

    /// The ancestor whose path has `len` bytes.
    pub fn prefix(&self, len: usize) -> Self {
        Self(self.0[..len.max(1)].to_vec())
    }

    /// Empty for the root.
    pub fn last_name(&self) -> &[u8] {
        self.0.rsplit(|&byte| byte == b'/').next().unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.0.split(|&byte| byte == b'/').filter(|name| !name.is_empty())
    }

    /// Whether this is `dir`, or lies below it.
    pub fn is_within(&self, dir: &Self, ignore_case: bool) -> bool {
        let fold = |name: &[u8]| String::from_utf8_lossy(name).to_uppercase();
        let mut own = self.names();
        dir.names().all(|name| {
            own.next().is_some_and(|own| own == name || ignore_case && fold(own) == fold(name))
        })
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

impl AsRef<[u8]> for CardPath {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// For messages: on one line, and safe for a terminal.
impl fmt::Display for CardPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::text::escape(&self.0))
    }
}
