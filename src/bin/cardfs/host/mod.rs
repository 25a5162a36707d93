//! Writing to the host. Every name from a card passes through here on its way to a path.

mod folder;
mod name;
mod stamp;

pub use folder::{Folder, Overwrite, SparseWriter};
pub use name::host_name;
pub use stamp::Stamp;
