//! Finding what a location names, and questions about it.

use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::error::{Outcome, fail};
use crate::format::ext::inode::Inode;
use crate::state::{Node, VolumeId, ext, fat};
use crate::values::metadata::Details;
use crate::{Buffer, Error, ErrorKind, Location, Metadata, Name, XattrNames};

/// What a location names.
pub(super) enum Target {
    Ext(Inode),
    Fat(fat::Node),
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The type, size, times and owner of a file. Links are followed.
    #[doc = example!(r#"
let metadata = volume.metadata("/etc/hostname")?;
assert_eq!(metadata.len(), 12);
println!("modified {}", metadata.modified().unwrap().local());
"#)]
    ///
    /// # Errors
    /// On the way along a path: [`NotFound`](ErrorKind::NotFound),
    /// [`NotADirectory`](ErrorKind::NotADirectory), [`NameTooLong`](ErrorKind::NameTooLong),
    /// [`TooManyLinks`](ErrorKind::TooManyLinks), [`TooDeep`](ErrorKind::TooDeep) or
    /// [`Encrypted`](ErrorKind::Encrypted).
    #[inline]
    pub async fn metadata<'a>(
        &mut self,
        of: impl Into<Location<'a>>,
    ) -> Result<Metadata, Error<D::Error>> {
        let outcome = self.find_metadata(of.into(), true).await;
        self.finish(outcome)
    }

    /// Like [`metadata`](Self::metadata), but a link at the end of the path is not followed.
    ///
    /// # Errors
    /// As [`metadata`](Self::metadata).
    #[inline]
    pub async fn symlink_metadata<'a>(
        &mut self,
        of: impl Into<Location<'a>>,
    ) -> Result<Metadata, Error<D::Error>> {
        let outcome = self.find_metadata(of.into(), false).await;
        self.finish(outcome)
    }

    /// Whether a path leads anywhere. A dangling link does not.
    ///
    /// # Errors
    /// As [`metadata`](Self::metadata), except for [`NotFound`](ErrorKind::NotFound). Damage is an
    /// error and never a `false`.
    #[inline]
    pub async fn exists<'a>(
        &mut self,
        location: impl Into<Location<'a>>,
    ) -> Result<bool, Error<D::Error>> {
        let outcome = match self.find(location.into(), true).await {
            Err(fault) if fault.is(ErrorKind::NotFound) => Ok(false),
            found => found.map(|_| true),
        };
        self.finish(outcome)
    }

    /// The target of a symbolic link, in `buffer`. Linux makes none longer than 4,095 bytes.
    #[doc = example!(r#"
assert_eq!(volume.read_link("/boot/vmlinuz", &mut [0; 64])?, "vmlinuz-1.0");
"#)]
    ///
    /// # Errors
    /// [`NotASymlink`](ErrorKind::NotASymlink), [`BufferTooSmall`](ErrorKind::BufferTooSmall), or
    /// as [`metadata`](Self::metadata).
    pub async fn read_link<'a, 'b>(
        &mut self,
        link: impl Into<Location<'a>>,
        buffer: &'b mut [u8],
    ) -> Result<Name<'b>, Error<D::Error>> {
        let outcome = match self.find_on_ext(link.into()).await {
            Ok(Some((mut ext, inode))) => ext.read_link(&inode, buffer).await,
            Ok(None) => fail(ErrorKind::NotASymlink),
            Err(fault) => Err(fault),
        };
        self.finish(outcome.map(Name))
    }

    /// The names of a file's extended attributes, in `buffer`. Only ext has any. A link at the
    /// end of the path is not followed.
    ///
    /// # Errors
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall), or as [`metadata`](Self::metadata).
    pub async fn xattr_names<'a, 'b>(
        &mut self,
        of: impl Into<Location<'a>>,
        buffer: &'b mut [u8],
    ) -> Result<XattrNames<'b>, Error<D::Error>> {
        let outcome = match self.find_on_ext(of.into()).await {
            Ok(Some((mut ext, inode))) => ext.xattr_names(&inode, buffer).await,
            other => other.map(|_| [].as_slice()),
        };
        self.finish(outcome.map(|list| XattrNames { list }))
    }

    /// The value of the extended attribute `name` in `buffer`, if the file has it. A link at the
    /// end of the path is not followed. An ACL comes in the form in which ext stores it.
    ///
    /// # Errors
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall), or as [`metadata`](Self::metadata).
    pub async fn read_xattr<'a, 'b>(
        &mut self,
        of: impl Into<Location<'a>>,
        name: impl AsRef<[u8]>,
        buffer: &'b mut [u8],
    ) -> Result<Option<&'b [u8]>, Error<D::Error>> {
        let outcome = match self.find_on_ext(of.into()).await {
            Ok(Some((mut ext, inode))) => ext.read_xattr(&inode, name.as_ref(), buffer).await,
            other => other.map(|_| None),
        };
        self.finish(outcome)
    }

    // Inlined, so that a program that uses only paths does not pay for starting from a handle.
    #[inline(always)]
    pub(super) async fn find(&mut self, location: Location<'_>, follow: bool) -> Outcome<Target> {
        match location.start {
            None => self.find_from_root(location.path, follow).await,
            Some((volume, node)) => self.find_from(volume, &node, location.path, follow).await,
        }
    }

    async fn find_from_root(&mut self, path: &[u8], follow: bool) -> Outcome<Target> {
        match self.mounted_view()? {
            View::Ext(mut ext) => ext.resolve(ext::Node::ROOT, path, follow).await.map(Target::Ext),
            View::Fat(mut fat) => {
                let (root, mut node) = (fat.root(), fat.root());
                fat.resolve(&root, path, &mut node).await.map(|()| Target::Fat(node))
            }
        }
    }

    async fn find_from(
        &mut self,
        volume: VolumeId,
        start: &Node,
        path: &[u8],
        follow: bool,
    ) -> Outcome<Target> {
        self.ensure_own(volume)?;
        match (self.view()?, *start) {
            (View::Ext(mut ext), Node::Ext(start)) => {
                ext.resolve(start, path, follow).await.map(Target::Ext)
            }
            (View::Fat(mut fat), Node::Fat(mut node)) => {
                fat.resolve_from(&mut node, path).await.map(|()| Target::Fat(node))
            }
            _ => fail(ErrorKind::WrongVolume),
        }
    }

    /// For what only ext has. `None` if the location exists on another file system.
    pub(super) async fn find_on_ext(
        &mut self,
        location: Location<'_>,
    ) -> Outcome<Option<(super::Ext<'_, D, C>, Inode)>> {
        Ok(match (self.find(location, false).await?, self.view()?) {
            (Target::Ext(inode), View::Ext(ext)) => Some((ext, inode)),
            _ => None,
        })
    }

    #[inline(always)]
    async fn find_metadata(&mut self, location: Location<'_>, follow: bool) -> Outcome<Metadata> {
        match (self.find(location, follow).await?, self.view()?) {
            (Target::Ext(inode), View::Ext(mut ext)) => ext.metadata(&inode).await,
            (Target::Fat(fat::Node { entry, .. }), View::Fat(_)) => Ok(Metadata {
                // The room for FAT16's root is no size that a user knows.
                len: if entry.times.present { entry.size } else { 0 },
                file_type: entry.file_type(),
                details: Details::Fat(entry.times, entry.attributes),
            }),
            _ => fail(ErrorKind::WrongVolume),
        }
    }
}
