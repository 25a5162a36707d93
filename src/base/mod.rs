//! What every layer uses: the Cargo features, and casts, slicing and copying that cannot panic.

pub(crate) mod copy;
pub(crate) mod features;
pub(crate) mod num;
