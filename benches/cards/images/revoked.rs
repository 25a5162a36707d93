//! A contiguous kernel whose blocks were all logged for a former owner, and later revoked.

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;

use super::ext::{self, BLOCK_BYTES};
use super::{debugfs, journal, kept, tree};
use crate::Result;
use crate::content::{KERNEL, Sizes, numbered_sectors};

const LOGGED_TOGETHER: usize = 8;

/// How the revokes are spread over transactions.
#[derive(Clone, Copy)]
pub enum Revokes {
    /// Each has a stretch of the file, out of order, as when Linux deletes one.
    Together,
    /// Each has every eighth block of a stretch, so that neighbours never share one.
    Interleaved,
}

impl Revokes {
    fn transactions(self, blocks: &[u64]) -> Vec<Vec<u64>> {
        const STRETCH: usize = 512;
        const STRIDE: usize = 8;
        let comb = |first: usize| {
            let stretches = blocks.chunks(STRETCH);
            stretches.map(move |it| it[first..].iter().step_by(STRIDE).copied().collect())
        };
        let shuffled = |stretch: &[u64]| {
            let places = (0..stretch.len()).map(|at| at * journal::SCATTER_STRIDE % stretch.len());
            places.map(|at| stretch[at]).collect()
        };
        match self {
            Self::Together => blocks.chunks(STRETCH).map(shuffled).collect(),
            Self::Interleaved => (0..STRIDE).flat_map(comb).collect(),
        }
    }
}

pub fn image(kernel_bytes: usize, revokes: Revokes) -> Result<PathBuf> {
    let shape = match revokes {
        Revokes::Together => "together",
        Revokes::Interleaved => "interleaved",
    };
    kept(&format!("revoked-{}m-{shape}", kernel_bytes >> 20), |image| {
        let scratch = tempfile::tempdir()?;
        let folder = scratch.path();
        let sizes = Sizes { kernel_bytes, entries: 0, fragments: 0 };
        ext::build_small(image, ext::EXT4, &tree::plan(sizes))?;
        let blocks = debugfs::run(image, folder, &format!("blocks {KERNEL}\n"))?;
        let blocks: Vec<_> = journal::numbers(&blocks).collect();

        fs::write(folder.join("former"), vec![1; LOGGED_TOGETHER * BLOCK_BYTES])?;
        let mut script = journal::OPEN.to_owned();
        for logged in blocks.chunks(LOGGED_TOGETHER) {
            writeln!(script, "journal_write -b {} former", journal::ranges(logged))?;
        }
        for revoked in revokes.transactions(&blocks) {
            let list: Vec<_> = revoked.iter().map(u64::to_string).collect();
            writeln!(script, "journal_write -r {}", list.join(","))?;
        }
        // Shows that a replay gets to the end of the log.
        writeln!(script, "journal_write -b {} last\njournal_close", blocks[0])?;
        fs::write(folder.join("last"), &kernel(kernel_bytes)[..BLOCK_BYTES])?;
        debugfs::run(image, folder, &script)?;

        if journal::replayed_view(image, "")?.kernel != kernel(kernel_bytes) {
            return Err("e2fsck replays another kernel".into());
        }
        Ok(())
    })
}

/// The kernel after recovery.
pub fn kernel(bytes: usize) -> Vec<u8> {
    let mut kernel = numbered_sectors(bytes);
    kernel[..BLOCK_BYTES].fill(2);
    kernel
}
