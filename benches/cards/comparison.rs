//! Commands, sectors and time of every workload, for cardfs and its peers.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::budgets::Ledger;
use crate::card::Card;
use crate::content::Sizes;
use crate::images::Format;
use crate::job::{Measurement, Task, measure};
use crate::libraries::Library;
use crate::options::Options;
use crate::workload::Workload;
use crate::{Result, baselines, table};

const TIMED_RUNS: usize = 5;

pub fn run(options: &Options, ledger: &mut Ledger) -> Result {
    let workloads = options.workloads_or(&Workload::ALL);
    let columns = || ["library"].into_iter().chain(workloads.iter().map(|load| load.name()));
    for &format in options.formats_or(&Format::ALL) {
        let card = Card::open(&options.image(format)?)?;
        table::start(&format!("{}: commands/sectors", format.name()), columns());
        let mut time_rows = Vec::new();
        for library in options.libraries(format) {
            let mut costs = vec![library.title.to_owned()];
            let mut times = costs.clone();
            for workload in workloads {
                let key = format!("{}/{}/{}", format.name(), workload.name(), library.name);
                match fastest(&card, &workload.task(Sizes::STANDARD), library, format) {
                    Ok(Measurement { cost, time }) => {
                        ledger.add(key, cost);
                        costs.push(cost.to_string());
                        times.push(format!("{:.1}", time.as_secs_f64() * 1e6));
                    }
                    Err(error) if library.is_peer() => {
                        costs.push(format!("fails: {error}"));
                        times.push("-".into());
                    }
                    Err(error) => return Err(format!("{key}: {error}").into()),
                }
            }
            table::row(costs);
            time_rows.push(times);
        }
        let (title, costs) = baselines::c_library(format);
        let title = format!("{title} (stated, not run here)");
        table::row([&*title].into_iter().chain(workloads.iter().map(|load| costs[*load as usize])));

        let title = format!("{}: microseconds from memory, best of {TIMED_RUNS}", format.name());
        table::start(&title, columns());
        time_rows.into_iter().for_each(table::row);
    }
    Ok(())
}

fn fastest(card: &Card, task: &Task, library: &Library, format: Format) -> Result<Measurement> {
    let once = || {
        catch_unwind(AssertUnwindSafe(|| measure(card, task, |job| (library.run)(job, format))))
            .unwrap_or_else(|_| Err("it panics".into()))
    };
    let mut best = once()?;
    for _ in 1..TIMED_RUNS {
        let again = once()?;
        if again.cost != best.cost {
            return Err(format!("it cost {}, then {}", best.cost, again.cost).into());
        }
        best.time = best.time.min(again.time);
    }
    Ok(best)
}
