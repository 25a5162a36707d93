//! Walks the card and reads its small files on a second thread, while the first writes to the host.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use anyhow::{Context, Result};
use cardfs::Metadata;

use crate::card::{Card, Node};
use crate::contents::Contents;
use crate::walk::{Step, Walk};

/// A larger file is read while it is written.
const SMALL: u64 = 64 << 10;
/// Handing steps over one by one would cost more than it saves.
const BATCH_STEPS: usize = 256;
const BATCH_BYTES: usize = 512 << 10;

/// What has been read of an entry. What failed is left out, as a second try names the cause.
#[derive(Default)]
pub struct Known {
    pub metadata: Option<Metadata>,
    /// The offset of each in the file, and its place in the batch's bytes.
    chunks: Option<Vec<(u64, Range<usize>)>>,
}

#[derive(Default)]
struct Batch {
    steps: VecDeque<(Step, Known)>,
    /// One for all its files, as threads that free each other's memory wait for the allocator.
    bytes: Vec<u8>,
}

pub struct Ahead<'a, 'c> {
    card: &'a Mutex<&'c mut Card>,
    /// `None` once the rest is not wanted.
    batches: Option<Receiver<Batch>>,
    batch: Batch,
}

/// The walk ends when `take` returns.
pub fn walk(card: &mut Card, start: Node, take: impl FnOnce(Ahead) -> Result<()>) -> Result<()> {
    let (card, (sender, receiver)) = (&Mutex::new(card), mpsc::sync_channel(2));
    thread::scope(|scope| {
        let reader = thread::Builder::new().spawn_scoped(scope, || read(card, start, sender));
        reader.context("cannot start a thread")?;
        take(Ahead { card, batches: Some(receiver), batch: Batch::default() })
    })
}

impl<'c> Ahead<'_, 'c> {
    pub fn card(&self) -> MutexGuard<'_, &'c mut Card> {
        lock(self.card)
    }

    pub fn next_step(&mut self) -> Option<(Step, Known)> {
        let batches = self.batches.as_ref()?;
        if self.batch.steps.is_empty() {
            self.batch = batches.recv().ok()?;
        }
        self.batch.steps.pop_front()
    }

    /// Does what [`Contents::for_each`] does, for the file of the latest step.
    pub fn contents(
        &self,
        node: &Node,
        known: Known,
        mut take: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let Some(chunks) = known.chunks else {
            let card = &mut self.card();
            return Contents::open(card, node.location)?.for_each(card, take);
        };
        chunks.into_iter().try_for_each(|(offset, place)| take(offset, &self.batch.bytes[place]))
    }

    /// Leaves out the contents of the directory that was just visited at `depth`.
    pub fn skip_dir(&mut self, depth: usize) {
        if depth == 0 {
            self.batches = None;
        }
        let mut open = 1usize;
        while open != 0 {
            match self.next_step() {
                Some((Step::Entry(visit), _)) if visit.node.file_type.is_dir() => open += 1,
                Some((Step::Left, _)) => open -= 1,
                Some(_) => {}
                None => break,
            }
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn read(card: &Mutex<&mut Card>, start: Node, sender: SyncSender<Batch>) {
    let mut walk = Walk::new(start);
    loop {
        let batch = Batch::read(&mut lock(card), &mut walk);
        if batch.steps.is_empty() || sender.send(batch).is_err() {
            return;
        }
    }
}

impl Batch {
    fn read(card: &mut Card, walk: &mut Walk) -> Self {
        let bytes = Vec::with_capacity(BATCH_BYTES + SMALL as usize);
        let mut batch = Self { steps: VecDeque::with_capacity(BATCH_STEPS), bytes };
        while batch.steps.len() < BATCH_STEPS
            && batch.bytes.len() < BATCH_BYTES
            && let Some(step) = walk.next_step(card)
        {
            let known = match &step {
                Step::Entry(visit) => batch.read_entry(card, &visit.node),
                _ => Known::default(),
            };
            batch.steps.push_back((step, known));
        }
        batch
    }

    fn read_entry(&mut self, card: &mut Card, node: &Node) -> Known {
        let metadata = card.volume.symlink_metadata(node.location).ok();
        let is_small = metadata.is_some_and(|it| it.is_file() && it.len() <= SMALL);
        Known { metadata, chunks: is_small.then(|| self.read_file(card, node).ok()).flatten() }
    }

    fn read_file(&mut self, card: &mut Card, node: &Node) -> Result<Vec<(u64, Range<usize>)>> {
        let mut chunks = Vec::with_capacity(1);
        Contents::open(card, node.location)?.for_each(card, |offset, bytes| {
            chunks.push((offset, self.bytes.len()..self.bytes.len() + bytes.len()));
            self.bytes.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok(chunks)
    }
}
