//! The file protocol.

use cardfs::SeekFrom;
use r_efi::efi::{Guid, Status};
use r_efi::protocols::file::{self, MODE_CREATE, MODE_READ, MODE_WRITE};

use crate::file_system::MountId;
use crate::lookup::Node;
use crate::path::{Path, is_separator};
use crate::status::status;
use crate::{FileSystem, Firmware, Output, Result};

const DOT: u16 = b'.' as u16;
const READ_WRITE: u64 = MODE_READ | MODE_WRITE;
const CREATE_READ_WRITE: u64 = MODE_CREATE | READ_WRITE;
const END_OF_FILE: u64 = u64::MAX;

/// An open file or directory. Each call takes the file system from which it came, and fails with
/// `MEDIA_CHANGED` or `NO_MEDIA` once its medium has gone.
pub struct Handle {
    mount: MountId,
    node: Node,
    /// Whether a listing has passed over damage that it has yet to report.
    met_damage: bool,
    path: Path,
}

impl Handle {
    pub(crate) fn new(
        mount: MountId,
        mut path: Path,
        fs: &mut FileSystem<impl Firmware>,
    ) -> Result<Self> {
        let node = fs.mounted(mount)?.resolve(&mut path)?;
        Ok(Self { mount, node, met_damage: false, path })
    }

    /// `Open`. From a file, `..` is its directory and a name is its neighbour.
    pub fn open(&self, fs: &mut FileSystem<impl Firmware>, path: &[u16], mode: u64) -> Result<Self> {
        let mounted = fs.mounted(self.mount)?;
        match mode {
            MODE_READ => {}
            READ_WRITE | CREATE_READ_WRITE => return Err(Status::WRITE_PROTECTED),
            _ => return Err(Status::INVALID_PARAMETER),
        }
        let (mut whole, mut at_file) = match path.first() {
            Some(first) if is_separator(first) => (Path::default(), false),
            _ => (self.path.clone(), matches!(self.node, Node::File(_))),
        };
        for name in path.split(is_separator) {
            match name {
                [] | [DOT] => continue,
                // What it undoes must exist.
                [DOT, DOT] => mounted.resolve(&mut whole).and_then(|_| whole.pop()),
                _ if at_file => whole.pop().and_then(|()| whole.push(name)),
                _ => whole.push(name),
            }?;
            at_file = false;
        }
        Self::new(self.mount, whole, fs)
    }

    /// `Read`: a file's next bytes, or a directory's next entry.
    pub fn read(&mut self, fs: &mut FileSystem<impl Firmware>, to: &mut Output) -> Result {
        let mounted = fs.mounted(self.mount)?;
        match &mut self.node {
            Node::Dir(dir) => mounted.list(dir, &mut self.met_damage, to),
            Node::File(file) => {
                let left = file.len().checked_sub(file.position()).ok_or(Status::DEVICE_ERROR)?;
                let len = left.min(to.buffer.len() as u64) as usize;
                // Loaders take a short read for the end of the file, so damage fails all of it.
                let buffer = to.buffer.get_mut(..len).unwrap_or_default();
                mounted.volume.read_exact(file, buffer).map_err(status)?;
                to.size = len;
                Ok(())
            }
        }
    }

    /// `Write`, `SetInfo` and `Flush`.
    pub fn write(&self, fs: &mut FileSystem<impl Firmware>) -> Result {
        fs.mounted(self.mount).and(Err(Status::WRITE_PROTECTED))
    }

    /// `GetPosition`
    pub fn position(&self, fs: &mut FileSystem<impl Firmware>) -> Result<u64> {
        fs.mounted(self.mount)?;
        match &self.node {
            Node::File(file) => Ok(file.position()),
            Node::Dir(_) => Err(Status::UNSUPPORTED),
        }
    }

    /// `SetPosition`
    pub fn set_position(&mut self, fs: &mut FileSystem<impl Firmware>, position: u64) -> Result {
        fs.mounted(self.mount)?;
        match &mut self.node {
            Node::File(file) => {
                let position = if position == END_OF_FILE { file.len() } else { position };
                file.seek(SeekFrom::Start(position)).map_err(|_| Status::UNSUPPORTED)?;
            }
            Node::Dir(dir) if position == 0 => {
                dir.rewind();
                self.met_damage = false;
            }
            Node::Dir(_) => return Err(Status::UNSUPPORTED),
        }
        Ok(())
    }

    /// `GetInfo`
    pub fn info(&self, fs: &mut FileSystem<impl Firmware>, kind: &Guid, to: &mut Output) -> Result {
        let mounted = fs.mounted(self.mount)?;
        if *kind == file::INFO_ID {
            let location = match &self.node {
                Node::File(file) => file.into(),
                Node::Dir(dir) => dir.into(),
            };
            mounted.file_info(location, self.path.name(), to)
        } else if *kind == file::SYSTEM_INFO_ID {
            mounted.system_info(to)
        } else if *kind == file::SYSTEM_VOLUME_LABEL_ID {
            mounted.label(0, to)
        } else {
            Err(Status::UNSUPPORTED)
        }
    }
}
