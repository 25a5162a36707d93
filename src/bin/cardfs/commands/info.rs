//! `info`: a volume's identity, size and state.

use anyhow::Result;
use serde_json::json;

use crate::card::Card;
use crate::console::Console;
use crate::describe::{extend, set_bytes};
use crate::text;

pub fn run(card: &mut Card, console: &mut Console) -> Result<()> {
    let info = card.volume.info()?;
    let free = match card.volume.free_bytes() {
        Ok(free) => Some(free),
        Err(error) => console.problem("free space", error).map(|()| None)?,
    };
    let size = |bytes: u64| match console.json {
        true => json!(bytes),
        false => json!(format!("{bytes} ({})", text::size(bytes))),
    };
    let mut record = json!({ "fs": info.file_system().to_string() });
    set_bytes(&mut record, "label", info.label().as_bytes());
    let rest = json!({
        "uuid": info.uuid().map(|uuid| uuid.to_string()),
        "partition": info.partition_number(),
        "total_bytes": size(info.total_bytes()),
        "free_bytes": free.map(size),
        "block_size": info.block_size(),
        "dirty": info.is_dirty(),
        "replayed_journal": info.replayed_journal(),
        "used_backup": info.used_backup(),
    });
    extend(&mut record, rest);
    console.record(&record)
}
