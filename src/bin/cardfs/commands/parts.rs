//! `parts`: the partitions, and what each holds.

use anyhow::Result;
use cardfs::{Contents, Partition, SECTOR_SIZE};
use serde_json::{Value, json};

use crate::card::Card;
use crate::console::{Console, plain};
use crate::text;

pub fn run(card: &mut Card, console: &mut Console) -> Result<()> {
    let partitions = card.partitions()?;
    if !console.json {
        console.line(columns(
            ["#", "start", "sectors", "size", "contents", "notes"].map(String::from),
        ))?;
    }
    for partition in partitions {
        match partition {
            Ok(partition) => {
                let record = record(&partition);
                console.row(&record, || line(&partition, &record))?;
            }
            Err(error) => console.problem(card.image.display(), error)?,
        }
    }
    Ok(())
}

fn record(partition: &Partition) -> Value {
    let (fs, foreign) = match partition.contents() {
        Contents::FileSystem(fs) => (Some(fs.to_string()), None),
        Contents::Foreign(format) => (None, Some(format.to_string())),
        _ => (None, None),
    };
    json!({
        "number": partition.number(),
        "start": partition.start(),
        "sectors": partition.sectors(),
        "fs": fs,
        "foreign": foreign,
        "bootable": partition.is_bootable(),
        "partuuid": partition.uuid().map(|uuid| uuid.to_string()),
        "mbr_type": partition.mbr_type(),
        "gpt_type": partition.gpt_type().map(|uuid| uuid.to_string()),
        "gpt_name": partition.gpt_name().map(|name| name.to_string()),
    })
}

fn line(partition: &Partition, record: &Value) -> String {
    let notes = [
        partition.is_bootable().then(|| "bootable".to_owned()),
        partition.mbr_type().map(|byte| format!("type {byte:#04x}")),
        partition.gpt_name().map(|name| name.to_string()),
    ];
    columns([
        partition.number().to_string(),
        partition.start().to_string(),
        partition.sectors().to_string(),
        text::size(partition.sectors().saturating_mul(SECTOR_SIZE as u64)),
        plain(&record[if record["fs"].is_null() { "foreign" } else { "fs" }]),
        notes.into_iter().flatten().collect::<Vec<_>>().join(", "),
    ])
}

fn columns([number, start, sectors, size, contents, notes]: [String; 6]) -> String {
    let line = format!("{number:>3} {start:>11} {sectors:>11} {size:>11}  {contents:10} {notes}");
    line.trim_end().to_owned()
}
