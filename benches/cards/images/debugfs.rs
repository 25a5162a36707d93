//! Runs debugfs scripts.

use std::fs;
use std::path::Path;

use crate::{Result, tool};

/// Returns what the commands printed. Files that they name are in `folder`.
pub fn run(image: &Path, folder: &Path, script: &str) -> Result<String> {
    fs::write(folder.join("script"), script)?;
    let mut debugfs = tool::command("debugfs");
    debugfs.current_dir(folder).args(["-w", "-f", "script"]).arg(image);
    let output = debugfs.output().map_err(|error| format!("cannot run debugfs: {error}"))?;
    // It exits with 0 after most errors. Its version is the one line that is no complaint.
    let complaints = String::from_utf8_lossy(&output.stderr);
    if !output.status.success() || complaints.lines().count() > 1 {
        return Err(format!("debugfs ended with {}:\n{complaints}", output.status).into());
    }
    let printed = String::from_utf8(output.stdout)?;
    let answers = printed.lines().filter(|line| !line.is_empty() && !line.starts_with("debugfs"));
    Ok(answers.collect::<Vec<_>>().join("\n"))
}
