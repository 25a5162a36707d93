//! `stat`: all that is known of one entry.

use std::ffi::OsString;

use anyhow::Result;
use cardfs::{FileType, RunSource};
use serde_json::{Value, json};

use crate::card::{Card, Links, Node};
use crate::console::Console;
use crate::contents::Runs;
use crate::describe::{Details, attribute_letters, extend, flag_letters, permissions};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// An entry on the card. A link is not followed
    #[arg(default_value = ".", hide_default_value = true)]
    path: OsString,
}

pub fn run(card: &mut Card, console: &mut Console, args: Args) -> Result<()> {
    let node = card.find(&args.path, Links::Keep)?;
    let details = Details::read(card, &node)?;
    let mut record = details.record(&node);
    add_times(&mut record, &details, console.json);
    let metadata = &details.metadata;
    if !console.json {
        let for_people = json!({
            "mode": metadata.mode().map(|mode| format!("{mode:04o} ({})", permissions(mode))),
            "flags": metadata.flags().map(flag_letters),
            "attributes": metadata.attributes().map(attribute_letters),
        });
        extend(&mut record, for_people);
    }
    for (field, outcome) in
        [("xattrs", xattrs(card, &node, console.json)), ("runs", runs(card, &node))]
    {
        match outcome {
            Ok(value) => record[field] = value,
            Err(error) => console.problem(&node.path, error.context(field))?,
        }
    }
    console.record(&record)
}

fn add_times(record: &mut Value, details: &Details, json: bool) {
    let metadata = &details.metadata;
    for (name, offset_name, time) in [
        ("mtime", "utc_offset_minutes", metadata.modified()),
        ("atime", "atime_utc_offset_minutes", metadata.accessed()),
        ("ctime", "ctime_utc_offset_minutes", metadata.changed()),
        ("crtime", "crtime_utc_offset_minutes", metadata.created()),
    ] {
        let numbers = time.filter(|_| json);
        record[name] = match json {
            true => json!(time.map(|time| time.unix_seconds())),
            false => json!(time.map(|time| details.exact_time(time))),
        };
        record[format!("{name}_ns")] = json!(numbers.map(|time| time.nanoseconds()));
        record[offset_name] = json!(numbers.and_then(|time| time.utc_offset_minutes()));
    }
}

fn xattrs(card: &mut Card, node: &Node, json: bool) -> Result<Value> {
    let xattrs = card.xattrs(node.location)?;
    let pairs = xattrs.iter().map(|(name, value)| (text::escape(name), value));
    Ok(match json {
        true => pairs.map(|(name, value)| (name, text::hex(value))).collect(),
        false if xattrs.is_empty() => Value::Null,
        false => pairs.map(|(name, value)| json!({ name: text::escape(value) })).collect(),
    })
}

fn runs(card: &mut Card, node: &Node) -> Result<Value> {
    let file = match node.file_type {
        FileType::File => card.volume.open(node.location)?,
        FileType::Dir => card.volume.inspect().open_dir_bytes(node.location)?,
        _ => return Ok(Value::Null),
    };
    let (mut runs, mut rows) = (Runs::of(file), Vec::new());
    while let Some(run) = runs.next(card)? {
        let (source, sector) = match run.source() {
            RunSource::Sectors(first) => ("sectors", Some(first)),
            RunSource::Zeros => ("zeros", None),
            RunSource::ViaRead => ("indirect", None),
        };
        rows.push(json!({ "offset": run.offset(), "length": run.len(), "source": source, "sector": sector }));
    }
    Ok(rows.into())
}
