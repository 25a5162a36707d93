//! An [`ErrorKind`] packed into one register.
//!
//! Every `?` in the driver moves one of these. Being one word, and free of the device's error
//! type, it comes back in a register, which saves flash at each of several hundred sites.

use core::num::NonZeroU32;

use super::{Damage, ErrorKind, Feature, Foreign, Unsupported};

pub(crate) type Outcome<T> = Result<T, Fault>;

/// Fails with an [`ErrorKind`] or one of its details.
#[inline(always)]
pub(crate) fn fail<T>(cause: impl Into<Fault>) -> Outcome<T> {
    Err(cause.into())
}

/// Fails unless `condition` holds.
#[inline(always)]
pub(crate) fn ensure(condition: bool, cause: impl Into<Fault>) -> Outcome<()> {
    if condition { Ok(()) } else { fail(cause) }
}

/// For reads that may fail without harm, unless it was the device that failed.
#[inline(always)]
pub(crate) fn optional<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(fault) => fault.unless_device().map(|_| None),
    }
}

/// A code for the kind in the low byte, and its detail in the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault(NonZeroU32);

macro_rules! codes {
    (plain: $($plain:ident)*; detailed: $($detailed:ident($detail:ty))*;) => {
        enum Code {
            UnknownExtFeature = 1,
            $($detailed,)*
            $($plain,)*
        }

        impl From<ErrorKind> for Fault {
            #[inline(always)]
            fn from(kind: ErrorKind) -> Self {
                match kind {
                    $(ErrorKind::$plain => Self::new(Code::$plain, 0),)*
                    $(ErrorKind::$detailed(detail) => Self::new(Code::$detailed, detail.code()),)*
                    ErrorKind::UnknownExtFeature(bit) => Self::new(Code::UnknownExtFeature, bit),
                }
            }
        }

        $(impl From<$detail> for Fault {
            #[inline(always)]
            fn from(detail: $detail) -> Self {
                ErrorKind::$detailed(detail).into()
            }
        })*

        impl Fault {
            pub(crate) fn kind(self) -> ErrorKind {
                let [_, detail, ..] = self.0.get().to_le_bytes();
                $(if self.has(Code::$plain) {
                    return ErrorKind::$plain;
                })*
                $(if self.has(Code::$detailed) && let Some(detail) = <$detail>::from_code(detail) {
                    return ErrorKind::$detailed(detail);
                })*
                ErrorKind::UnknownExtFeature(detail)
            }
        }
    };
}

codes! {
    plain: Device PastEndOfDevice MisalignedCache NotMounted WrongVolume NoSuchPartition
        NoFileSystem NotFound NotADirectory IsADirectory NotAFile NotASymlink TooManyLinks
        NameTooLong TooDeep BufferTooSmall UnexpectedEof InvalidSeek Encrypted;
    detailed: Damaged(Damage) Unsupported(Unsupported) CompiledOut(Feature) Foreign(Foreign);
}

#[allow(clippy::as_conversions)]
impl Fault {
    #[inline(always)]
    fn new(code: Code, detail: u8) -> Self {
        let packed = u32::from_le_bytes([code as u8, detail, 0, 0]);
        Self(NonZeroU32::new(packed).unwrap_or(NonZeroU32::MIN))
    }

    fn has(self, code: Code) -> bool {
        self.0.get() as u8 == code as u8
    }
}

impl Fault {
    pub(crate) fn is(self, kind: ErrorKind) -> bool {
        self == kind.into()
    }

    /// Whether there was nothing that this build reads, as against a volume that failed to mount.
    pub(crate) fn found_no_volume(self) -> bool {
        self.significance() < 4
    }

    /// Of two reasons why partitions did not mount, the one to report.
    pub(crate) fn or_more_telling(self, later: Self) -> Self {
        if later.significance() > self.significance() { later } else { self }
    }

    pub(crate) fn is_foreign(self) -> bool {
        self.has(Code::Foreign)
    }

    fn significance(self) -> u8 {
        let left_out = |feature: Feature| self == feature.into();
        match () {
            () if self.has(Code::NoSuchPartition) => 0,
            () if self.has(Code::NoFileSystem) => 1,
            () if self.is_foreign() => 2,
            () if left_out(Feature::Ext) || left_out(Feature::Exfat) || left_out(Feature::Fat) => 3,
            () => 4,
        }
    }

    /// For code that carries on past damage: passes on a failure of the device, which says
    /// nothing about the card and must reach the caller, and hands back any other.
    pub(crate) fn unless_device(self) -> Outcome<Self> {
        if self.is(ErrorKind::Device) { Err(self) } else { Ok(self) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packing_keeps_the_kind_and_its_detail() {
        for kind in [
            ErrorKind::Device,
            ErrorKind::Encrypted,
            ErrorKind::Damaged(Damage::ExtendedBootRecord),
            ErrorKind::Damaged(Damage::AllocationBitmap),
            ErrorKind::Unsupported(Unsupported::ExfatEntry),
            ErrorKind::CompiledOut(Feature::Journal),
            ErrorKind::Foreign(Foreign::Xfs),
            ErrorKind::UnknownExtFeature(0),
            ErrorKind::UnknownExtFeature(31),
        ] {
            assert_eq!(Fault::from(kind).kind(), kind);
        }
    }
}
