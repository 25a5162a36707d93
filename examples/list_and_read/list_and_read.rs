//! Lists every volume on a card image, and prints one file.
//!
//! `cargo run --example list_and_read -- [IMAGE [PATH]]`

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

use cardfs::device::HostFile;
use cardfs::{Cache, Contents, Dir, MAX_NAME_LEN, Partitions, Select, Volume};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../sample.img");
/// A damaged card can have a directory inside itself.
const MAX_DEPTH: usize = 8;

type Outcome = Result<(), Box<dyn Error>>;

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let (image, path) = match arguments.next() {
        Some(image) => (image, arguments.next()),
        None => (SAMPLE.into(), Some("/etc/hostname".into())),
    };
    if let Err(error) = list_and_read(&image, path.as_deref()) {
        eprintln!("{image}: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn list_and_read(image: &str, path: Option<&str>) -> Outcome {
    let mut card = HostFile::open(image)?;
    let partitions: Vec<_> = Partitions::read(&mut card, Cache::<1>::new())?.collect();
    let mut volume = Volume::new(card, Cache::<16>::new());
    let mut holder = None;
    for partition in partitions {
        let partition = partition?;
        let number = partition.number();
        let Contents::FileSystem(file_system) = partition.contents() else {
            println!("partition {number}: {:?}", partition.contents());
            continue;
        };
        volume.remount(Select::Number(number))?;
        println!("partition {number}: {file_system}, {:?}", volume.info()?.label());
        let root = volume.open_dir("/")?;
        list(&mut volume, root, 1)?;
        if let (None, Some(path)) = (holder, path) {
            holder = volume.exists(path)?.then_some(number);
        }
    }

    let Some(path) = path else { return Ok(()) };
    volume.remount(Select::Number(holder.ok_or(format!("no volume has {path}"))?))?;
    println!("\n{path}:");
    print_file(&mut volume, path)
}

fn list(volume: &mut Volume<HostFile, Cache<16>>, mut dir: Dir, depth: usize) -> Outcome {
    let indent = "  ".repeat(depth);
    let mut name = [0; MAX_NAME_LEN];
    while let Some(entry) = volume.next_entry(&mut dir, &mut name)? {
        let name = entry.name();
        if entry.file_type().is_symlink() {
            println!("{indent}{name} -> {}", volume.read_link(&entry, &mut [0; 4096])?);
        } else if !entry.file_type().is_dir() {
            println!("{indent}{name} ({} bytes)", volume.metadata(&entry)?.len());
        } else if depth < MAX_DEPTH {
            println!("{indent}{name}/");
            let child = volume.open_dir(&entry)?;
            list(volume, child, depth + 1)?;
        } else {
            println!("{indent}{name}/...");
        }
    }
    Ok(())
}

fn print_file(volume: &mut Volume<HostFile, Cache<16>>, path: &str) -> Outcome {
    let mut file = volume.open(path)?;
    let mut buffer = [0; 4096];
    while let len @ 1.. = volume.read(&mut file, &mut buffer)? {
        io::stdout().write_all(&buffer[..len])?;
    }
    Ok(())
}
