//! The causes of failure, without the driver's error.

use core::fmt;

use super::{Damage, Feature, Foreign, Unsupported};

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// The device failed. [`Error::device_error`](crate::Error::device_error) has the driver's
    /// own error. The same call succeeds once the device works again.
    Device,
    /// The data lies past the device's last sector: the image was cut short.
    PastEndOfDevice,
    /// The device needs more alignment than the [`Cache`](crate::Cache) has.
    MisalignedCache,
    /// The volume is not mounted.
    NotMounted,
    /// The handle comes from another volume, or from before this one was remounted. A new
    /// [`Volume`](crate::Volume) on the same file system cannot tell an old handle from its own.
    WrongVolume,
    /// No partition matches the [`Select`](crate::Select).
    NoSuchPartition,
    /// The card or partition is blank, or holds nothing that is recognised.
    NoFileSystem,
    /// The path does not exist.
    NotFound,
    /// A path leads through something that is not a directory, or one was needed.
    NotADirectory,
    /// A directory was opened as a file.
    IsADirectory,
    /// A device node, FIFO or socket was opened as a file.
    NotAFile,
    /// The path is not a symbolic link.
    NotASymlink,
    /// A path leads through more than 40 symbolic links, which usually means a loop.
    TooManyLinks,
    /// A name in the path is longer than the file system allows.
    NameTooLong,
    /// On FAT or exFAT, `..` leads out of an open directory that cannot find its way back: see
    /// [`Dir::join`](crate::Dir::join).
    TooDeep,
    /// The name, link target or value does not fit the buffer given.
    BufferTooSmall,
    /// The file ended before the buffer was full.
    UnexpectedEof,
    /// A seek led before the start of the file, or past 2^64 bytes.
    InvalidSeek,
    /// The file, directory or link is encrypted.
    Encrypted,
    /// The card is damaged.
    Damaged(Damage),
    /// The card uses something that this crate does not read.
    Unsupported(Unsupported),
    /// The card needs a Cargo feature that this build leaves out.
    CompiledOut(Feature),
    /// The partition holds another format.
    Foreign(Foreign),
    /// The ext volume sets this unknown bit (0 to 31) in `s_feature_incompat`.
    UnknownExtFeature(u8),
    /// The partition holds an intact FAT volume and an intact ext one, and nothing shows which is
    /// the newer. Choose with [`MountOptions::file_system`](crate::MountOptions::file_system).
    AmbiguousVolume,
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Device => "the device failed",
            Self::PastEndOfDevice => "the data lies past the end of the device: it is cut short",
            Self::MisalignedCache => "the cache is not aligned as the device needs",
            Self::NotMounted => "no volume is mounted",
            Self::WrongVolume => "the handle belongs to another volume or an earlier mount",
            Self::NoSuchPartition => "no such partition",
            Self::NoFileSystem => "no file system found: blank, or an unknown format",
            Self::NotFound => "no such file or directory",
            Self::NotADirectory => "not a directory",
            Self::IsADirectory => "is a directory",
            Self::NotAFile => "not a regular file",
            Self::NotASymlink => "not a symbolic link",
            Self::TooManyLinks => "too many levels of symbolic links",
            Self::NameTooLong => "file name too long",
            Self::TooDeep => "the open directory lies too deep to find its parent",
            Self::BufferTooSmall => "the buffer is too small",
            Self::UnexpectedEof => "the file ended early",
            Self::InvalidSeek => "the seek leads to a negative or overflowing position",
            Self::Encrypted => "it is encrypted",
            Self::AmbiguousVolume => "both FAT and ext are intact here: choose the file system",
            Self::Damaged(damage) => return write!(f, "damaged: {damage}"),
            Self::Unsupported(what) => return write!(f, "unsupported: {what}"),
            Self::CompiledOut(feature) => return write!(f, "compiled out: {feature}"),
            Self::Foreign(format) => return write!(f, "unsupported file system: {format}"),
            Self::UnknownExtFeature(bit) => {
                let mask = 1u32.wrapping_shl(u32::from(*bit));
                return write!(f, "unsupported: unknown ext incompat feature {mask:#x}");
            }
        })
    }
}

impl core::error::Error for ErrorKind {}

impl embedded_io::Error for ErrorKind {
    fn kind(&self) -> embedded_io::ErrorKind {
        use embedded_io::ErrorKind as Io;
        match self {
            Self::Device | Self::UnexpectedEof | Self::TooManyLinks => Io::Other,
            Self::NotMounted => Io::NotConnected,
            Self::NotFound | Self::NoSuchPartition => Io::NotFound,
            Self::Encrypted => Io::PermissionDenied,
            Self::Damaged(_)
            | Self::PastEndOfDevice
            | Self::NoFileSystem
            | Self::AmbiguousVolume => Io::InvalidData,
            Self::Unsupported(_)
            | Self::CompiledOut(_)
            | Self::Foreign(_)
            | Self::UnknownExtFeature(_)
            | Self::TooDeep => Io::Unsupported,
            Self::MisalignedCache
            | Self::WrongVolume
            | Self::NotADirectory
            | Self::IsADirectory
            | Self::NotAFile
            | Self::NotASymlink
            | Self::NameTooLong
            | Self::BufferTooSmall
            | Self::InvalidSeek => Io::InvalidInput,
        }
    }
}
