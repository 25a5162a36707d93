//! The tables behind the constants of [`Layout`](super::Layout).

/// Declares constants from rows of `offset name: encoding`.
macro_rules! layouts {
    ($($(#[$doc:meta])* $layout:ident { $($offset:literal $name:ident: $encoding:expr,)* })*) => {
        use crate::inspect::layout::{Encoding::*, Field, Layout};

        impl Layout {
            $(
                $(#[$doc])*
                pub const $layout: Self = Self(&[
                    $(Field { name: stringify!($name), offset: $offset, encoding: $encoding },)*
                ]);
            )*
        }
    };
}

mod ext;
mod fat;
mod table;
