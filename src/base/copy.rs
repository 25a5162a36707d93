//! Copying a value in async code without linking `memmove`, which takes 650 bytes of flash.

/// `*to = *from`. The optimiser cannot see that the references which a future holds lie apart, but
/// it knows that of a function's arguments.
#[cfg_attr(feature = "async", inline(never))]
#[cfg_attr(not(feature = "async"), inline(always))]
pub(crate) fn assign<T: Copy>(to: &mut T, from: &T) {
    *to = *from;
}
