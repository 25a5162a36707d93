//! Patterns with `*` and `?`.

use super::{Character, utf8};

const ANY_RUN: Character = 0x2A;
const ANY_ONE: Character = 0x3F;

/// Whether all of `name` matches. Characters are alike if `canonical` makes the same of them.
///
/// Only the latest `*` is ever given more to cover, as it can take whatever an earlier one could.
/// So the steps are at most the product of the two lengths.
pub(crate) fn matches(
    mut pattern: &[u8],
    mut name: &[u8],
    canonical: impl Fn(Character) -> Character,
) -> bool {
    let (mut after_star, mut uncovered): (_, &[u8]) = (pattern, &[]);
    loop {
        (pattern, name) = match (utf8::split_first(pattern), utf8::split_first(name)) {
            (None, None) | (Some((ANY_RUN, [])), _) => return true,
            (Some((ANY_RUN, rest)), _) => {
                (after_star, uncovered) = (rest, name);
                (rest, name)
            }
            (Some((wanted, pattern)), Some((found, name)))
                if wanted == ANY_ONE
                    || wanted == found
                    || canonical(wanted) == canonical(found) =>
            {
                (pattern, name)
            }
            _ => {
                let Some((_, rest)) = utf8::split_first(uncovered) else { return false };
                uncovered = rest;
                (after_star, rest)
            }
        };
    }
}
