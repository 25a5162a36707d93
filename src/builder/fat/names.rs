//! The long names of FAT and exFAT.

use std::collections::BTreeMap;
use std::vec::Vec;

use super::upcase::upcased;
use crate::FileSystem;
use crate::builder::CardBuilder;
use crate::builder::error::{Result, error, require};
use crate::format::text::utf16::MAX_NAME_UNITS;

/// Each node's name in UTF-16.
pub(super) fn encode(volume: &CardBuilder) -> Result<Vec<Vec<u16>>> {
    let (file_system, mut taken) = (volume.file_system, BTreeMap::new());
    volume.tree.try_map(|id, node| {
        let name = str::from_utf8(&node.name)
            .map_err(|_| error!(BadName, "a name on {file_system} must be given in UTF-8"))?;
        let units = encode_text("name", name, MAX_NAME_UNITS)?;
        require!(
            file_system == FileSystem::Exfat || !name.ends_with(['.', ' ']),
            BadName,
            "a name on {file_system} cannot end in a dot or a space"
        );
        match taken.insert((node.parent, upcased(&units)), id) {
            None => Ok(units),
            Some(other) => {
                let other = volume.tree.shown(other);
                Err(error!(Collision, "{file_system} ignores case, and has {other} already"))
            }
        }
    })
}

/// `what` is a name or a label.
pub(super) fn encode_text(what: &str, text: &str, most_units: usize) -> Result<Vec<u16>> {
    if let Some(forbidden) = text.chars().find(|&c| c < ' ' || r#""*/:<>?\|"#.contains(c)) {
        return Err(error!(BadName, "the {what} has {forbidden:?}, which FAT and exFAT forbid"));
    }
    let units: Vec<u16> = text.encode_utf16().collect();
    require!(
        units.len() <= most_units,
        BadName,
        "the {what} is too long: it has {} UTF-16 units, and {most_units} fit",
        units.len()
    );
    Ok(units)
}
