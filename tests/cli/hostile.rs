//! Names that try to lead `extract` and `recover` out of their destination.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::{Image, Ran, fat_with_cycle, only_place, other_tool, utf16};
use crate::support::Card;

/// An ext2 card with a folder `outside` beside it. Paths that end in a slash are directories, and
/// those with `@` are links to `outside`. Then each name is replaced by one of the same length.
fn card_with(paths: &[&str], renames: &[(&str, &str)]) -> Option<Image> {
    let image = Image::none_yet();
    for folder in ["tree", "outside", "deep"] {
        fs::create_dir(image.beside(folder)).unwrap();
    }
    for path in paths {
        let at = image.beside("tree").join(path);
        match path {
            _ if path.ends_with('/') => fs::create_dir(at),
            _ if path.contains('@') => symlink(image.beside("outside"), at),
            _ => fs::write(at, path),
        }
        .unwrap();
    }
    image.other("mke2fs", &["-q", "-t", "ext2", "-d", "tree", "card.img", "1M"])?;
    let mut bytes = image.read_beside("card.img");
    for (old, new) in renames {
        let at = bytes.windows(old.len()).position(|here| here == old.as_bytes()).unwrap();
        bytes[at..][..old.len()].copy_from_slice(new.as_bytes());
    }
    fs::write(image.path(), bytes).unwrap();
    Some(image)
}

fn names_in(image: &Image, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(image.beside(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn names_with_slashes_or_nul_are_refused() {
    let absolute = tempfile::tempdir().unwrap();
    let escape = absolute.path().join("escaped").to_str().unwrap().to_owned();
    let long = "L".repeat(escape.len());
    let renames =
        [("UPWARDS", "../evil"), (&long, &escape), ("WITHNUL", "nul\0nul"), ("SUBDIRS", "../more")];
    let Some(image) =
        card_with(&["UPWARDS", &long, "WITHNUL", "SUBDIRS/", "SUBDIRS/x", "fine"], &renames)
    else {
        return;
    };
    image.run(&["extract", "/", "deep/out"]).fails_with("4 failed");
    assert_eq!(names_in(&image, "deep"), ["out"]);
    assert_eq!(names_in(&image, "deep/out"), ["fine", "lost+found"]);
    assert_eq!(fs::read_dir(&absolute).unwrap().count(), 0);
}

#[test]
fn a_directory_named_dot_dot_is_refused() {
    let mut card = Card::load("fat16-basic");
    card.patch(only_place(&card, &utf16("empty")), &utf16("..\0"));
    let image = Image::of(&card);
    image.run(&["extract", "/", "deep/out"]).fails_with("/..: its name is");
    assert_eq!(names_in(&image, "deep"), ["out"]);
}

#[test]
fn a_link_from_the_card_is_never_written_through() {
    // One of the two pairs has its link first, whichever way mke2fs orders them.
    let paths = ["AAAA@1", "AAAAA2/", "AAAAA2/x", "BBBBB1/", "BBBBB1/x", "BBBB@2"];
    let renames =
        [("AAAA@1", "first_"), ("AAAAA2", "first_"), ("BBBBB1", "second"), ("BBBB@2", "second")];
    for flags in [&[][..], &["--overwrite"]] {
        let Some(image) = card_with(&paths, &renames) else { return };
        // Into a folder that exists, and into a new one.
        for dest in ["deep", "new"] {
            let ran = Ran::of(image.command(&["extract", "/", dest]).args(flags)).exits(1);
            assert_eq!(ran.errors().matches("collides").count(), 2, "{}", ran.errors());
        }
        assert!(names_in(&image, "outside").is_empty());
    }
}

#[test]
fn a_link_in_the_destination_is_never_written_through() {
    let Some(image) = card_with(&["dir/", "dir/x", "file"], &[]) else { return };
    symlink(image.beside("outside"), image.beside("deep/dir")).unwrap();
    symlink(image.beside("outside/victim"), image.beside("deep/file")).unwrap();
    image.run(&["extract", "/", "deep"]).fails_with("2 failed");
    image.run(&["extract", "/", "deep", "--overwrite"]).ok();
    assert!(names_in(&image, "outside").is_empty());
    assert_eq!(image.read_beside("deep/dir/x"), b"dir/x");
}

#[test]
fn a_name_too_long_for_the_host_is_reported() {
    // 255 characters of two bytes each.
    let mut card = Card::load("fat16-basic");
    for at in card.find(&utf16("nnnnnn")) {
        card.patch(at, &utf16("éééééé"));
    }
    let image = Image::of(&card);
    let ran = image.run(&["extract", "/names", "out"]);
    // macOS counts characters, and holds it.
    if cfg!(target_os = "linux") {
        ran.fails_with("the host cannot hold its name");
    }
    assert!(names_in(&image, "out").contains(&"lower.txt".to_owned()));
}

#[test]
fn a_directory_cycle_ends() {
    let image = Image::of(&fat_with_cycle());
    image.run(&["extract", "/a", "out"]).fails_with("/a/b/c: damaged: a directory cycle");
    assert!(names_in(&image, "out/b/c").is_empty());
}

#[test]
fn awkward_names_survive_a_list_of_sums() {
    let Some(image) = card_with(&["new\nline", r"back\slash", "-", " space"], &[]) else { return };
    let Some(mut tool) = other_tool("sha256sum") else { return };
    let list = image.run(&["sum"]).ok().0.stdout;
    let checked =
        Ran::with_input(tool.args(["--strict", "-c"]).current_dir(image.beside("tree")), &list);
    assert_eq!(checked.ok().text().matches(": OK").count(), 4);
}

#[test]
fn a_deleted_name_cannot_escape() {
    let mut card = Card::load("deleted-fat");
    card.patch(only_place(&card, &utf16("Holid")), &utf16("../.."));
    card.patch(only_place(&card, &utf16("ay pho")), &utf16("/"));
    let image = Image::of(&card);
    image.run(&["recover", "/folder", "deep/er/out"]).fails_with("its name is");
    assert_eq!(names_in(&image, "deep"), ["er"]);
    assert_eq!(names_in(&image, "deep/er"), ["out"]);
}

#[test]
fn of_two_files_with_one_name_the_second_replaces_nothing() {
    let renames = [("FIRST_", "twins_"), ("SECOND", "twins_")];
    let Some(image) = card_with(&["FIRST_", "SECOND"], &renames) else { return };
    for dest in ["deep", "new"] {
        image.run(&["extract", "/", dest, "--overwrite"]).fails_with("collides");
        assert_eq!(names_in(&image, dest), ["lost+found", "twins_"]);
        let first = image.run(&["cat", "/twins_"]).ok().0.stdout;
        assert_eq!(image.read_beside(&format!("{dest}/twins_")), first);
    }
}
