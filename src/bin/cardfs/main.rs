//! The `cardfs` host tool. `docs/tool.md` is its manual.

mod card;
mod cli;
mod commands;
mod console;
mod contents;
mod deleted;
mod describe;
mod host;
mod image;
mod path;
mod raw;
mod text;
mod walk;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let cli::Cli { command, mount, stats, json } = cli::Cli::parse();
    let mut console = console::Console::new(json);
    let mut source = card::Source::new(mount);
    let outcome = command.run(&mut source, &mut console);
    let outcome = source.close(outcome);
    let succeeded = console.conclude(outcome);
    if stats {
        let (commands, sectors) = source.reads();
        console.note(&format!("commands={commands} sectors={sectors}"));
    }
    if succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
