//! Giving a copy the times, owner and mode of its original.

use std::path::Path;
use std::{fs, io};

use cardfs::{Attributes, Metadata, Timestamp};
use filetime::FileTime;

#[derive(Clone, Copy, Default)]
pub struct Stamp {
    modified: Option<FileTime>,
    accessed: Option<FileTime>,
    read_only: bool,
    #[cfg_attr(not(unix), allow(dead_code))]
    owner: Option<(u32, u32)>,
    mode: Option<u32>,
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let time =
            |time: Timestamp| FileTime::from_unix_time(time.unix_seconds(), time.nanoseconds());
        let read_only =
            metadata.attributes().is_some_and(|set| set.contains(Attributes::READ_ONLY))
                || metadata.mode().is_some_and(|mode| mode & 0o222 == 0);
        Self {
            modified: metadata.modified().map(time),
            accessed: metadata.accessed().map(time),
            read_only: read_only && metadata.is_file(),
            owner: metadata.uid().zip(metadata.gid()),
            mode: metadata.mode(),
        }
    }
}

impl Stamp {
    pub fn of_time(modified: Option<FileTime>) -> Self {
        Self { modified, ..Self::default() }
    }

    /// Whether the copy must be closed to others until it gets its own mode.
    #[cfg_attr(not(unix), allow(dead_code))]
    pub(super) fn has_mode(&self) -> bool {
        self.mode.is_some()
    }

    /// The mode to make a file with, if nobody can open it before it is stamped.
    #[cfg(target_os = "linux")]
    pub(super) fn permissions(&self) -> u32 {
        self.mode.unwrap_or(if self.read_only { 0o444 } else { 0o666 }) & 0o777
    }

    /// For a file that was `made` with [`Self::permissions`]. Most need no other owner or mode.
    #[cfg(target_os = "linux")]
    pub(super) fn apply_to_open(&self, file: &fs::File, made: &fs::Metadata) -> io::Result<()> {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        if let Some(modified) = self.modified {
            filetime::set_file_handle_times(file, self.accessed.or(self.modified), Some(modified))?;
        }
        let mode = self.give_away(|uid, gid| match (made.uid(), made.gid()) == (uid, gid) {
            true => Ok(()),
            false => fchown(file, Some(uid), Some(gid)),
        });
        let mode = mode.filter(|&mode| mode != made.mode() & 0o7777);
        mode.map_or(Ok(()), |mode| file.set_permissions(fs::Permissions::from_mode(mode)))
    }

    /// Returns the mode to set. Only root may give files away, and set-id bits must not pass to
    /// another owner.
    #[cfg(unix)]
    fn give_away(&self, chown: impl FnOnce(u32, u32) -> io::Result<()>) -> Option<u32> {
        let (mode, (uid, gid)) = self.mode.zip(self.owner)?;
        let is_owned = uid != u32::MAX && gid != u32::MAX && chown(uid, gid).is_ok();
        Some(if is_owned { mode } else { mode & 0o1777 })
    }

    /// A link at `path` is not followed.
    pub fn apply(&self, path: &Path) -> io::Result<()> {
        if let Some(modified) = self.modified {
            filetime::set_symlink_file_times(path, self.accessed.unwrap_or(modified), modified)?;
        }
        let metadata = fs::symlink_metadata(path)?;
        #[cfg(unix)]
        if let Some(mode) =
            self.give_away(|uid, gid| std::os::unix::fs::lchown(path, Some(uid), Some(gid)))
        {
            use std::os::unix::fs::PermissionsExt;
            if metadata.is_symlink() {
                return Ok(());
            }
            return fs::set_permissions(path, fs::Permissions::from_mode(mode));
        }
        if !self.read_only {
            return Ok(());
        }
        let mut permissions = metadata.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions)
    }
}
