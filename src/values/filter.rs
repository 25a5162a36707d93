//! Which entries of a directory are wanted.

use crate::format::exfat::capitals::Capitals;
use crate::format::ext::InodeNumber;
use crate::format::text::{Character, case, pattern};
use crate::state::{Node, VolumeId};
use crate::{Attributes, DirEntry, Name};

type Predicate<'a> = &'a (dyn Fn(&DirEntry<Name<'_>>) -> bool + Sync);

/// Conditions on entries, for a [`Listing`](crate::Listing) or for
/// [`Volume::next_match`](crate::Volume::next_match). An entry must meet them all.
///
/// ```
/// let songs_and_folders = cardfs::Filter::new().pattern("*.mp3").keep_dirs(true).skip_hidden(true);
/// ```
///
/// Calls take it by `&mut`, as it remembers what the volume's rule for case means for its pattern.
#[derive(Clone)]
#[must_use]
pub struct Filter<'a> {
    pub(crate) pattern: Option<&'a [u8]>,
    predicate: Option<Predicate<'a>>,
    keeps_dirs: bool,
    skips_hidden: bool,
    /// Where `case` holds: a volume, and on ext a directory.
    pub(crate) scope: Option<(VolumeId, InodeNumber)>,
    pub(crate) case: Case,
    pub(crate) capitals: Capitals,
}

/// Which characters are alike.
#[derive(Clone, Copy)]
pub(crate) enum Case {
    Exact,
    Folded,
    /// As on Linux, a name that is not UTF-8 has no case.
    FoldedIfText,
    Ascii,
    /// Those with one capital in the exFAT volume's table.
    OwnCapitals,
    /// Likewise, where it has none that is of use.
    UsualCapitals,
}

impl<'a> Filter<'a> {
    /// Lets every entry pass.
    pub const fn new() -> Self {
        Self {
            pattern: None,
            predicate: None,
            keeps_dirs: false,
            skips_hidden: false,
            scope: None,
            case: Case::Exact,
            capitals: Capitals::NONE,
        }
    }

    /// The whole name must match: `*` stands for any run of characters, and `?` for any one.
    /// Nothing else is special. Case is ignored wherever a path ignores it.
    pub fn pattern(self, pattern: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { pattern: Some(pattern.as_ref()), scope: None, ..self }
    }

    /// Directories need not match the pattern, as in a menu that leads into them.
    pub fn keep_dirs(self, keeps_dirs: bool) -> Self {
        Self { keeps_dirs, ..self }
    }

    /// Leaves out what a user does not expect to see. On FAT and exFAT that is hidden and system
    /// entries, and the `._*` files of macOS. On ext it is every name that starts with a dot, and
    /// `/lost+found`.
    pub fn skip_hidden(self, skips_hidden: bool) -> Self {
        Self { skips_hidden, ..self }
    }

    /// A condition of your own. It may be asked about an entry many times, and must give the same
    /// answer each time.
    pub fn predicate(self, predicate: &'a (impl Fn(&DirEntry<Name<'_>>) -> bool + Sync)) -> Self {
        Self { predicate: Some(predicate), ..self }
    }

    /// The rule for case must be that of the entry's directory by now.
    pub(crate) fn admits(&self, entry: &DirEntry<Name<'_>>) -> bool {
        !(self.skips_hidden && is_hidden(entry))
            && (self.keeps_dirs && entry.file_type.is_dir() || self.matches(entry.name))
            && self.predicate.is_none_or(|predicate| predicate(entry))
    }

    fn matches(&self, name: Name<'_>) -> bool {
        let Some(wanted) = self.pattern else { return true };
        let rule = match self.case {
            Case::FoldedIfText if name.to_str().is_none() => Case::Exact,
            rule => rule,
        };
        pattern::matches(wanted, name.0, |character| self.canonical(rule, character))
    }

    fn canonical(&self, rule: Case, character: Character) -> Character {
        match (rule, u16::try_from(character)) {
            (Case::Folded | Case::FoldedIfText, _) | (Case::Ascii, Ok(..0x80)) => {
                case::fold(character)
            }
            (Case::OwnCapitals, Ok(unit)) => self.capitals.of(unit).into(),
            (Case::UsualCapitals, Ok(unit)) => case::to_uppercase(unit).into(),
            _ => character,
        }
    }
}

fn is_hidden(entry: &DirEntry<Name<'_>>) -> bool {
    match (&entry.node, entry.name.0) {
        (Node::Ext(_), [b'.', ..]) | (Node::Fat(_), [b'.', b'_', ..]) => true,
        (Node::Ext(node), name) => node.directory == InodeNumber::ROOT && name == b"lost+found",
        (Node::Fat(node), _) => {
            node.entry.body.attributes.intersects(Attributes::HIDDEN.union(Attributes::SYSTEM))
        }
    }
}

impl Default for Filter<'_> {
    fn default() -> Self {
        Self::new()
    }
}

crate::base::features::opaque_debug!([] Filter<'_>, "Filter");
