//! A directory as a sequence of owned entries.

use super::{BlockDevice, Volume, maybe_async};
use crate::{Buffer, Dir, DirEntry, Error, ErrorKind, MAX_NAME_LEN};

/// The entries of a directory, from [`Volume::read_dir`].
///
/// Damage is an error in place of what it hides, and the other entries follow. After a failure of
/// the device the sequence ends, so that a loop that skips errors cannot spin.
pub struct ReadDir<'a, D: BlockDevice, C> {
    volume: &'a mut Volume<D, C>,
    dir: Option<Dir>,
}

#[maybe_async]
impl<'a, D: BlockDevice, C: Buffer> ReadDir<'a, D, C> {
    pub(super) fn new(volume: &'a mut Volume<D, C>, dir: Dir) -> Self {
        Self { volume, dir: Some(dir) }
    }

    #[inline]
    pub(in super::super) async fn advance(&mut self) -> Option<Result<DirEntry, Error<D::Error>>> {
        let mut name = [0; MAX_NAME_LEN];
        match self.volume.next_entry(self.dir.as_mut()?, &mut name).await {
            Ok(entry) => Some(entry?.to_buf().ok_or(ErrorKind::BufferTooSmall.into())),
            Err(error) => {
                if error.device_error().is_some() {
                    self.dir = None;
                }
                Some(Err(error))
            }
        }
    }
}

crate::base::features::opaque_debug!([D: BlockDevice, C] ReadDir<'_, D, C>, "ReadDir");
