//! The file protocol.

use cardfs::SeekFrom;
use r_efi::efi::Guid;
use r_efi::protocols::file::{self, MODE_CREATE, MODE_READ, MODE_WRITE};

use crate::file_system::MountId;
use crate::lookup::{Node, Target, rewind};
use crate::mount::Mount;
use crate::path::{Path, is_separator};
use crate::{Error, FileSystem, Firmware, Output, Result};

const DOT: u16 = b'.' as u16;
const READ_WRITE: u64 = MODE_READ | MODE_WRITE;
const CREATE_READ_WRITE: u64 = MODE_CREATE | READ_WRITE;
const END_OF_FILE: u64 = u64::MAX;

/// An open file or directory. Each call takes the file system from which it came, and fails with
/// `MEDIA_CHANGED` or `NO_MEDIA` once its medium has gone.
#[repr(C)]
pub struct Handle<F: Firmware> {
    mount: MountId,
    /// Whether a listing has passed over damage that it has yet to report.
    met_damage: bool,
    path: Path<F>,
    target: Target,
}

/// A handle to be opened, which happens where it stands. A call that fails leaves it unusable.
impl<F: Firmware> Default for Handle<F> {
    fn default() -> Self {
        Self { mount: MountId(0), met_damage: false, path: Path::root(), target: Target::NOTHING }
    }
}

impl<F: Firmware> Handle<F> {
    /// Goes where the handle's path leads.
    pub(crate) fn find(&mut self, id: MountId, mount: &mut Mount<F>) -> Result {
        self.mount = id;
        mount.resolve(&mut self.path, &mut self.target)
    }

    /// `Open`, into `new`. From a file, `..` is its directory and a name is its neighbour.
    pub fn open(
        &mut self,
        fs: &mut FileSystem<F>,
        path: &[u16],
        mode: u64,
        new: &mut Self,
    ) -> Result {
        let mount = fs.mount(self.mount)?;
        match mode {
            MODE_READ => {}
            READ_WRITE | CREATE_READ_WRITE => return Err(Error::WRITE_PROTECTED),
            _ => return Err(Error::INVALID_PARAMETER),
        }
        let start = self.path.units();
        new.path = Path::with_room(mount.volume.device().firmware(), start.len() + 1 + path.len())?;
        let mut at_file = false;
        if !path.first().is_some_and(is_separator) {
            new.path.append(start);
            at_file = matches!(self.target.node, Node::File(_));
        }
        for name in path.split(is_separator).filter(|name| !matches!(name, [] | [DOT])) {
            let is_parent = matches!(name, [DOT, DOT]);
            if core::mem::take(&mut at_file) || is_parent {
                // What is undone must exist.
                new.find(self.mount, mount)?;
                new.path.pop()?;
            }
            if !is_parent {
                new.path.push(name);
            }
        }
        new.find(self.mount, mount)
    }

    /// `Read`: a file's next bytes, or a directory's next entry.
    pub fn read(&mut self, fs: &mut FileSystem<F>, to: &mut Output) -> Result {
        let mount = fs.mount(self.mount)?;
        match &mut self.target.node {
            Node::Dir(dir) => mount.list(dir, &mut self.met_damage, to),
            Node::File(file) => {
                let left = file.len().checked_sub(file.position()).ok_or(Error::DEVICE_ERROR)?;
                let len = left.min(to.buffer.len() as u64) as usize;
                // Loaders take a short read for the end of the file, so damage fails all of it.
                let buffer = to.buffer.get_mut(..len).unwrap_or_default();
                mount.volume.read_exact(file, buffer)?;
                to.size = len;
                Ok(())
            }
            Node::Nothing => Err(Error::INVALID_PARAMETER),
        }
    }

    /// `Write`, `SetInfo` and `Flush`.
    pub fn write(&self, fs: &mut FileSystem<F>) -> Result {
        fs.mount(self.mount).and(Err(Error::WRITE_PROTECTED))
    }

    /// `GetPosition`
    pub fn position(&self, fs: &mut FileSystem<F>) -> Result<u64> {
        fs.mount(self.mount)?;
        match &self.target.node {
            Node::File(file) => Ok(file.position()),
            _ => Err(Error::UNSUPPORTED),
        }
    }

    /// `SetPosition`
    pub fn set_position(&mut self, fs: &mut FileSystem<F>, position: u64) -> Result {
        fs.mount(self.mount)?;
        match &mut self.target.node {
            Node::File(file) => {
                let position = if position == END_OF_FILE { file.len() } else { position };
                file.seek(SeekFrom::Start(position)).map_err(|_| Error::UNSUPPORTED)?;
            }
            Node::Dir(dir) if position == 0 => {
                rewind(dir);
                self.met_damage = false;
            }
            _ => return Err(Error::UNSUPPORTED),
        }
        Ok(())
    }

    /// `GetInfo`
    pub fn info(&mut self, fs: &mut FileSystem<F>, kind: &Guid, to: &mut Output) -> Result {
        let mount = fs.mount(self.mount)?;
        if *kind == file::INFO_ID {
            mount.file_info(self.target.metadata.as_ref(), self.path.name(), to)
        } else if *kind == file::SYSTEM_INFO_ID {
            mount.system_info(to)
        } else if *kind == file::SYSTEM_VOLUME_LABEL_ID {
            mount.label(0, to)
        } else {
            Err(Error::UNSUPPORTED)
        }
    }
}
