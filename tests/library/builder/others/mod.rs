//! Shows the cards to other software. docs/builder.md says what that needs.

mod checkers;
mod debugfs;
mod edges;
mod linux;
mod mtools;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use cardfs::FileSystem::Exfat;

use self::linux::Guest;
use crate::builder::model::{CardModel, is_ext};
use crate::builder::random;
use crate::support::seeds;

fn tool(program: &str) -> Command {
    let mut command = Command::new(program);
    let path = std::env::var("PATH").unwrap() + ":/usr/sbin:/sbin";
    command.env("PATH", path).env("TZ", "UTC").env("LC_ALL", "C.UTF-8");
    command
}

/// All that a command that must succeed prints on standard output.
fn output(command: &mut Command) -> Vec<u8> {
    let done = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let printed = [&done.stdout[..], &done.stderr].concat();
    assert!(done.status.success(), "{command:?}: {}", String::from_utf8_lossy(&printed));
    done.stdout
}

fn text(command: &mut Command) -> String {
    String::from_utf8_lossy(&output(command)).into_owned()
}

fn judge(model: &CardModel, guest: &mut Guest) {
    println!("{}", model.name);
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("card.img");
    model.card.save(&image).unwrap();
    let places = model.table.map_or(BTreeMap::new(), |_| checkers::table(model, &image));
    for (number, expected) in &model.volumes {
        let scratch = tempfile::tempdir_in(&folder).unwrap();
        let mut volume = image.clone();
        if let Some(&(start, sectors)) = places.get(number) {
            volume = scratch.path().join("volume.img");
            copy_sectors(&image, start, sectors, &volume);
        }
        checkers::volume(expected, &volume);
        if is_ext(expected.file_system) {
            debugfs::compare(&model.name, expected, &volume, scratch.path());
        } else if expected.file_system != Exfat {
            mtools::compare(&model.name, expected, &volume, scratch.path());
        }
    }
    guest.compare(model, &image);
}

fn copy_sectors(from: &Path, start: u64, sectors: u64, to: &Path) {
    let mut dd = tool("dd");
    dd.args([format!("if={}", from.display()), format!("of={}", to.display())]);
    dd.args([format!("skip={}", start * 512), format!("count={}", sectors * 512)]);
    output(dd.args(["bs=64K", "iflag=skip_bytes,count_bytes", "conv=sparse"]));
}

/// `CARDFS_SEEDS=0..200` chooses other descriptions.
#[test]
#[ignore = "runs fsck, sfdisk, debugfs, mtools and a Linux guest"]
fn random_descriptions() {
    let (seeds, mut guest) = (seeds(0..12), Guest::start());
    assert!(!seeds.is_empty());
    for seed in seeds {
        judge(&random::card(seed), &mut guest);
    }
}
