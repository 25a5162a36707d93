//! What it costs to read through an ext4 journal that needs recovery.

use std::collections::BTreeMap;
use std::path::Path;

use cardfs::{Cache, JournalSlot, MAX_NAME_LEN, Volume};

use crate::budgets::Ledger;
use crate::card::{Card, Cost};
use crate::content::{BIG, KERNEL};
use crate::images::busy_root;
use crate::images::journal::{self as images, Shape, View};
use crate::job::{Task, measure};
use crate::libraries::cardfs::run_with_cache;
use crate::{Result, table};

const LOGGED_BLOCKS: [usize; 2] = [1000, 10_000];
/// What a bootloader lends.
const LOADER_INDEX_BYTES: usize = 8 << 10;
const CHUNK: usize = 32 << 10;
const CASES: [&str; 3] = ["mount", "read", "list"];

type Costs = [Cost; CASES.len()];

pub fn run(ledger: &mut Ledger) -> Result {
    table::start(
        "Journal: commands/sectors, mount included",
        [
            "log",
            "index",
            "slots",
            "index bytes",
            "cache sectors",
            "mount",
            "read the kernel",
            "list 1000 with metadata",
        ],
    );
    let clean = images::clean()?;
    let view = images::view(&clean)?;
    let with_journal = report(ledger, &clean, &view, "clean", ("none", 0), CHUNK)?;
    let without = report(ledger, &images::without_journal()?, &view, "absent", ("none", 0), CHUNK)?;
    if with_journal != without {
        return Err("a clean volume pays for its journal".into());
    }
    for blocks in LOGGED_BLOCKS {
        for shape in [Shape::Large, Shape::Scattered] {
            let (dirty, recovered) = images::dirty_and_recovered(blocks, shape)?;
            let view = images::view(&recovered)?;
            let slots = slots_taken(&dirty, blocks)?;
            for index in [("none", 0), ("half", slots / 2), ("full", slots)] {
                report(ledger, &dirty, &view, &format!("{blocks}-{}", shape.name()), index, CHUNK)?;
            }
        }
    }
    let (dirty, recovered) = busy_root::dirty_and_recovered()?;
    let view = images::view(&recovered)?;
    for index in [("none", 0), ("8k", LOADER_INDEX_BYTES / size_of::<JournalSlot>())] {
        report(ledger, &dirty, &view, "busy-root", index, view.kernel.len())?;
    }
    println!("\nA log is named by its blocks and by its transactions: large or scattered.");
    println!(
        "Its kernel is 1 MiB, read in calls of 32 KiB; that of busy-root is 8 MiB, in one call."
    );
    Ok(())
}

fn report(
    ledger: &mut Ledger,
    image: &Path,
    view: &View,
    log: &str,
    (index, slots): (&str, usize),
    chunk: usize,
) -> Result<[Costs; 2]> {
    let card = Card::open(image)?;
    let context = |error| format!("journal/{log}/{index}: {error}");
    let small = costs::<1>(&card, view, slots, chunk).map_err(context)?;
    let large = costs::<16>(&card, view, slots, chunk).map_err(context)?;
    for (sectors, costs) in [(1, small), (16, large)] {
        for (case, cost) in CASES.iter().zip(costs) {
            ledger.add(format!("journal/{log}/index-{index}/{case}/cardfs-{sectors}"), cost);
        }
        let sizes = [slots, slots * size_of::<JournalSlot>(), sectors].map(|n| n.to_string());
        let labels = [log, index].map(String::from).into_iter().chain(sizes);
        table::row(labels.chain(costs.map(|cost| cost.to_string())));
    }
    Ok([small, large])
}

fn costs<const N: usize>(card: &Card, view: &View, slots: usize, chunk: usize) -> Result<Costs> {
    let mut index = vec![JournalSlot::EMPTY; slots];
    let mut cost_of = |task| {
        measure(card, &task, |job| run_with_cache(job, cache::<N>(&mut index))).map(|it| it.cost)
    };
    let mount = cost_of(Task::Mount)?;
    let read = cost_of(Task::read(KERNEL, view.kernel.clone(), chunk))?;
    Ok([mount, read, list_with_metadata::<N>(card, view, &mut index)?])
}

fn list_with_metadata<const N: usize>(
    card: &Card,
    view: &View,
    index: &mut [JournalSlot],
) -> Result<Cost> {
    card.reset_cost();
    let mut volume = Volume::mount(card.clone(), cache::<N>(index))?;
    let mut dir = volume.open_dir(BIG)?;
    let (mut name, mut owners) = ([0; MAX_NAME_LEN], BTreeMap::new());
    while let Some(entry) = volume.next_entry(&mut dir, &mut name)? {
        let owner = volume.metadata(&entry)?.uid().ok_or("a file has no owner")?;
        owners.insert(entry.name().as_bytes().to_vec(), owner);
    }
    if owners != view.owners {
        return Err("the names or owners are not those that e2fsprogs reads".into());
    }
    Ok(card.cost())
}

/// Lends more slots than can be needed, and counts those that a mount fills.
fn slots_taken(image: &Path, blocks: usize) -> Result<usize> {
    let mut index = vec![JournalSlot::EMPTY; 2 * blocks];
    Volume::mount(Card::open(image)?, cache::<1>(&mut index))?;
    // A slot shows nothing of itself but its `Debug`.
    let empty = format!("{:?}", JournalSlot::EMPTY);
    match index.iter().filter(|slot| format!("{slot:?}") != empty).count() {
        0 => Err("mounting filled no slot of the index".into()),
        slots => Ok(slots),
    }
}

pub fn cache<const N: usize>(index: &mut [JournalSlot]) -> Cache<N, &mut [JournalSlot]> {
    Cache::with_journal_index(index)
}
