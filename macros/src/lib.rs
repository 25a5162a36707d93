//! Internal to `cardfs`, which writes its I/O once, as async code, and compiles it twice.
//!
//! Both attributes go on a function, an `impl` or a trait. They work on bare tokens, so they add
//! no parser to a user's build.

mod blocking;
mod futures;
mod tokens;

use proc_macro::TokenStream;

/// Takes out `async` and `.await`, and turns `impl Future<Output = T>` into `T`.
#[proc_macro_attribute]
pub fn blocking(_: TokenStream, item: TokenStream) -> TokenStream {
    blocking::strip(item)
}

/// Turns each `async fn` into a function that returns an `async move` block, which is smaller.
///
/// An `async fn` stores its arguments twice, and its body is copied into each function that awaits
/// it. Here they are stored once, and straight into the future that awaits this one, and the body stays
/// out of line.
#[proc_macro_attribute]
pub fn small_futures(_: TokenStream, item: TokenStream) -> TokenStream {
    futures::shrink(item)
}
