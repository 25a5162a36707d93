//! Benchmarks of cardfs beside its peers. `cargo bench -- help` lists the commands.

mod baselines;
mod browsing;
mod budgets;
mod card;
mod comparison;
mod content;
mod images;
mod instructions;
mod job;
mod journal;
mod libraries;
mod options;
mod scaling;
mod table;
mod tool;
mod traps;
mod workload;

use std::process::ExitCode;

use budgets::Ledger;
use options::{Command, Options};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    // `cargo test --all-targets` starts this program too, but without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let words = std::env::args().skip(1).filter(|argument| argument != "--bench");
    match Options::parse(words).and_then(|options| run(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result {
    // Cargo starts this program in its package's folder, and `images=` is relative to the root.
    std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))?;
    match options.command {
        Command::Compare => comparison::run(options, &mut Ledger::default()),
        Command::Instructions => instructions::run(options),
        Command::Once => instructions::run_once(options),
        Command::Idle => instructions::run_idle(options),
        Command::Scaling => scaling::run(&mut Ledger::default()),
        Command::Journal => journal::run(&mut Ledger::default()),
        Command::Browsing => browsing::run(&mut Ledger::default()),
        Command::Check => count_everything()?.check(),
        Command::Record => count_everything()?.record(),
        Command::Images => images::Format::ALL.into_iter().try_for_each(|format| {
            println!("{} {}", format.name(), images::standard(format)?.display());
            Ok(())
        }),
        Command::Help => {
            print!("{}", options::USAGE);
            Ok(())
        }
    }
}

fn count_everything() -> Result<Ledger> {
    let mut ledger = Ledger::default();
    comparison::run(&Options::without_peers(), &mut ledger)?;
    scaling::run(&mut ledger)?;
    journal::run(&mut ledger)?;
    browsing::run(&mut ledger)?;
    Ok(ledger)
}
