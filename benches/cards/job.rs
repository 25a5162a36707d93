//! Runs one task on one library from a cold mount, and checks what it read.
//!
//! Callgrind counts what happens within `counted_job`, less the functions named `uncounted_*`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use cardfs::SECTOR_SIZE;

use crate::Result;
use crate::card::{Card, Cost};
use crate::content::{BIG, entry_name};
use crate::libraries::{Mounted, Names};

const SEEKS: usize = 1000;
/// A prime, so that no sector is visited twice.
const SEEK_STRIDE: usize = 7919;

pub enum Task {
    Mount,
    Read { path: String, expected: Vec<u8>, chunk: usize },
    Seek { path: &'static str, expected: Vec<u8>, offsets: Vec<u64> },
    Open { path: String, byte: u8 },
    List { entries: usize },
}

impl Task {
    pub fn read(path: &str, expected: Vec<u8>, chunk: usize) -> Self {
        Self::Read { path: path.into(), expected, chunk }
    }

    pub fn seek(path: &'static str, content: &[u8]) -> Self {
        let sectors = content.len() / SECTOR_SIZE;
        let offsets = (0..SEEKS).map(|index| index * SEEK_STRIDE % sectors * SECTOR_SIZE);
        let expected = offsets.clone().flat_map(|at| &content[at..][..SECTOR_SIZE]).copied();
        let offsets = offsets.map(|at| at as u64).collect();
        Self::Seek { path, expected: expected.collect(), offsets }
    }

    fn expected_bytes(&self) -> &[u8] {
        match self {
            Self::Read { expected, .. } | Self::Seek { expected, .. } => expected,
            Self::Open { byte, .. } => std::slice::from_ref(byte),
            Self::Mount | Self::List { .. } => &[],
        }
    }
}

pub struct Measurement {
    pub cost: Cost,
    pub time: Duration,
}

pub struct Job<'a> {
    pub card: &'a Card,
    task: &'a Task,
    bytes: Vec<u8>,
    names: Names,
    confirms_open: bool,
}

/// `mount` mounts the job's card and calls [`Job::perform`].
pub fn measure(
    card: &Card,
    task: &Task,
    mut mount: impl FnMut(&mut Job<'_>) -> Result,
) -> Result<Measurement> {
    // Not zeros, so that the pages are mapped before the clock starts.
    let bytes = vec![0xFF; task.expected_bytes().len()];
    let mut job = Job { card, task, bytes, names: Names::default(), confirms_open: false };
    card.reset_cost();
    let start = Instant::now();
    counted_job(&mut || mount(&mut job))?;
    let measurement = Measurement { time: start.elapsed(), cost: card.cost() };
    if let Task::Open { .. } = task {
        // Only its byte shows that the right file was opened, and reading that is not the task.
        job.confirms_open = true;
        mount(&mut job)?;
    }
    job.verify()?;
    Ok(measurement)
}

impl Job<'_> {
    pub fn perform(&mut self, volume: &mut impl Mounted) -> Result {
        match self.task {
            Task::Mount => {
                black_box(volume);
            }
            Task::Read { path, chunk, .. } => {
                let mut file = volume.open(path)?;
                for buffer in self.bytes.chunks_mut(*chunk) {
                    fill(volume, &mut file, buffer)?;
                }
                if volume.read(&mut file, &mut [0])? != 0 {
                    return Err("the file is too long".into());
                }
            }
            Task::Seek { path, offsets, .. } => {
                let mut file = volume.open(path)?;
                for (offset, buffer) in offsets.iter().zip(self.bytes.chunks_mut(SECTOR_SIZE)) {
                    volume.seek(&mut file, *offset)?;
                    fill(volume, &mut file, buffer)?;
                }
            }
            Task::Open { path, .. } => {
                let mut file = volume.open(path)?;
                if self.confirms_open {
                    fill(volume, &mut file, &mut self.bytes)?;
                }
            }
            Task::List { .. } => volume.list(BIG, &mut self.names)?,
        }
        Ok(())
    }

    fn verify(&self) -> Result {
        if self.bytes != self.task.expected_bytes() {
            return Err("wrong bytes".into());
        }
        if let Task::List { entries } = *self.task
            && !self.names.sorted().into_iter().eq((0..entries).map(entry_name))
        {
            return Err("wrong names".into());
        }
        Ok(())
    }
}

fn fill<M: Mounted>(volume: &mut M, file: &mut M::File, mut buffer: &mut [u8]) -> Result {
    while !buffer.is_empty() {
        match volume.read(file, buffer)? {
            0 => return Err("the file is too short".into()),
            len => buffer = &mut buffer[len..],
        }
    }
    Ok(())
}

#[inline(never)]
#[unsafe(no_mangle)]
pub fn counted_job(work: &mut dyn FnMut() -> Result) -> Result {
    // Hidden from the optimiser, which would otherwise make a copy of this for each caller.
    black_box(black_box(work)())
}
