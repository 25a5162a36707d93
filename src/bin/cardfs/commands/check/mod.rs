//! `check`: verifies a volume and names what is damaged.

mod claims;
mod ext;
mod fat;
mod size;
mod table;

use std::collections::HashSet;
use std::fmt::Display;

use anyhow::{Error, Result, ensure};
use cardfs::{ErrorKind, FileType};
use serde_json::json;

use crate::card::{Card, CardError, Family, Links, Node};
use crate::console::{Console, explain};
use crate::contents::{Contents, Runs};
use crate::describe::path_record;
use crate::path::CardPath;
use crate::walk::{Step, Walk};

#[derive(clap::Args)]
pub struct Args {
    /// Also read every file's data, to find sectors that the card cannot deliver
    #[arg(long)]
    data: bool,
}

/// What is damaged.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Subject {
    Path(CardPath),
    Structure(String),
}

impl Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Path(path) => path.fmt(f),
            Self::Structure(name) => name.fmt(f),
        }
    }
}

impl From<&CardPath> for Subject {
    fn from(path: &CardPath) -> Self {
        Self::Path(path.clone())
    }
}

impl From<&str> for Subject {
    fn from(structure: &str) -> Self {
        Self::Structure(structure.to_owned())
    }
}

#[derive(Default)]
struct Findings {
    /// The same damage is often met in two ways, so each subject is named once.
    named: HashSet<Subject>,
    unprinted: Vec<(Subject, Error)>,
    /// What is worth knowing and is no damage, for standard error.
    remarks: Vec<String>,
}

impl Findings {
    /// Notes a failure, unless encryption is all that is wrong.
    fn verify<T>(&mut self, subject: impl Into<Subject>, outcome: Result<T>) -> Option<T> {
        let error = match outcome {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let kind = error.downcast_ref().map(CardError::kind);
        let subject = subject.into();
        if kind != Some(ErrorKind::Encrypted) && self.named.insert(subject.clone()) {
            self.unprinted.push((subject, error));
        }
        None
    }

    fn add(&mut self, subject: impl Into<Subject>, error: Error) {
        self.verify::<()>(subject, Err(error));
    }

    fn print(&mut self, console: &mut Console) -> Result<()> {
        for (subject, error) in self.unprinted.drain(..) {
            let mut record = match &subject {
                Subject::Path(path) => path_record(path),
                Subject::Structure(name) => json!({ "structure": name }),
            };
            record["problem"] = explain(&error).into();
            console.row(&record, || format!("{subject}: {}", explain(&error)))?;
        }
        self.remarks.drain(..).for_each(|remark| console.note(&format!("cardfs: {remark}")));
        Ok(())
    }
}

/// What only one family of file systems can verify.
trait Checker {
    fn check(&mut self, card: &mut Card, findings: &mut Findings, node: &Node) -> Result<()>;
    /// Checks what is known only once every entry has been seen.
    fn finish(&mut self, _: &mut Card, _: &mut Findings) -> Result<()> {
        Ok(())
    }
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let mut findings = Findings::default();
    let fit = table::check(card, &mut findings).and_then(|own| size::check(card, own.as_ref()));
    findings.verify("the volume", fit);
    let checker = match card.family() {
        Family::Ext => ext::start(card, &mut findings),
        _ => fat::start(card, &mut findings),
    };
    let mut checker = findings.verify("the volume", checker);
    let root = card.find("/".as_ref(), Links::Keep);
    let mut walk = findings.verify(&CardPath::root(), root).map(Walk::new);
    let mut entries = 0u64;
    while let Some(step) = walk.as_mut().and_then(|walk| walk.next_step(card)) {
        match step {
            Step::Entry(visit) => {
                let node = &visit.node;
                entries += 1;
                findings.verify(&node.path, check_node(card, node, args.data));
                if let Some(checker) = &mut checker {
                    let outcome = checker.check(card, &mut findings, node);
                    findings.verify(&node.path, outcome);
                }
            }
            Step::Failed(path, error) => findings.add(&path, error),
            Step::Left => {}
        }
        findings.print(console)?;
    }
    if let Some(checker) = &mut checker {
        let outcome = checker.finish(card, &mut findings);
        findings.verify("the volume", outcome);
    }
    findings.print(console)?;
    let damaged = findings.named.len();
    ensure!(damaged == 0, "damage found: {damaged} named, {entries} entries checked");
    if console.json {
        Ok(())
    } else {
        let hint = card.partition_hint().map(|hint| format!(" ({hint})")).unwrap_or_default();
        console.line(format!("no damage found in {entries} entries{hint}"))
    }
}

/// Makes the library read, and so verify, all that belongs to an entry.
fn check_node(card: &mut Card, node: &Node, with_data: bool) -> Result<()> {
    let metadata = card.volume.symlink_metadata(node.location)?;
    ensure!(metadata.file_type() == node.file_type, "damaged: its entry and inode differ in type");
    let is_forbidden = node.name.contains(&b'/') || node.name.contains(&0);
    ensure!(!is_forbidden, "damaged: its name has a slash or a NUL in it");
    card.xattrs(node.location)?;
    match node.file_type {
        FileType::Symlink => drop(card.link_target(node.location)?),
        FileType::Dir => card.volume.inspect().verify_index(node.location)?,
        FileType::File if with_data => {
            Contents::open(card, node.location)?.for_each(card, |_, _| Ok(()))?
        }
        FileType::File => {
            let mut runs = Runs::open(card, node.location)?;
            while runs.next(card)?.is_some() {}
        }
        _ => {}
    }
    Ok(())
}
