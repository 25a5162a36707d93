//! Reads ext with debugfs.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::{output, tool};
use crate::builder::model::{HASHED_WHOLE, Listing, VolumeModel, set_time, sha256};

pub fn compare(name: &str, expected: &VolumeModel, image: &Path, scratch: &Path) {
    let ask = |request: String| output(tool("debugfs").arg("-R").arg(request).arg(image));
    let (mut listing, mut pending) = (Listing::new(), vec![(Vec::new(), "2".to_owned())]);
    while let Some((directory, inode)) = pending.pop() {
        for line in ask(format!("ls -p -r <{inode}>")).split(|&byte| byte == b'\n') {
            let fields: Vec<_> = line.split(|&byte| byte == b'/').collect();
            let [_, inode, _, _, _, name, ..] = fields[..] else { continue };
            if name == b"." || name == b".." {
                continue;
            }
            let (path, inode) =
                ([&directory, &b"/"[..], name].concat(), str::from_utf8(inode).unwrap());
            let status = String::from_utf8(ask(format!("stat <{inode}>"))).unwrap();
            let mut facts = parse(&status);
            let contents = || {
                let dumped = scratch.join("dumped");
                ask(format!("dump <{inode}> {}", dumped.display()));
                fs::read(dumped).unwrap()
            };
            if facts["type"] == "dir" {
                pending.push((path.clone(), inode.to_owned()));
            } else if facts["type"] == "symlink" {
                let inline =
                    status.split_once("Fast link dest: \"").map(|(_, rest)| rest.trim_end());
                let inline = inline.map(|target| target.trim_end_matches('"').to_owned());
                facts["target"] =
                    json!(inline.unwrap_or_else(|| String::from_utf8(contents()).unwrap()));
            } else if facts["size"].as_u64().unwrap() <= HASHED_WHOLE {
                facts["sha256"] = json!(sha256(&contents()));
            }
            listing.insert(path, facts);
        }
    }
    expected.compare(&format!("{name}, debugfs"), &listing, &["samples"]);
}

fn parse(status: &str) -> Value {
    let word = |key: &str| {
        let mut words =
            status.split_whitespace().skip_while(|word| word.strip_suffix(':') != Some(key));
        words.nth(1).unwrap().trim_start_matches("0x")
    };
    let number = |key, radix| u64::from_str_radix(word(key), radix).unwrap();
    let mut facts = json!({
        "type": word("Type").replace("regular", "file").replace("directory", "dir"),
        "size": number("Size", 10), "mode": number("Mode", 8), "links": number("Links", 10),
        "uid": number("User", 10), "gid": number("Group", 10), "flags": number("Flags", 16) & 0xFF,
    });
    for name in ["mtime", "atime", "crtime", "ctime"] {
        let (low, extra) = word(name).split_once(':').unwrap();
        let [low, extra] = [low, extra].map(|word| u32::from_str_radix(word, 16).unwrap());
        set_time(
            &mut facts,
            name,
            i64::from(low as i32) + (i64::from(extra & 3) << 32),
            extra >> 2,
        );
    }
    facts
}
