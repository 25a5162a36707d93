//! Runs the system's tools so that they behave alike on every machine.

use std::ffi::OsStr;
use std::process::Command;

use crate::Result;

/// Returns what the tool printed. The file that it works on goes last.
pub fn run(program: &str, arguments: &str, file: impl AsRef<OsStr>) -> Result<String> {
    output(command(program).args(arguments.split_whitespace()).arg(file), &[0])
}

pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    // Only root has these on its path, though the tools need no privileges.
    let mut path = std::env::var_os("PATH").unwrap_or_default();
    path.push(":/usr/sbin:/sbin");
    command.env("PATH", path).env("LC_ALL", "C").env("E2FSPROGS_FAKE_TIME", "1700000000");
    command
}

/// Returns standard output, then standard error.
pub fn output(command: &mut Command, good_codes: &[i32]) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| format!("cannot run {program}: {error}"))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    match output.status.code() {
        Some(code) if good_codes.contains(&code) => Ok(text),
        _ => Err(format!("{program} ended with {}:\n{text}", output.status).into()),
    }
}
