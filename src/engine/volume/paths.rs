//! Finding what a location names, and questions about it.

use super::{BlockDevice, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::error::{Outcome, ensure, fail};
use crate::format::ext::inode::{Fields, Status};
use crate::state::{Node, Target, VolumeId, ext, fat};
use crate::values::metadata::Details;
use crate::{Buffer, Error, ErrorKind, Location, Metadata, Name, XattrNames};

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
    pub fn metadata<'a>(
        &mut self,
        of: impl Into<Location<'a>>,
    ) -> impl Future<Output = Result<Metadata, Error<D::Error>>> {
        self.find_metadata(of, true)
    }

    /// Like [`metadata`](Self::metadata), but a link at the end of the path is not followed.
    ///
    /// # Errors
    /// As [`metadata`](Self::metadata).
    pub fn symlink_metadata<'a>(
        &mut self,
        of: impl Into<Location<'a>>,
    ) -> impl Future<Output = Result<Metadata, Error<D::Error>>> {
        self.find_metadata(of, false)
    }

    /// Whether a path leads anywhere. A dangling link does not.
    ///
    /// # Errors
    /// As [`metadata`](Self::metadata), except for [`NotFound`](ErrorKind::NotFound). Damage is an
    /// error and never a `false`.
    pub async fn exists<'a>(
        &mut self,
        location: impl Into<Location<'a>>,
    ) -> Result<bool, Error<D::Error>> {
        let outcome = match self.find(&mut { Target::BLANK }, &location.into(), true).await {
            Err(fault) if fault.is(ErrorKind::NotFound) => Ok(false),
            found => found.map(|()| true),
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
        let outcome = match self.find_on_ext(&link.into()).await {
            Ok(Some((mut ext, mut found))) if enabled!(EXT) => {
                ext.read_link(&mut found.map, buffer).await
            }
            Ok(_) => fail(ErrorKind::NotASymlink),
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
        let outcome = match self.find_on_ext(&of.into()).await {
            Ok(Some((mut ext, found))) if enabled!(EXT) => {
                ext.xattr_names(&found.map.inode, buffer).await
            }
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
        let outcome = match self.find_on_ext(&of.into()).await {
            Ok(Some((mut ext, found))) if enabled!(EXT) => {
                ext.read_xattr(&found.map.inode, name.as_ref(), buffer).await
            }
            other => other.map(|_| None),
        };
        self.finish(outcome)
    }

    /// Inlined, so that a blocking program that uses only paths does not pay for starting from a
    /// handle.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        target: &mut Target,
        location: &Location<'_>,
        follow: bool,
    ) -> impl Future<Output = Outcome<()>> {
        self.resolve(target, location.start.as_ref(), location.path, follow)
    }

    async fn resolve(
        &mut self,
        target: &mut Target,
        start: Option<&(VolumeId, Node)>,
        path: &[u8],
        follow: bool,
    ) -> Outcome<()> {
        let id = self.id()?;
        ensure(start.is_none_or(|(volume, _)| *volume == id), ErrorKind::WrongVolume)?;
        let start = start.map(|(_, node)| node);
        match (self.view()?, target.ext.first_mut(), target.fat.first_mut()) {
            (View::Ext(mut ext), Some(here), _) if enabled!(EXT) => {
                let start = start.map_or(Ok(&ext::Node::ROOT), Node::on_ext)?;
                ext.resolve(here, *start, path, follow).await
            }
            (View::Fat(mut fat), _, Some(here)) if enabled!(ANY_FAT) => {
                fat.resolve(here, start.map(Node::on_fat).transpose()?, path).await
            }
            _ => fail(ErrorKind::NotMounted),
        }
    }

    /// For what only ext has. `None` if the location exists on another file system.
    pub(super) async fn find_on_ext(
        &mut self,
        location: &Location<'_>,
    ) -> Outcome<Option<(super::Ext<'_, D, C>, ext::DirCursor)>> {
        let mut target = Target::BLANK;
        self.find(&mut target, location, false).await?;
        Ok(match (target.ext.first(), self.view()?) {
            (Some(found), View::Ext(ext)) => Some((ext, *found)),
            _ => None,
        })
    }

    #[inline(always)]
    async fn find_metadata<'a>(
        &mut self,
        of: impl Into<Location<'a>>,
        follow: bool,
    ) -> Result<Metadata, Error<D::Error>> {
        let mut target = Target::BLANK;
        let found = self.find(&mut target, &of.into(), follow).await;
        let outcome = match (found.and(self.view()), target.ext.first(), target.fat.first()) {
            (Ok(View::Ext(mut ext)), Some(found), _) if enabled!(EXT) => {
                let (inode, mut fields) = (&found.map.inode, Fields::BLANK);
                ext.read_fields(&mut fields, inode).await.map(|()| Metadata {
                    len: inode.size,
                    file_type: inode.file_type,
                    details: Details::Ext(Status::new(inode, &mut fields)),
                })
            }
            (Ok(View::Fat(_)), _, Some(fat::Lookup { node: fat::Node { entry, .. }, .. })) => {
                Ok(Metadata {
                    // The room for FAT16's root is no size that a user knows.
                    len: if entry.times.present { entry.body.size } else { 0 },
                    file_type: entry.body.file_type(),
                    details: Details::Fat(entry.times, entry.body.attributes),
                })
            }
            (other, ..) => other.and(fail(ErrorKind::WrongVolume)),
        };
        self.finish(outcome)
    }
}
