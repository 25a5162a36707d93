//! Sorting a directory that does not fit in memory.
//!
//! Each entry has a [key], whose bytes give its order. A pass over the directory keeps the
//! lowest keys behind a known entry in a [shortlist], each with the [place] at which its entry can
//! be read again. Those entries are a [stretch] of the whole order.

pub(crate) mod key;
pub(crate) mod place;
pub(crate) mod records;
pub(crate) mod shortlist;
pub(crate) mod stretch;

use super::{Mounted, fat};
use crate::format::ext::geometry::Geometry;

impl Mounted {
    pub(crate) fn on_ext(&self) -> Option<&Geometry> {
        self.ext.first().filter(|_| self.is_ext()).map(|fs| &fs.geometry)
    }

    pub(crate) fn on_fat(&self) -> Option<&fat::Mounted> {
        self.fat.first().filter(|_| !self.is_ext())
    }
}
