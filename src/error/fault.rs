//! An [`ErrorKind`] packed into one register.
//!
//! Every `?` in the engine moves one of these. Being one word, and free of the device's error
//! type, it comes back in a register, which saves flash at each of several hundred sites.

use core::num::NonZeroU32;

use super::{Damage, ErrorKind, Feature, Foreign, Unsupported};

pub(crate) type Outcome<T> = Result<T, Fault>;

/// Fails with an [`ErrorKind`] or one of its details.
///
/// A fault is made with `from`, as `into` is not inlined and so works the code out at run time.
#[inline(always)]
pub(crate) fn fail<T, K>(cause: K) -> Outcome<T>
where
    Fault: From<K>,
{
    Err(Fault::from(cause))
}

/// Fails unless `condition` holds.
#[inline(always)]
pub(crate) fn ensure<K>(condition: bool, cause: K) -> Outcome<()>
where
    Fault: From<K>,
{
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

// Where the codes of each kind start. The first are in the order of how much they tell of why no
// volume was found, which makes comparing them cheap.
const DEVICE: u8 = 1;
const NO_SUCH_PARTITION: u8 = 2;
const NO_FILE_SYSTEM: u8 = 3;
const FOREIGN: u8 = 4;
const PAST_END_OF_DEVICE: u8 = 30;
const COMPILED_OUT: u8 = 31;
/// After the three file systems in [`Feature`].
const FIRST_OF_A_VOLUME: u8 = COMPILED_OUT + 3;
const PLAIN: u8 = 48;
const UNKNOWN_EXT_FEATURE: u8 = 80;
const UNSUPPORTED: u8 = 112;
const DAMAGED: u8 = 128;

macro_rules! codes {
    (
        placed: $($placed:ident = $code:ident)*;
        plain: $($plain:ident)*;
        detailed: $($detailed:ident($detail:ty) = $first:ident)*;
    ) => {
        enum Plain {
            $($plain,)*
        }

        impl From<ErrorKind> for Fault {
            #[inline(always)]
            #[allow(clippy::as_conversions)]
            fn from(kind: ErrorKind) -> Self {
                match kind {
                    $(ErrorKind::$placed => Self::new($code, 0),)*
                    $(ErrorKind::$plain => Self::new(PLAIN, Plain::$plain as u8),)*
                    $(ErrorKind::$detailed(detail) => Self::new($first, detail.code()),)*
                    ErrorKind::UnknownExtFeature(bit) => Self::new(UNKNOWN_EXT_FEATURE, bit % 32),
                }
            }
        }

        $(impl From<$detail> for Fault {
            #[inline(always)]
            fn from(detail: $detail) -> Self {
                Self::from(ErrorKind::$detailed(detail))
            }
        })*

        impl Fault {
            pub(crate) fn kind(self) -> ErrorKind {
                let from = |first| crate::base::num::low8(self.0.get()).wrapping_sub(first);
                let plain = [$(ErrorKind::$plain),*].get(usize::from(from(PLAIN))).copied();
                plain
                    $(.or_else(|| (from($code) == 0).then_some(ErrorKind::$placed)))*
                    $(.or_else(|| <$detail>::from_code(from($first)).map(ErrorKind::$detailed)))*
                    .unwrap_or(ErrorKind::UnknownExtFeature(from(UNKNOWN_EXT_FEATURE)))
            }
        }
    };
}

codes! {
    placed: Device = DEVICE NoSuchPartition = NO_SUCH_PARTITION NoFileSystem = NO_FILE_SYSTEM
        PastEndOfDevice = PAST_END_OF_DEVICE;
    plain: MisalignedCache NotMounted WrongVolume NotFound NotADirectory IsADirectory NotAFile
        NotASymlink TooManyLinks NameTooLong TooDeep BufferTooSmall UnexpectedEof InvalidSeek
        Encrypted AmbiguousVolume;
    detailed: Damaged(Damage) = DAMAGED Unsupported(Unsupported) = UNSUPPORTED
        CompiledOut(Feature) = COMPILED_OUT Foreign(Foreign) = FOREIGN;
}

impl Fault {
    fn new(first: u8, index: u8) -> Self {
        Self(NonZeroU32::new(first.wrapping_add(index).into()).unwrap_or(NonZeroU32::MIN))
    }

    #[inline(always)]
    pub(crate) fn is(self, kind: ErrorKind) -> bool {
        self == Self::from(kind)
    }

    /// Whether there was nothing that this build reads, as against a volume that failed to mount.
    pub(crate) fn found_no_volume(self) -> bool {
        (NO_SUCH_PARTITION.into()..FIRST_OF_A_VOLUME.into()).contains(&self.0.get())
    }

    /// Whether nothing at all was recognised.
    pub(crate) fn found_nothing(self) -> bool {
        (NO_SUCH_PARTITION.into()..FOREIGN.into()).contains(&self.0.get())
            || self.is(ErrorKind::PastEndOfDevice)
    }

    /// Of two reasons why partitions did not mount, the one to report. Of two alike, the first.
    pub(crate) fn or_more_telling(self, later: Self) -> Self {
        let first_alike = match later.0.get() {
            code if code >= FIRST_OF_A_VOLUME.into() => FIRST_OF_A_VOLUME.into(),
            code if code >= PAST_END_OF_DEVICE.into() => PAST_END_OF_DEVICE.into(),
            code => code.min(FOREIGN.into()),
        };
        if first_alike > self.0.get() { later } else { self }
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
            ErrorKind::PastEndOfDevice,
            ErrorKind::CompiledOut(Feature::Casefold),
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
