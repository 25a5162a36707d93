//! Named fields of fixed-size structures.
//!
//! The length of a structure is in its type and each offset is checked against it at compile
//! time, so an accessor cannot fail.

/// A value that can be a field.
pub(crate) trait Field: Sized {
    fn little_endian(bytes: &[u8]) -> Self;
    fn big_endian(bytes: &[u8]) -> Self;
}

impl<const N: usize> Field for [u8; N] {
    #[inline(always)]
    fn little_endian(bytes: &[u8]) -> Self {
        bytes.first_chunk().copied().unwrap_or([0; N])
    }

    #[inline(always)]
    fn big_endian(bytes: &[u8]) -> Self {
        Self::little_endian(bytes)
    }
}

macro_rules! integer_fields {
    ($($integer:ty)*) => {$(
        impl Field for $integer {
            #[inline(always)]
            fn little_endian(bytes: &[u8]) -> Self {
                Self::from_le_bytes(Field::little_endian(bytes))
            }

            #[inline(always)]
            fn big_endian(bytes: &[u8]) -> Self {
                Self::from_be_bytes(Field::big_endian(bytes))
            }
        }
    )*};
}
integer_fields!(u8 u16 u32 u64);

/// Declares a view of `[u8; N]` with one accessor for each `name: type = offset`.
macro_rules! layout {
    (
        $(#[$doc:meta])*
        $name:ident: [u8; $size:expr], $order:ident {
            $($(#[$field_doc:meta])* $field:ident: $type:ty = $offset:expr,)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(crate) struct $name<'a>(pub(crate) &'a [u8; $size]);

        impl $name<'_> {
            $(
                $(#[$field_doc])*
                #[inline(always)]
                pub(crate) fn $field(self) -> $type {
                    const { assert!(usize::saturating_add($offset, size_of::<$type>()) <= $size) };
                    $crate::format::Field::$order(self.0.get($offset..).unwrap_or_default())
                }
            )*
        }
    };
}
pub(crate) use layout;
