//! `shell`: the commands, one after another on one card, from a terminal or a script.

mod complete;
mod script;
mod session;

use std::cell::RefCell;
use std::io::{self, IsTerminal};

use anyhow::{Result, ensure};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use self::complete::Completion;
use self::session::{Flow, Session};
use crate::card::Card;
use crate::console::Console;

pub fn run(card: &mut Card, console: &mut Console) -> Result<()> {
    if io::stdin().is_terminal() { converse(card, console) } else { run_script(card, console) }
}

fn converse(card: &mut Card, console: &mut Console) -> Result<()> {
    // The editor looks into the card while it waits for a line.
    let card = RefCell::new(card);
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
    let mut editor = Editor::<Completion, DefaultHistory>::with_config(config.build())?;
    editor.set_helper(Some(Completion(&card)));
    let mut session = Session::default();
    loop {
        let prompt = format!("cardfs:{}> ", card.borrow().working_dir);
        let line = match editor.readline(&prompt) {
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            line => line?,
        };
        match session.execute(&mut card.borrow_mut(), console, &line) {
            Ok(Flow::Exit) => return Ok(()),
            outcome => drop(console.conclude(outcome.map(drop))),
        }
    }
}

fn run_script(card: &mut Card, console: &mut Console) -> Result<()> {
    let (mut session, mut failures) = (Session::default(), 0);
    for line in script::lines(io::stdin().lock())? {
        let outcome = line?.and_then(|line| session.execute(card, console, &line));
        if matches!(outcome, Ok(Flow::Exit)) {
            break;
        }
        failures += u64::from(!console.conclude(outcome.map(drop)));
        if console.is_closed {
            break;
        }
    }
    ensure!(failures == 0, "{failures} of the script's commands failed");
    Ok(())
}
