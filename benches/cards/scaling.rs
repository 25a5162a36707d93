//! How costs grow with ten times the file, the directory, the fragments and the log.

use cardfs::{Cache, Dir, DirEntry, File, JournalSlot, RunSlot, Volume};

use crate::budgets::Ledger;
use crate::card::{Card, Cost};
use crate::content::{FRAGMENT_BYTES, FRAGMENTED, Sizes, numbered_sectors};
use crate::images::{self, Format};
use crate::job::{Job, Task, measure};
use crate::libraries::cardfs as subject;
use crate::traps::Trap;
use crate::workload::Workload;
use crate::{Result, table};

const FACTOR: usize = 10;
/// A FAT directory has at most 65,536 slots, so this one starts below the standard size.
pub const SMALL: Sizes = Sizes { kernel_bytes: 16 << 20, entries: 1000, fragments: 100 };
pub const LARGE: Sizes = Sizes {
    kernel_bytes: SMALL.kernel_bytes * FACTOR,
    entries: SMALL.entries * FACTOR,
    fragments: SMALL.fragments * FACTOR,
};

#[derive(Clone, Copy)]
enum Case {
    Standard(Workload),
    FragmentsInOrder { indexed: bool },
    FragmentsBySeeks { indexed: bool },
}

impl Case {
    fn all(format: Format) -> Vec<Self> {
        use Workload::{Bulk, List, Load, Lookup, Seek, Stream};
        let mut cases = Vec::from([Bulk, Load, Stream, Seek, Lookup, List].map(Self::Standard));
        for indexed in [false, true] {
            // ext has no use for a table of runs.
            if !indexed || format != Format::Ext4 {
                cases.push(Self::FragmentsInOrder { indexed });
                cases.push(Self::FragmentsBySeeks { indexed });
            }
        }
        cases
    }

    fn name(self) -> &'static str {
        match self {
            Self::Standard(workload) => workload.name(),
            Self::FragmentsInOrder { indexed: false } => "fragments-in-order",
            Self::FragmentsInOrder { indexed: true } => "fragments-in-order-indexed",
            Self::FragmentsBySeeks { indexed: false } => "fragments-seek",
            Self::FragmentsBySeeks { indexed: true } => "fragments-seek-indexed",
        }
    }

    /// With a cache of 1 sector, and of 16.
    fn costs(self, card: &Card, sizes: Sizes) -> Result<[Cost; 2]> {
        let fragments = || numbered_sectors(sizes.fragments * FRAGMENT_BYTES);
        let (task, indexed) = match self {
            Self::Standard(workload) => (workload.task(sizes), false),
            Self::FragmentsInOrder { indexed } => {
                (Task::read(FRAGMENTED, fragments(), FRAGMENT_BYTES), indexed)
            }
            Self::FragmentsBySeeks { indexed } => (Task::seek(FRAGMENTED, &fragments()), indexed),
        };
        let slots = indexed.then_some(sizes.fragments);
        Ok([cost::<1>(card, &task, slots)?, cost::<16>(card, &task, slots)?])
    }
}

/// Prints and records pairs of costs, and remembers those that grow too fast.
struct Report<'a> {
    ledger: &'a mut Ledger,
    too_steep: Vec<String>,
}

impl Report<'_> {
    /// `costs` measures at a multiple of the small size, with a cache of 1 sector and of 16.
    fn add(
        &mut self,
        format: Format,
        (case, title): (&str, &str),
        most_growth: u64,
        costs: impl Fn(usize) -> Result<[Cost; 2]>,
    ) -> Result {
        let name = format!("scaling/{}/{case}", format.name());
        let context = |error| format!("{name}: {error}");
        let (small, large) = (costs(1).map_err(context)?, costs(FACTOR).map_err(context)?);
        for ((sectors, small), large) in ["1", "16"].into_iter().zip(small).zip(large) {
            self.ledger.add(format!("{name}/small/cardfs-{sectors}"), small);
            self.ledger.add(format!("{name}/large/cardfs-{sectors}"), large);
            if large.commands > small.commands * most_growth {
                self.too_steep.push(format!("{name}/cardfs-{sectors}"));
            }
            let growth = format!("{:.2}x", large.commands as f64 / small.commands as f64);
            let (small, large) = (small.to_string(), large.to_string());
            table::row([format.name(), title, sectors, &small, &large, &growth]);
        }
        Ok(())
    }
}

pub fn run(ledger: &mut Ledger) -> Result {
    let mut report = Report { ledger, too_steep: Vec::new() };
    let columns = ["image", "case", "cache sectors", &label(SMALL), &label(LARGE), "commands grow"];
    table::start("Scaling: commands/sectors", columns);
    for format in [Format::Ext4, Format::Exfat, Format::Fat32] {
        let (small_card, large_card) = (card(format, SMALL)?, card(format, LARGE)?);
        for case in Case::all(format) {
            report.add(
                format,
                (case.name(), case.name()),
                FACTOR as u64,
                |factor| match factor {
                    1 => case.costs(&small_card, SMALL),
                    _ => case.costs(&large_card, LARGE),
                },
            )?;
        }
    }

    let columns = ["image", "case", "cache sectors", "that size", "ten times", "commands grow"];
    table::start("Scaling of awkward jobs: commands/sectors", columns);
    for trap in Trap::ALL {
        let (size, unit) = trap.size();
        let title = format!("{}, {size} {unit}", trap.name());
        report.add(trap.format(), (trap.name(), &title), trap.most_growth(), |factor| {
            trap.costs(size * factor)
        })?;
    }
    let too_steep = report.too_steep;
    print_sizes();
    if !too_steep.is_empty() {
        return Err(format!("commands grow faster than the work: {}", too_steep.join(", ")).into());
    }
    Ok(())
}

fn cost<const N: usize>(card: &Card, task: &Task, run_slots: Option<usize>) -> Result<Cost> {
    let mount = |job: &mut Job<'_>| match run_slots {
        Some(slots) => subject::run_with_run_table::<N>(job, slots),
        None => subject::run_with_cache(job, cardfs::Cache::<N>::new()),
    };
    Ok(measure(card, task, mount)?.cost)
}

/// On ext the allocator decides the layout, so this makes sure that the fragments are there.
fn card(format: Format, sizes: Sizes) -> Result<Card> {
    let card = Card::open(&images::sized(format, sizes)?)?;
    let mut volume = Volume::mount(card.clone(), Cache::<1>::new())?;
    let (mut file, mut runs) = (volume.open(FRAGMENTED)?, 0);
    while volume.next_run(&mut file)?.is_some() {
        runs += 1;
    }
    if sizes.fragments.abs_diff(runs) > sizes.fragments / 20 {
        return Err(format!("{}: {runs} fragments for {}", format.name(), sizes.fragments).into());
    }
    Ok(card)
}

fn label(Sizes { kernel_bytes, entries, fragments }: Sizes) -> String {
    format!("{} MiB, {entries} entries, {fragments} fragments", kernel_bytes >> 20)
}

fn print_sizes() {
    table::start("RAM on this host, whatever the card holds", ["type", "bytes"]);
    for (name, bytes) in [
        ("Volume with Cache<1>", size_of::<Volume<Card, Cache<1>>>()),
        ("Volume with Cache<16>", size_of::<Volume<Card, Cache<16>>>()),
        ("File", size_of::<File>()),
        ("Dir", size_of::<Dir>()),
        ("DirEntry from next_entry", size_of::<DirEntry<cardfs::Name<'_>>>()),
        ("DirEntry from read_dir", size_of::<DirEntry>()),
        ("RunSlot", size_of::<RunSlot>()),
        ("JournalSlot", size_of::<JournalSlot>()),
    ] {
        table::row([format!("`{name}`"), bytes.to_string()]);
    }
}
