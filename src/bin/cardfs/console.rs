//! Standard output and standard error.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::LazyLock;

use anyhow::{Error, Result};
use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use crate::card::{CardError, NearMiss};
use crate::image::{Cause, Fault};
use crate::text;

/// A command and the archive under it may show their progress at once.
static PROGRESS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A line on standard error, if that is a terminal. It is wiped when it is dropped.
pub fn progress_line(total: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    let line = PROGRESS.add(total.map_or_else(ProgressBar::no_length, ProgressBar::new));
    line.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

pub fn bytes_bar(total: u64) -> ProgressBar {
    progress_line(Some(total), "{bar:30} {bytes}/{total_bytes} {eta} {wide_msg}")
}

fn error_line(message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = PROGRESS.suspend(|| writeln!(io::stderr(), "{}", text::escape(message.as_bytes())));
}

/// Tells of something that is no failure.
pub fn warn(message: &str) {
    error_line(&format!("cardfs: {message}"));
}

/// A failure to write the output. Unlike a bad file, it ends the command.
#[derive(Debug)]
pub struct OutputError(io::Error);

impl Display for OutputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot write the output: {}", self.0)
    }
}

impl std::error::Error for OutputError {}

pub struct Console {
    pub json: bool,
    /// Hidden, unless a command shows its progress.
    pub progress: ProgressBar,
    /// Whether the reader of the output has gone.
    pub is_closed: bool,
    out: BufWriter<io::Stdout>,
    is_terminal: bool,
    problems: u64,
}

impl Console {
    pub fn new(json: bool) -> Self {
        let (out, is_terminal) = (BufWriter::new(io::stdout()), io::stdout().is_terminal());
        Self {
            json,
            progress: ProgressBar::hidden(),
            is_closed: false,
            out,
            is_terminal,
            problems: 0,
        }
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.out.write_all(bytes).map_err(OutputError)?)
    }

    /// Prints a line that may hold names from the card: exact in a pipe, escaped on a terminal.
    pub fn line(&mut self, line: impl AsRef<[u8]>) -> Result<()> {
        if !self.is_terminal {
            self.bytes(line.as_ref())?;
            return self.bytes(b"\n");
        }
        self.bytes((text::escape(line.as_ref()) + "\n").as_bytes())?;
        self.flush()
    }

    /// Prints a record as JSON, or else as the line that `for_people` makes.
    pub fn row<T: AsRef<[u8]>>(
        &mut self,
        record: &Value,
        for_people: impl FnOnce() -> T,
    ) -> Result<()> {
        if self.json { self.json_line(record) } else { self.line(for_people()) }
    }

    /// Prints a record as JSON, or else a field to a line.
    pub fn record(&mut self, record: &Value) -> Result<()> {
        if self.json {
            return self.json_line(record);
        }
        let fields = || record.as_object().into_iter().flatten().filter(|(_, v)| !v.is_null());
        let width = fields().map(|(name, _)| name.len() + 1).max().unwrap_or(0);
        for (name, value) in fields() {
            match value {
                Value::Array(rows) if rows.iter().any(Value::is_object) => {
                    self.line(format!("{name}:"))?;
                    rows.iter().try_for_each(|row| self.line(format!("  {}", plain(row))))?;
                }
                _ => {
                    self.line(format!("{:width$} {}", format!("{name}:"), plain(value)).trim_end())?
                }
            }
        }
        Ok(())
    }

    fn json_line(&mut self, record: &Value) -> Result<()> {
        let mut line = String::new();
        for character in record.to_string().chars() {
            // JSON itself escapes only the controls below the space.
            if text::is_unsafe(character) {
                line.push_str(&format!("\\u{:04x}", u32::from(character)));
            } else {
                line.push(character);
            }
        }
        self.line(line)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush().map_err(OutputError)?)
    }

    /// Prints one line on standard error.
    pub fn note(&self, message: &str) {
        error_line(message);
    }

    /// Reports a failure that the command goes on past. It will exit with 1.
    pub fn problem(&mut self, subject: impl Display, error: impl Into<Error>) -> Result<()> {
        let error = error.into();
        // A full disk under an archive would fail every entry that follows.
        if error.is::<OutputError>() || fault_in(&error).is_some_and(|it| it.cause == Cause::Host) {
            return Err(error);
        }
        self.problems += 1;
        self.flush()?;
        self.note(&format!("cardfs: {subject}: {}", explain(&error)));
        Ok(())
    }

    /// Reports how a command ended, and returns whether all went well.
    pub fn conclude(&mut self, outcome: Result<()>) -> bool {
        std::mem::replace(&mut self.progress, ProgressBar::hidden()).finish_and_clear();
        let had_problems = std::mem::take(&mut self.problems) != 0;
        let Err(error) = outcome.and(self.flush()) else { return !had_problems };
        self.is_closed = is_closed_pipe(&error);
        if !self.is_closed {
            self.note(&format!("cardfs: {}", explain(&error)));
        }
        self.is_closed && !had_problems
    }
}

fn is_closed_pipe(error: &Error) -> bool {
    error.downcast_ref().is_some_and(|OutputError(error)| error.kind() == io::ErrorKind::BrokenPipe)
}

/// What is wrong with the archive or the parts that the card comes in, if that is the error.
pub fn fault_in(error: &Error) -> Option<&Fault> {
    error.chain().find_map(|cause| {
        let of_device = cause.downcast_ref::<CardError>().and_then(CardError::device_error);
        cause.downcast_ref().or_else(|| Fault::inside(of_device.or(cause.downcast_ref())?))
    })
}

/// An error and its causes on one line.
pub fn explain(error: &Error) -> String {
    let causes = error.chain().map(|cause| {
        match cause.downcast_ref::<CardError>().and_then(CardError::device_error) {
            Some(error) if Fault::inside(error).is_some() => error.to_string(),
            Some(error) => format!("the device failed: {error}"),
            None => cause.to_string(),
        }
    });
    let line = causes.collect::<Vec<_>>().join(": ");
    match error.downcast_ref() {
        Some(NearMiss { suggestion, .. }) => format!("{line}; {suggestion}"),
        None => line,
    }
}

/// A value without JSON's punctuation.
pub fn plain(value: &Value) -> String {
    match value {
        Value::Null => "-".to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(" "),
        Value::Object(fields) => {
            let given = fields.iter().filter(|(_, value)| !value.is_null());
            let pairs = given.map(|(name, value)| format!("{name}={}", plain(value)));
            pairs.collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}
