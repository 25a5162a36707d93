//! `inspect journal`, compared with debugfs.

use serde_json::{Value, json};

use super::{assert_numbers, items, number_after};
use crate::common::Image;

#[test]
fn transactions_are_those_of_debugfs() {
    for name in
        ["plain-32", "plain-64", "v1-32", "v2-32", "v2-64", "v3-32", "v3-64", "linux-ordered"]
    {
        let image = Image::named(&format!("journal-{name}"));
        let Some(text) = image.other("debugfs", &["-R", "logdump -a", "card.img"]) else { return };
        let records = image.json(&["inspect", "journal"]);
        assert_numbers(&records[0], &text, "Journal starts at block=start|, transaction=sequence");
        let pending =
            || records[1..].iter().filter(|transaction| transaction["checkpointed"] == false);
        let ours: Vec<_> = pending()
            .flat_map(|transaction| items(&transaction["copies"]))
            .map(|copy| json!([copy["block"], copy["journal_block"]]))
            .collect();
        let logged = text.lines().filter(|line| line.contains("logged at"));
        let theirs: Vec<_> = logged
            .map(|line| {
                json!([number_after(line, "FS block"), number_after(line, "journal block")])
            })
            .collect();
        assert_eq!(ours, theirs, "{name}");
        for line in text.lines().filter(|line| line.contains("Revoke FS block")) {
            let block = number_after(line, "FS block");
            assert!(
                pending()
                    .flat_map(|transaction| items(&transaction["revoked"]))
                    .any(|ours| *ours == block)
            );
        }
    }
}

#[test]
fn fast_commits_are_those_of_debugfs() {
    let spell = |change: &Value| {
        let inode = &change["inode"];
        // debugfs prints these with a sign.
        let [logical, blocks] =
            ["logical", "blocks"].map(|name| change[name].as_u64().unwrap_or(0) as i32);
        let named = |tag| {
            format!("{tag}, parent {}, ino {inode}, name {}", change["directory"], change["name"])
        };
        match change["change"].as_str().unwrap() {
            "inode" => format!("INODE, inode {inode}"),
            "add_range" => format!(
                "ADD_RANGE, inode {inode}, lblk {logical}, pblk {}, len {blocks}",
                change["physical"]
            ),
            "delete_range" => format!("DEL_RANGE, inode {inode}, lblk {logical}, len {blocks}"),
            "create" => named("CREAT_DENTRY"),
            "link" => named("ADD_ENTRY"),
            _ => named("DEL_ENTRY"),
        }
    };
    for name in ["", "-1k", "-mkdir", "-reuse"] {
        let image = Image::named(&format!("journal-fast-commit{name}"));
        let Some(text) = image.other("debugfs", &["-R", "logdump", "card.img"]) else { return };
        let tags = text.lines().filter_map(|line| line.strip_prefix("tag "));
        // It prints the byte behind each name too.
        let theirs: Vec<_> = tags
            .filter(|tag| !tag.starts_with("HEAD") && !tag.starts_with("PAD"))
            .map(|tag| tag.replace(char::is_control, ""))
            .collect();
        let mut ours = Vec::new();
        for commit in
            image.json(&["inspect", "journal"]).iter().filter(|it| it["structure"] == "fast_commit")
        {
            assert_eq!(commit["checksum_matches"], true, "{name}");
            ours.extend(items(&commit["changes"]).map(spell));
            ours.push(format!("TAIL, tid {}", commit["sequence"]));
        }
        assert!(!ours.is_empty());
        assert_eq!(ours, theirs, "{name}");
    }
}
