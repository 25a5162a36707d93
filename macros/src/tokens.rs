//! Recognising and making tokens.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

/// Whether `tokens` start with these words and punctuation marks.
pub fn starts_with(tokens: &[TokenTree], texts: &[&str]) -> bool {
    let is = |(token, text): (&TokenTree, &&str)| {
        !matches!(token, TokenTree::Group(_)) && token.to_string() == *text
    };
    tokens.len() >= texts.len() && tokens.iter().zip(texts).all(is)
}

pub fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

/// The index of the first token outside angle brackets at which `found` holds.
pub fn find_outside_generics(tokens: &[TokenTree], found: impl Fn(&[TokenTree]) -> bool) -> usize {
    let (mut index, mut depth) = (0, 0);
    while index < tokens.len() && !(depth == 0 && found(&tokens[index..])) {
        match &tokens[index..] {
            rest if starts_with(rest, &["-", ">"]) => index += 1,
            rest if starts_with(rest, &["<"]) => depth += 1,
            rest if starts_with(rest, &[">"]) => depth -= 1,
            _ => {}
        }
        index += 1;
    }
    index
}

/// A token with `change` applied to what it encloses, if anything.
pub fn descend(token: &TokenTree, change: impl FnOnce(TokenStream) -> TokenStream) -> TokenTree {
    let TokenTree::Group(group) = token else { return token.clone() };
    let mut changed = Group::new(group.delimiter(), change(group.stream()));
    changed.set_span(group.span());
    changed.into()
}

pub fn code(text: &str) -> TokenStream {
    text.parse().expect("the text is Rust")
}
