//! What is known of a file besides its name and bytes.

use core::fmt;

use crate::format::ext::inode::{Status, Time};
use crate::format::fat::time::Times;
use crate::{Attributes, InodeFlags, Timestamp};

/// What a directory entry names. FAT and exFAT have only files and directories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FileType {
    /// A regular file.
    File,
    /// A directory.
    Dir,
    /// A symbolic link.
    Symlink,
    /// A named pipe.
    Fifo,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
    /// A Unix socket.
    Socket,
}

impl FileType {
    /// Whether this is a regular file.
    pub fn is_file(self) -> bool {
        self == Self::File
    }

    /// Whether this is a directory.
    pub fn is_dir(self) -> bool {
        self == Self::Dir
    }

    /// Whether this is a symbolic link.
    pub fn is_symlink(self) -> bool {
        self == Self::Symlink
    }
}

/// A file's type, size, times and owner. What its file system does not record is `None`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Metadata {
    pub(crate) len: u64,
    pub(crate) file_type: FileType,
    pub(crate) details: Details,
}

/// Kept as stored, so that a program pays only for the decoding that it asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Details {
    Ext(Status),
    Fat(Times, Attributes),
}

impl Metadata {
    /// What kind of file this is.
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// Whether this is a regular file.
    pub fn is_file(&self) -> bool {
        self.file_type.is_file()
    }

    /// Whether this is a directory.
    pub fn is_dir(&self) -> bool {
        self.file_type.is_dir()
    }

    /// Whether this is a symbolic link.
    pub fn is_symlink(&self) -> bool {
        self.file_type.is_symlink()
    }

    /// The size in bytes. For a link it is the length of its target, and for a directory
    /// whatever the file system records, which on FAT is 0.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// When the contents last changed. The root directory of FAT and exFAT has no times.
    pub fn modified(&self) -> Option<Timestamp> {
        self.time(|status| Some(status.modified), Times::modified)
    }

    /// When the file was last read. FAT records only the day.
    pub fn accessed(&self) -> Option<Timestamp> {
        self.time(|status| Some(status.accessed), Times::accessed)
    }

    /// When the file was made. ext records it only in inodes larger than 128 bytes.
    pub fn created(&self) -> Option<Timestamp> {
        self.time(|status| status.created, Times::created)
    }

    /// When the inode last changed, on ext.
    pub fn changed(&self) -> Option<Timestamp> {
        self.status().map(|status| status.changed.decode())
    }

    /// The 12 permission bits, on ext.
    pub fn mode(&self) -> Option<u32> {
        self.status().map(|status| status.mode.into())
    }

    /// The owner's user id, on ext.
    pub fn uid(&self) -> Option<u32> {
        self.status().map(|status| status.uid)
    }

    /// The owner's group id, on ext.
    pub fn gid(&self) -> Option<u32> {
        self.status().map(|status| status.gid)
    }

    /// The number of hard links, on ext.
    pub fn links(&self) -> Option<u32> {
        self.status().map(|status| status.links.into())
    }

    /// The inode's number, on ext.
    pub fn inode(&self) -> Option<u64> {
        self.status().map(|status| status.number.0.into())
    }

    /// The inode's flags, on ext.
    pub fn flags(&self) -> Option<InodeFlags> {
        self.status().map(|status| status.flags)
    }

    /// The major and minor number of a character or block device.
    pub fn device_number(&self) -> Option<(u32, u32)> {
        let is_device = matches!(self.file_type, FileType::CharDevice | FileType::BlockDevice);
        self.status().filter(|_| is_device).map(Status::device)
    }

    /// The attributes, on FAT and exFAT.
    pub fn attributes(&self) -> Option<Attributes> {
        match self.details {
            Details::Fat(_, attributes) => Some(attributes),
            Details::Ext(_) => None,
        }
    }

    fn status(&self) -> Option<&Status> {
        match &self.details {
            Details::Ext(status) => Some(status),
            Details::Fat(..) => None,
        }
    }

    fn time(
        &self,
        on_ext: impl Fn(&Status) -> Option<Time>,
        on_fat: impl Fn(&Times) -> Option<Timestamp>,
    ) -> Option<Timestamp> {
        match &self.details {
            Details::Ext(status) if crate::base::features::EXT => on_ext(status).map(Time::decode),
            Details::Fat(times, _) if crate::base::features::ANY_FAT => on_fat(times),
            _ => None,
        }
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("file_type", &self.file_type)
            .field("len", &self.len)
            .field("modified", &self.modified())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Metadata {
    fn format(&self, f: defmt::Formatter<'_>) {
        let (file_type, len, modified) = (self.file_type, self.len, self.modified());
        defmt::write!(f, "Metadata {{ {}, len: {}, modified: {}, .. }}", file_type, len, modified);
    }
}
