//! Counts instructions by running this program again under callgrind.

use std::fs;
use std::path::Path;

use crate::card::Card;
use crate::content::Sizes;
use crate::images::{self, Format};
use crate::job::{counted_job, measure};
use crate::libraries::Names;
use crate::options::Options;
use crate::workload::Workload;
use crate::{Result, baselines, table, tool};

const FORMATS: [Format; 3] = [Format::Ext4, Format::Exfat, Format::Fat32];
const WORKLOADS: [Workload; 3] = [Workload::Bulk, Workload::Lookup, Workload::List];
/// Room for the calls of [`run_idle`], but not for the work within any of them.
const IDLE_LIMIT: u64 = 100;

pub fn run(options: &Options) -> Result {
    let folder = images::workspace().join("callgrind");
    fs::create_dir_all(&folder)?;
    let (formats, workloads) = (options.formats_or(&FORMATS), options.workloads_or(&WORKLOADS));
    // Built now, as that would be slow under callgrind.
    for format in formats {
        options.image(*format)?;
    }
    let idle = count(options, &folder, &["idle", formats[0].name()])?;
    if !(1..IDLE_LIMIT).contains(&idle) {
        return Err(format!("callgrind charged {idle} instructions for the harness alone").into());
    }

    let columns = ["image", "library"].into_iter().chain(workloads.iter().map(|load| load.name()));
    table::start(&format!("Thousands of {} instructions", std::env::consts::ARCH), columns);
    for &format in formats {
        for library in options.libraries(format) {
            let mut cells = vec![format.name().to_owned(), library.title.to_owned()];
            for workload in workloads {
                let words = ["once", format.name(), workload.name(), library.name];
                cells.push(match count(options, &folder, &words) {
                    Ok(count) => format!("{:.1}", count as f64 / 1e3),
                    Err(error) if library.is_peer() => {
                        let error = error.to_string();
                        error.lines().last().unwrap_or_default().replacen("error", "fails", 1)
                    }
                    Err(error) => return Err(error),
                });
            }
            table::row(cells);
        }
        let stated = workloads.iter().map(|load| baselines::best_instructions(format, *load));
        table::row([format.name(), "best peer on x86-64 (stated)"].into_iter().chain(stated));
    }
    println!("\nProfiles for callgrind_annotate are in {}", folder.display());
    Ok(())
}

/// `words` are a command and its filters, which name the profile.
fn count(options: &Options, folder: &Path, words: &[&str]) -> Result<u64> {
    let profile = folder.join(words.join(".").trim_start_matches("once.").to_owned() + ".out");
    let mut valgrind = tool::command("valgrind");
    valgrind
        .args(["--quiet", "--tool=callgrind"])
        .args(["--toggle-collect=counted_job", "--toggle-collect=uncounted_*"])
        // Toggling works both ways, so reads after the job would be counted too.
        .arg("--dump-after=counted_job")
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(std::env::current_exe()?)
        .arg("--bench")
        .args(words)
        .args(options.folder.iter().map(|images| format!("images={}", images.display())));
    tool::output(&mut valgrind, &[0])?;
    fs::rename(profile.with_extension("out.1"), &profile)?;
    let text = fs::read_to_string(profile)?;
    let total = text.lines().find_map(|line| line.strip_prefix("totals: "));
    Ok(total.ok_or("callgrind wrote no total")?.trim().parse()?)
}

pub fn run_once(options: &Options) -> Result {
    for &format in options.formats_or(&FORMATS) {
        let card = Card::open(&options.image(format)?)?;
        for workload in options.workloads_or(&WORKLOADS) {
            let task = workload.task(Sizes::STANDARD);
            for library in options.libraries(format) {
                measure(&card, &task, |job| (library.run)(job, format))?;
            }
        }
    }
    Ok(())
}

/// Does only what must not be counted, and much of it.
pub fn run_idle(options: &Options) -> Result {
    let card = Card::open(&options.image(options.formats_or(&FORMATS)[0])?)?;
    let (mut bytes, units, mut names) = (vec![0; 1 << 16], vec![0; 1 << 16], Names::default());
    counted_job(&mut || {
        card.command(0, &mut bytes)?;
        names.push(&bytes);
        names.push_utf16(&units);
        Ok(())
    })
}
