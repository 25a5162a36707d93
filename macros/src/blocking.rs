//! From async code to blocking code.

use proc_macro::{TokenStream, TokenTree};

use crate::tokens::{descend, find_outside_generics, starts_with};

const FUTURE: &[&str] = &["impl", "Future", "<", "Output", "="];

pub fn strip(item: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = item.into_iter().collect();
    let (mut rest, mut stripped) = (tokens.as_slice(), Vec::new());
    while let [first, ..] = rest {
        let used = if starts_with(rest, &[".", "await"]) || starts_with(rest, &["async", "move"]) {
            2
        } else if starts_with(rest, &["async"]) {
            1
        } else if starts_with(rest, FUTURE) {
            let output = &rest[FUTURE.len()..];
            let len = find_outside_generics(output, |rest| starts_with(rest, &[">"]));
            stripped.extend_from_slice(&output[..len]);
            FUTURE.len() + len + 1
        } else {
            stripped.push(descend(first, strip));
            1
        };
        rest = &rest[used..];
    }
    stripped.into_iter().collect()
}
