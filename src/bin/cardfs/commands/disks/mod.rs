//! `disks`: the machine's drives, from the system's listings. No drive is opened.

mod linux;
mod macos;
mod windows;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::console::Console;
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// Read the Linux listing DIR/sys/block in place of this machine's
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
}

#[derive(Debug, PartialEq)]
struct Drive {
    path: String,
    bytes: u64,
    model: Option<String>,
    removable: Option<bool>,
    partitions: Vec<Part>,
}

#[derive(Debug, PartialEq)]
struct Part {
    /// Windows has no such path for a partition.
    path: Option<String>,
    /// In sectors of 512 bytes.
    start: Option<u64>,
    bytes: u64,
}

pub fn run(console: &mut Console, args: Args) -> Result<()> {
    let drives = match args.root {
        None if cfg!(windows) => windows::drives()?,
        None if cfg!(target_os = "macos") => macos::drives()?,
        root => linux::drives(&root.unwrap_or_else(|| "/".into()))?,
    };
    for drive in drives {
        let Drive { path, bytes, model, removable, partitions } = drive;
        let record = json!({ "type": "drive", "path": path, "bytes": bytes, "model": model, "removable": removable });
        let notes = [model.as_deref(), removable.filter(|&is| is).map(|_| "removable")];
        let notes: Vec<_> = notes.into_iter().flatten().collect();
        console.row(&record, || line(&path, bytes, &notes.join(", ")))?;
        for part in partitions {
            let record = json!({
                "type": "partition", "path": part.path, "bytes": part.bytes, "drive": path, "start": part.start,
            });
            let name = format!("  {}", part.path.as_deref().unwrap_or("partition"));
            let note = part.start.map(|start| format!("from sector {start}")).unwrap_or_default();
            console.row(&record, || line(&name, part.bytes, &note))?;
        }
    }
    Ok(())
}

fn line(name: &str, bytes: u64, note: &str) -> String {
    format!("{name:22} {:>11}  {note}", text::size(bytes)).trim_end().to_owned()
}

/// What one of the system's programs prints as JSON.
fn listing(command: &mut Command) -> Result<Value> {
    let program = command.get_program().display().to_string();
    let output =
        command.stdin(Stdio::null()).output().with_context(|| format!("cannot run {program}"))?;
    ensure!(
        output.status.success(),
        "{program}: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    let text = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(text.trim_start_matches('\u{FEFF}'))
        .with_context(|| format!("the output of {program}"))
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
