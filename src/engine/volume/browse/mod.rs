//! What a file menu needs: filters, sorted listings, bookmarks and walks.
//!
//! These stand on the public calls, and nothing else stands on them, so a program that does not
//! browse pays nothing. For the same reason they bring no new [`ErrorKind`].

mod bookmarks;
mod filters;
mod identity;
mod listings;
mod sorting;
mod walks;

use super::{BlockDevice, Medium, View, Volume, example, maybe_async};
use crate::base::features::enabled;
use crate::state::{Node, VolumeId};
use crate::{Buffer, DirEntry, Error, ErrorKind, Location, Name};

type Answer<T, D> = Result<T, Error<<D as BlockDevice>::Error>>;

/// For code that goes on past damage: passes on an error after which a cursor has not moved, and
/// hands back the kind of any other.
fn passable<E>(error: Error<E>) -> Result<ErrorKind, Error<E>> {
    match error.kind() {
        ErrorKind::Device | ErrorKind::NotMounted | ErrorKind::WrongVolume => Err(error),
        kind => Ok(kind),
    }
}

fn location(volume: VolumeId, node: Node) -> Location<'static> {
    Location { start: Some((volume, node)), path: &[] }
}

fn borrowed<N: AsRef<[u8]>>(entry: &DirEntry<N>) -> DirEntry<Name<'_>> {
    let DirEntry { volume, node, file_type, .. } = *entry;
    DirEntry { name: entry.name(), volume, node, file_type }
}

/// Whether two entries of one name are the same entry.
fn is_same(one: &Node, other: &Node) -> bool {
    match (one, other) {
        (Node::Ext(one), Node::Ext(other)) => {
            (one.inode, one.directory) == (other.inode, other.directory)
        }
        (Node::Fat(one), Node::Fat(other)) => {
            one.entry == other.entry && one.trail.way_above(0) == other.trail.way_above(0)
        }
        _ => false,
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// The 8.3 name of a FAT entry as it is stored, in `buffer`. It opens the entry too. ext and
    /// exFAT have none. 12 bytes hold one in ASCII, and 45 any.
    #[doc = example!(r#"
let mut volume = Volume::mount_with(card, Cache::<1>::new(), Select::Label("DATA"))?;
let song = volume.read_dir("/music")?.next().unwrap()?;
assert_eq!(volume.short_name(&song, &mut [0; 12])?.unwrap(), "FIRSTS~1.RAW");
"#)]
    ///
    /// # Errors
    /// [`BufferTooSmall`](ErrorKind::BufferTooSmall), or [`TooDeep`](ErrorKind::TooDeep) beyond
    /// the limits of [`Dir::join`](crate::Dir::join).
    pub async fn short_name<'b>(
        &mut self,
        entry: &DirEntry<impl AsRef<[u8]>>,
        buffer: &'b mut [u8],
    ) -> Result<Option<Name<'b>>, Error<D::Error>> {
        let outcome = match (self.ensure_own(entry.volume).and(self.view()), &entry.node) {
            (Ok(View::Fat(mut fat)), Node::Fat(node))
                if enabled!(FAT) && !fat.fs.geometry.is_exfat() =>
            {
                fat.alias(node, buffer).await.map(|name| Some(Name(name)))
            }
            (other, _) => other.map(|_| None),
        };
        self.finish(outcome)
    }

    fn check_own(&mut self, handle: VolumeId) -> Answer<(), D> {
        self.finish(self.ensure_own(handle))
    }
}
