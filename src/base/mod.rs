//! What every layer uses: the Cargo features, and casts and slicing that cannot panic.

pub(crate) mod features;
pub(crate) mod num;
