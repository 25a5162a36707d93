//! What exFAT does not share with FAT: its boot region, entry sets, up-case table and bitmap.

mod directory;
mod pattern;
mod upcase;
mod volume;

pub(super) use upcase::must_start_again;

use super::fat::Fat;
use super::{BlockDevice, Medium, maybe_async};
