//! The names of a file's extended attributes.

use crate::Name;

/// The names that [`Volume::xattr_names`](crate::Volume::xattr_names) found, such as `user.origin`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct XattrNames<'a> {
    /// Each name is followed by a 0, as `listxattr` gives them.
    pub(crate) list: &'a [u8],
}

impl<'a> Iterator for XattrNames<'a> {
    type Item = Name<'a>;

    fn next(&mut self) -> Option<Self::Item> {
        let end = self.list.iter().position(|&byte| byte == 0)?;
        let (name, rest) = self.list.split_at_checked(end)?;
        self.list = crate::base::num::tail(rest, 1);
        Some(Name(name))
    }
}
