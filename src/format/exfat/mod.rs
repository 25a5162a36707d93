//! exFAT, after Microsoft's specification. Its clusters and times are in [`super::fat`].

pub(crate) mod bitmap;
pub(crate) mod boot;
pub(crate) mod capitals;
pub(crate) mod directory;
pub(crate) mod search;
pub(crate) mod set;
pub(crate) mod upcase;
