//! The entry that a path would have named, but for its case or the way its accents are composed.

use std::fmt::{self, Display};

use anyhow::Error;
use cardfs::{ErrorKind, MAX_NAME_LEN};
use unicode_normalization::UnicodeNormalization;

use super::{Card, CardError};
use crate::path::CardPath;
use crate::text;

/// The context of an error that has a suggestion. It shows as the typed path.
#[derive(Debug)]
pub struct NearMiss {
    typed: String,
    pub suggestion: String,
}

impl Display for NearMiss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.typed)
    }
}

impl Card {
    /// The error for a look-up of `absolute`, which the user gave as `typed`.
    pub fn explain_look_up(&mut self, error: CardError, typed: String, absolute: &[u8]) -> Error {
        let is_missing = error.kind() == ErrorKind::NotFound;
        let Some(meant) = is_missing.then(|| self.respell(absolute)).flatten() else {
            return Error::new(error).context(typed);
        };
        let mut names = absolute.split(|&byte| byte == b'/').filter(|name| !name.is_empty());
        let looks_alike =
            meant.names().all(|name| names.next().map(decomposed) == Some(decomposed(name)));
        let difference = if looks_alike { ", whose accents are composed differently" } else { "" };
        let suggestion = format!("did you mean {meant}{difference}?");
        Error::new(error).context(NearMiss { typed, suggestion })
    }

    /// The path with each missing name replaced by its like, if they all have one.
    fn respell(&mut self, absolute: &[u8]) -> Option<CardPath> {
        let (mut path, mut has_changed) = (CardPath::root(), false);
        for name in absolute.split(|&byte| byte == b'/').filter(|name| !name.is_empty()) {
            let as_typed = path.join(name);
            path = match self.volume.symlink_metadata(&as_typed) {
                Ok(_) => as_typed,
                Err(_) => {
                    has_changed = true;
                    path.join(&self.like_name(&path, name)?)
                }
            };
        }
        has_changed.then_some(path)
    }

    fn like_name(&mut self, dir: &CardPath, typed: &[u8]) -> Option<Vec<u8>> {
        let (mut dir, mut buffer) = (self.volume.open_dir(dir).ok()?, [0; MAX_NAME_LEN]);
        let (typed_decomposed, typed_folded) = (decomposed(typed), folded(typed));
        let mut in_other_case = None;
        while let Ok(Some(entry)) = self.volume.next_entry(&mut dir, &mut buffer) {
            let name = entry.name().as_bytes();
            if name == typed || folded(name) != typed_folded {
                continue;
            }
            if decomposed(name) == typed_decomposed {
                return Some(name.to_vec());
            }
            in_other_case.get_or_insert_with(|| name.to_vec());
        }
        in_other_case
    }
}

fn decomposed(name: &[u8]) -> String {
    text::escape(name).nfd().collect()
}

/// Through both cases, so that `ß`, `ẞ` and `SS` meet, and the two small sigmas.
fn folded(name: &[u8]) -> String {
    decomposed(name).to_lowercase().to_uppercase().nfd().collect()
}
