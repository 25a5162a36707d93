//! From `async fn` to a function that returns an `async move` block.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

use crate::tokens::{code, descend, find_outside_generics, is_group, starts_with};

pub fn shrink(item: TokenStream) -> TokenStream {
    let tokens: Vec<TokenTree> = item.into_iter().collect();
    let (mut rest, mut shrunk) = (tokens.as_slice(), TokenStream::new());
    while !rest.is_empty() {
        let is_end = |token: &TokenTree| {
            is_group(token, Delimiter::Brace) || starts_with(std::slice::from_ref(token), &[";"])
        };
        let len = rest.iter().position(is_end).map_or(rest.len(), |end| end + 1);
        let (item, after) = rest.split_at(len);
        match ((0..len).find(|&at| starts_with(&item[at..], &["async", "fn"])), item) {
            (Some(at), [head @ .., TokenTree::Group(body)]) => {
                shrunk.extend(function(&head[..at], &head[at + 1..], body));
            }
            _ => shrunk.extend(item.iter().map(|token| descend(token, shrink))),
        }
        rest = after;
    }
    shrunk
}

/// `prefix` is the attributes and the visibility, and `signature` starts at `fn`.
fn function(prefix: &[TokenTree], signature: &[TokenTree], body: &Group) -> TokenStream {
    let end = find_outside_generics(signature, |rest| starts_with(rest, &["where"]));
    let arrow = find_outside_generics(&signature[..end], |rest| starts_with(rest, &["-", ">"]));
    let output =
        signature.get(arrow + 2..end).map_or(code("()"), |output| output.iter().cloned().collect());

    // A block has no declared type. A first `return` that is never taken gives it one, to which
    // the others can coerce.
    let typed_body = TokenStream::from_iter([
        code("if let Some(never) = None::<"),
        output.clone(),
        code("> { return never; }"),
        body.stream(),
    ]);
    let block = TokenStream::from_iter([code("#[inline(never)] async move"), braces(typed_body)]);
    TokenStream::from_iter([
        code("#[inline(always)]"),
        without_inline_hints(prefix),
        signature[..arrow].iter().cloned().collect(),
        code("-> impl ::core::future::Future<Output ="),
        output,
        code(">"),
        signature[end..].iter().cloned().collect(),
        braces(block),
    ])
}

/// Those in the source are for the blocking function.
fn without_inline_hints(mut prefix: &[TokenTree]) -> TokenStream {
    let mut kept = TokenStream::new();
    while let [first, rest @ ..] = prefix {
        prefix = match rest {
            [attribute, after @ ..] if attribute.to_string().starts_with("[inline") => after,
            _ => {
                kept.extend([first.clone()]);
                rest
            }
        };
    }
    kept
}

fn braces(tokens: TokenStream) -> TokenStream {
    TokenTree::from(Group::new(Delimiter::Brace, tokens)).into()
}
