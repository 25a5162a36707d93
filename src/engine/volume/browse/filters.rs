//! Applying a filter, by the rule for case that its directory has.

use super::{Answer, BlockDevice, View, Volume, borrowed, example, location, maybe_async};
use crate::base::features::{CASEFOLD, enabled};
use crate::base::num::copy_prefix;
use crate::format::ext::InodeNumber;
use crate::format::ext::superblock::incompat;
use crate::state::{Node, VolumeId, ext};
use crate::values::filter::Case;
use crate::{Buffer, Dir, DirEntry, Error, ErrorKind, Filter, InodeFlags, MAX_NAME_LEN, Name};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Volume<D, C> {
    /// Like [`next_entry`](Self::next_entry), but passes over what the filter leaves out. Only
    /// the names that it lets pass need to fit `name`.
    #[doc = example!(r#"
let (mut dir, mut kernels) = (volume.open_dir("/boot")?, Filter::new().pattern("vmlinuz-*"));
let mut name = [0; 32];
let kernel = volume.next_match(&mut dir, &mut kernels, &mut name)?.unwrap();
assert_eq!(kernel.name(), "vmlinuz-1.0");
"#)]
    ///
    /// # Errors
    /// As [`next_entry`](Self::next_entry) and [`matches`](Self::matches).
    pub async fn next_match<'n>(
        &mut self,
        dir: &mut Dir,
        filter: &mut Filter<'_>,
        name: &'n mut [u8],
    ) -> Result<Option<DirEntry<Name<'n>>>, Error<D::Error>> {
        self.learn_case(filter, dir.volume, dir.cursor.node()).await?;
        let mut whole = [0; MAX_NAME_LEN];
        while let Some(entry) = self.next_entry(dir, &mut whole).await? {
            if filter.admits(&entry) {
                let name = name.get_mut(..entry.name.0.len()).ok_or(ErrorKind::BufferTooSmall)?;
                copy_prefix(name, entry.name.0);
                let DirEntry { volume, node, file_type, .. } = entry;
                return Ok(Some(DirEntry { name: Name(name), volume, node, file_type }));
            }
        }
        Ok(None)
    }

    /// Whether the filter lets an entry pass, such as one from a [`Walk`](crate::Walk).
    ///
    /// # Errors
    /// [`NameTooLong`](ErrorKind::NameTooLong) on exFAT, if the pattern's letters have more than
    /// 64 different small forms.
    pub async fn matches(
        &mut self,
        filter: &mut Filter<'_>,
        entry: &DirEntry<impl AsRef<[u8]>>,
    ) -> Result<bool, Error<D::Error>> {
        self.learn_case(filter, entry.volume, entry.node).await?;
        Ok(filter.admits(&borrowed(entry)))
    }

    /// Readies a filter for the entries of a directory. `node` is that, or one of them.
    pub(super) async fn learn_case(
        &mut self,
        filter: &mut Filter<'_>,
        volume: VolumeId,
        node: Node,
    ) -> Answer<(), D> {
        self.check_own(volume)?;
        let directory = match (self.mounted.on_ext(), node) {
            (Some(fs), Node::Ext(node)) if CASEFOLD && fs.has(incompat::CASEFOLD) => node.directory,
            _ => InodeNumber::NONE,
        };
        let scope = Some((volume, directory));
        let Some(pattern) = filter.pattern.filter(|_| filter.scope != scope) else { return Ok(()) };
        filter.scope = None;
        filter.case = match self.view() {
            Ok(View::Fat(mut fat)) if enabled!(EXFAT) && fat.fs.geometry.is_exfat() => {
                let case = fat.case_for(pattern, &mut filter.capitals).await;
                self.finish(case)?
            }
            Ok(View::Fat(_)) => Case::Folded,
            _ if enabled!(CASEFOLD) && directory != InodeNumber::NONE => {
                let directory = location(volume, Node::Ext(ext::Node::followed(directory)));
                let flags = self.symlink_metadata(directory).await?.flags().unwrap_or_default();
                if flags.contains(InodeFlags::CASEFOLD) { Case::FoldedIfText } else { Case::Exact }
            }
            _ => Case::Exact,
        };
        filter.scope = scope;
        Ok(())
    }
}
