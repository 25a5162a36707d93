//! Checks of a directory's slots, beyond what it takes to list it.

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};
use cardfs::inspect::SlotKind;
use cardfs::{Attributes, Metadata};

use crate::card::Card;
use crate::path::CardPath;
use crate::raw::fat::{Entry, Heap};
use crate::text;

/// A case flag with which Linux marks an entry whose 8.3 name is only a filler.
const NO_SHORT_NAME: u64 = 0x20;

/// `dots` are the clusters that FAT's `.` and `..` should have.
pub fn check_dir(
    card: &mut Card,
    heap: &Heap,
    path: &CardPath,
    entries: &[Entry],
    dots: Option<[u64; 2]>,
) -> Result<()> {
    if !heap.is_exfat() {
        check_end(entries.iter().filter(|entry| entry.is_hidden()).count())?;
    }
    let expected = [(SlotKind::ThisDir, "."), (SlotKind::ParentDir, "..")];
    for (index, (cluster, (kind, name))) in dots.into_iter().flatten().zip(expected).enumerate() {
        let Some(dot) = entries.get(index).filter(|dot| is_dot(dot, kind, name)) else {
            bail!("damaged: it lacks its `{name}` entry");
        };
        let stored = dot.first_cluster();
        ensure!(
            stored == cluster,
            "damaged: its `{name}` leads to cluster {stored}, not {cluster}"
        );
    }
    let mut names = HashSet::new();
    let others = entries.iter().skip(dots.map_or(0, |dots| dots.len()));
    for entry in others.filter(|entry| entry.is_live()) {
        match entry.kind {
            SlotKind::Part => bail!("damaged: it has a slot of no whole entry"),
            SlotKind::Invalid => bail!("damaged: it has a slot of no known kind"),
            SlotKind::ThisDir | SlotKind::ParentDir => {
                bail!("damaged: it has a `.` or `..` out of place")
            }
            SlotKind::Label if !heap.is_exfat() => {
                let is_bare = (entry.first_cluster(), entry.data.size) == (0, 0);
                ensure!(is_bare, "damaged: it has a label with a size or a cluster");
            }
            SlotKind::Label | SlotKind::Bitmap { .. } | SlotKind::UpcaseTable => {
                ensure!(*path == CardPath::root(), "damaged: it has a slot that only the root may");
            }
            SlotKind::Entry => {
                if let Some(name) = unique_name(card, heap, entry).and_then(|it| names.replace(it))
                {
                    bail!("damaged: two of its entries are named `{}`", text::escape(&name));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// Drivers stop at a slot of zeros. The next file that is made there brings the rest back to life.
pub fn check_end(hidden: usize) -> Result<()> {
    let hidden_entries = text::count(hidden as u64, "entry", "entries");
    ensure!(hidden == 0, "damaged: a slot of zeros ends it, and hides {hidden_entries}");
    Ok(())
}

fn is_dot(entry: &Entry, kind: SlotKind, name: &str) -> bool {
    let short = entry.short();
    entry.is_live()
        && entry.kind == kind
        && has_short_name(entry)
        && short.slice("name") == format!("{name:11}").as_bytes()
        && short.has("attributes", Attributes::DIRECTORY.bits().into())
}

fn unique_name(card: &mut Card, heap: &Heap, entry: &Entry) -> Option<Vec<u8>> {
    if heap.is_exfat() {
        return entry.decode(card).ok().map(|(name, _)| name);
    }
    has_short_name(entry).then(|| entry.short().slice("name"))
}

fn has_short_name(entry: &Entry) -> bool {
    !entry.short().has("case_flags", NO_SHORT_NAME)
}

pub fn check_entry(card: &mut Card, entry: &Entry, name: &[u8], metadata: &Metadata) -> Result<()> {
    let Some(stream) = entry.stream() else {
        ensure!(entry.has_whole_name, "damaged: the slots of its long name are broken");
        let has_long_name = entry.slots.len() > 1;
        ensure!(has_long_name || has_short_name(entry), "damaged: it is marked as having no name");
        let is_legal = entry.has_legal_short_name() || !has_short_name(entry);
        ensure!(is_legal, "damaged: its 8.3 name has a character that FAT does not allow");
        let has_size = entry.short().number("file_size") != 0;
        ensure!(metadata.is_file() || !has_size, "damaged: it is a directory, and has a size");
        return Ok(());
    };
    if let Ok(hash) = card.volume.inspect().name_hash(name) {
        let agrees = stream.number("name_hash") == u64::from(hash);
        ensure!(agrees, "damaged: its name hash is wrong, so Linux cannot open it");
    }
    let (size, valid) = (entry.data.size, stream.number("valid_data_length"));
    ensure!(valid <= size, "damaged: {valid} of its {size} bytes are marked as written");
    Ok(())
}
