//! An [`ErrorKind`] packed into one register.
//!
//! Every `?` in the engine moves one of these. Being one word, and free of the device's error
//! type, it comes back in a register, which saves flash at each of several hundred sites.

use core::num::NonZeroU32;

use super::{Damage, ErrorKind, Feature, Foreign, Unsupported};

pub(crate) type Outcome<T> = Result<T, Fault>;

/// Fails with an [`ErrorKind`] or one of its details.
pub(crate) fn fail<T>(cause: impl Into<Fault>) -> Outcome<T> {
    Err(cause.into())
}

/// Fails unless `condition` holds.
pub(crate) fn ensure(condition: bool, cause: impl Into<Fault>) -> Outcome<()> {
    if condition { Ok(()) } else { fail(cause) }
}

/// For reads that may fail without harm, unless it was the device that failed.
pub(crate) fn optional<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(fault) => fault.unless_device().map(|_| None),
    }
}

/// One code for each kind and detail. All are below 256, so each loads in one short instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault(NonZeroU32);

// Where the codes of each kind with details start.
const UNKNOWN_EXT_FEATURE: u8 = 32;
const DAMAGED: u8 = 64;
const UNSUPPORTED: u8 = 160;
const COMPILED_OUT: u8 = 192;
const FOREIGN: u8 = 224;

macro_rules! codes {
    (plain: $($plain:ident)*; detailed: $($detailed:ident($detail:ty) = $first:ident)*;) => {
        enum Plain {
            $($plain,)*
        }

        impl From<ErrorKind> for Fault {
            #[inline(always)]
            #[allow(clippy::as_conversions)]
            fn from(kind: ErrorKind) -> Self {
                match kind {
                    $(ErrorKind::$plain => Self::new(1, Plain::$plain as u8),)*
                    $(ErrorKind::$detailed(detail) => Self::new($first, detail.code()),)*
                    ErrorKind::UnknownExtFeature(bit) => Self::new(UNKNOWN_EXT_FEATURE, bit % 32),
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
                let from = |first| crate::base::num::low8(self.0.get()).wrapping_sub(first);
                let plain = [$(ErrorKind::$plain),*].get(usize::from(from(1))).copied();
                plain
                    $(.or_else(|| <$detail>::from_code(from($first)).map(ErrorKind::$detailed)))*
                    .unwrap_or(ErrorKind::UnknownExtFeature(from(UNKNOWN_EXT_FEATURE)))
            }
        }
    };
}

codes! {
    plain: Device PastEndOfDevice MisalignedCache NotMounted WrongVolume NoSuchPartition
        NoFileSystem NotFound NotADirectory IsADirectory NotAFile NotASymlink TooManyLinks
        NameTooLong TooDeep BufferTooSmall UnexpectedEof InvalidSeek Encrypted AmbiguousVolume;
    detailed: Damaged(Damage) = DAMAGED Unsupported(Unsupported) = UNSUPPORTED
        CompiledOut(Feature) = COMPILED_OUT Foreign(Foreign) = FOREIGN;
}

impl Fault {
    fn new(first: u8, index: u8) -> Self {
        Self(NonZeroU32::new(first.wrapping_add(index).into()).unwrap_or(NonZeroU32::MIN))
    }

    #[inline(always)]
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

    /// Whether nothing at all was recognised.
    pub(crate) fn found_nothing(self) -> bool {
        self.significance() < 2 || self.is(ErrorKind::PastEndOfDevice)
    }

    pub(crate) fn is_foreign(self) -> bool {
        self.0.get() >= FOREIGN.into()
    }

    fn significance(self) -> u8 {
        let left_out = |feature: Feature| self == feature.into();
        match () {
            () if self.is(ErrorKind::NoSuchPartition) => 0,
            () if self.is(ErrorKind::NoFileSystem) => 1,
            () if self.is_foreign() => 2,
            () if self.is(ErrorKind::PastEndOfDevice) => 3,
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
            ErrorKind::AmbiguousVolume,
            ErrorKind::Damaged(Damage::ExtendedBootRecord),
            ErrorKind::Damaged(Damage::AllocationBitmap),
            ErrorKind::Unsupported(Unsupported::ExfatEntry),
            ErrorKind::CompiledOut(Feature::Journal),
            ErrorKind::Foreign(Foreign::ExtJournal),
            ErrorKind::UnknownExtFeature(0),
            ErrorKind::UnknownExtFeature(31),
        ] {
            assert_eq!(Fault::from(kind).kind(), kind);
        }
    }
}
