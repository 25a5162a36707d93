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
///
/// With the `builder` feature, `Name::draft()` starts a new structure, which has a setter of the
/// same name for each field.
///
/// `Name::FIELDS` lists the fields for `inspect::Layout`, in the order given. Each is a number under
/// its own name, unless `=>` and a method of [`ShownField`](super::shown::ShownField) follow it.
/// **What a `Layout` shows is public API:** to rename such a field, add `=> named("old_name")`.
/// The fields under `beyond` lie past the `N` bytes that the library reads, and are only shown.
macro_rules! layout {
    (
        $(#[$doc:meta])*
        $name:ident: [u8; $size:expr], $order:ident {
            $(
                $(#[$field_doc:meta])*
                $field:ident: $type:ty = $offset:expr $(=> $how:ident($($shown:literal)?))?,
            )*
        } $(beyond {
            $($far:ident: $far_type:ty = $far_offset:expr $(=> $far_how:ident($far_shown:literal))?,)*
        })?
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub(crate) struct $name<'a>(pub(crate) &'a [u8; $size]);

        // Not every field is read, nor every structure shown.
        #[allow(dead_code)]
        impl $name<'_> {
            pub(crate) const FIELDS: &'static [$crate::format::shown::ShownField] = {
                use $crate::format::shown::ShownField;
                &[
                    $(
                        ShownField::$order(stringify!($field), $offset, size_of::<$type>())
                            $(.$how($($shown)?))?,
                    )*
                    $($(
                        ShownField::$order(stringify!($far), $far_offset, size_of::<$far_type>())
                            $(.$far_how($far_shown))?,
                    )*)?
                ]
            };

            $(
                $(#[$field_doc])*
                #[inline(always)]
                pub(crate) fn $field(self) -> $type {
                    const { assert!(usize::saturating_add($offset, size_of::<$type>()) <= $size) };
                    $crate::format::Field::$order(self.0.get($offset..).unwrap_or_default())
                }
            )*
        }

        #[cfg(feature = "builder")]
        $crate::format::draft::setters! {
            $name: [u8; $size], $order { $($field: $type = $offset,)* }
        }
    };
}
pub(crate) use layout;

/// Structures that are being written.
#[cfg(feature = "builder")]
pub(crate) mod draft {
    use core::marker::PhantomData;

    /// The `N` bytes of a structure with the layout `L`.
    #[derive(Clone, Copy)]
    #[must_use]
    pub(crate) struct Draft<L, const N: usize>(pub(crate) [u8; N], pub(crate) PhantomData<L>);

    /// The reverse of [`Field`](super::Field).
    pub(crate) trait Store {
        fn little_endian(self, to: &mut [u8]);
        fn big_endian(self, to: &mut [u8]);
    }

    impl<const N: usize> Store for [u8; N] {
        fn little_endian(self, to: &mut [u8]) {
            crate::base::num::copy_prefix(to, &self);
        }

        fn big_endian(self, to: &mut [u8]) {
            self.little_endian(to);
        }
    }

    macro_rules! store_integers {
        ($($integer:ty)*) => {$(
            impl Store for $integer {
                fn little_endian(self, to: &mut [u8]) {
                    self.to_le_bytes().little_endian(to);
                }

                fn big_endian(self, to: &mut [u8]) {
                    self.to_be_bytes().little_endian(to);
                }
            }
        )*};
    }
    store_integers!(u8 u16 u32 u64);

    macro_rules! setters {
        (
            $name:ident: [u8; $size:expr], $order:ident {
                $($field:ident: $type:ty = $offset:expr,)*
            }
        ) => {
            // The builder does not write every structure, nor every field that is read.
            #[allow(dead_code)]
            impl $name<'static> {
                /// All zeros.
                pub(crate) fn draft() -> $crate::format::draft::Draft<Self, { $size }> {
                    $crate::format::draft::Draft([0; $size], core::marker::PhantomData)
                }
            }

            #[allow(dead_code)]
            impl $crate::format::draft::Draft<$name<'static>, { $size }> {
                $(pub(crate) fn $field(mut self, value: $type) -> Self {
                    const { assert!(usize::saturating_add($offset, size_of::<$type>()) <= $size) };
                    let to = $crate::base::num::tail_mut(&mut self.0, $offset);
                    $crate::format::draft::Store::$order(value, to);
                    self
                })*
            }
        };
    }
    pub(crate) use setters;
}
