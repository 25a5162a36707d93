//! exFAT, after Microsoft's specification. Its clusters and times are in [`super::fat`].

pub(crate) mod boot;
pub(crate) mod directory;
pub(crate) mod upcase;
