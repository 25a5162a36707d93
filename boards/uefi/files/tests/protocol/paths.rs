//! `Open`

use cardfs_uefi_files::Error;
use r_efi::protocols::file::{DIRECTORY, READ_ONLY};

use crate::calls::Loader;
use crate::firmware::Fake;
use crate::support::{Card, sha256};

#[track_caller]
fn assert_opens(card: &str, from: &str, spellings: &[(&str, &str)]) {
    let card = Card::load(card);
    let mut loader = Loader::new(&Fake::new(card.clone()));
    let mut from = loader.open(from).unwrap();
    for (spelling, path) in spellings {
        let mut file = loader.open_from(&mut from, spelling).expect(spelling);
        let bytes = loader.read(&mut file, 1 << 20).unwrap();
        assert_eq!(card.file(path)["sha256"], sha256(&bytes), "{spelling}");
    }
}

#[test]
fn paths_start_at_the_handle_or_the_root() {
    for card in ["ext4-basic", "exfat-basic"] {
        let leaf = "/a/b/c/leaf.txt";
        let spellings = [
            (r"c\leaf.txt", leaf),
            (r".\c\.\leaf.txt", leaf),
            (r"..\b\c\..\c\leaf.txt", leaf),
            (r"\a\b\c\leaf.txt", leaf),
            (r"\\a\\b/c//leaf.txt", leaf),
            (r"..\..\sizes\513.bin", "/sizes/513.bin"),
        ];
        assert_opens(card, r"a\b", &spellings);
    }
}

#[test]
fn a_file_leads_to_itself_and_its_neighbours() {
    let (own, other) = ("/sizes/511.bin", "/sizes/513.bin");
    let spellings = [("", own), (".", own), ("513.bin", other), (r"..\513.bin", other)];
    assert_opens("ext4-basic", r"sizes\511.bin", &spellings);
}

#[test]
fn links_are_followed_and_two_dots_undo_them() {
    let spellings = [
        (r"links\deep\inside", "/links/real/deep/inside"),
        (r"links\deep\..\beside", "/links/beside"),
        (r"LINKS\Root\VMLINUZ", "/boot/vmlinuz-1.0"),
    ];
    assert_opens("ext4-basic", "", &spellings);
}

/// The shell finds a handle's path in this way.
#[test]
fn parents_have_their_listed_names_up_to_the_root() {
    for card in ["ext4-basic", "exfat-basic"] {
        let mut loader = Loader::new(&Fake::load(card));
        let mut handle = loader.open(r"A\B\C\LEAF.TXT").unwrap();
        for name in ["leaf.txt", "c", "b", "a"] {
            assert_eq!(loader.info(&mut handle).name(), name);
            handle = loader.open_from(&mut handle, "..").unwrap();
        }
        let root = loader.info(&mut handle);
        assert_eq!((root.name(), root.attributes()), (String::new(), DIRECTORY | READ_ONLY));
        assert_eq!(loader.open_from(&mut handle, "..").err(), Some(Error::NOT_FOUND));
    }
}

#[test]
fn an_exact_name_wins_over_one_in_another_case() {
    let mut loader = Loader::new(&Fake::load("ext4-basic"));
    let mut name_of = |path: &str| {
        let mut file = loader.open(&format!(r"special\{path}")).unwrap();
        loader.info(&mut file).name()
    };
    assert_eq!([name_of("case"), name_of("CASE")], ["case", "CASE"]);
    assert_eq!(name_of("Case").to_lowercase(), "case");
}

#[test]
fn case_is_ignored_beyond_ascii() {
    let spellings = [
        ("ŽLUŤOUČKÝ KŮŇ.TXT", "/names/žluťoučký kůň.txt"),
        ("пРИВЕТ.txt", "/names/Привет.txt"),
        ("ΕΛΛΗΝΙΚΆ.TXT", "/names/Ελληνικά.txt"),
    ];
    assert_opens("ext4-basic", "Names", &spellings);
    assert_opens("exfat-basic", "Names", &spellings);
}

#[test]
fn names_that_uefi_cannot_spell_open_as_they_are_listed() {
    let spellings = [("back\u{F05C}slash", "/special/back\\slash")];
    assert_opens("ext4-basic", "special", &spellings);
    let mut loader = Loader::new(&Fake::load("ext4-basic"));
    let mut dir = loader.open("special").unwrap();
    let names = loader.names(&mut dir);
    assert!(names.iter().any(|name| name.starts_with("latin1-\u{F0E9}")), "{names:?}");
    for name in names {
        let mut file = loader.open_from(&mut dir, &name).unwrap();
        assert_eq!(loader.info(&mut file).name(), name);
    }
}

#[test]
fn what_leads_to_no_file_is_not_found() {
    let mut loader = Loader::new(&Fake::load("ext4-basic"));
    let paths = ["missing", r"missing\..\vmlinuz", r"..\vmlinuz", r"vmlinuz\x", &"x".repeat(9000)];
    let others = [r"links\dangling", r"links\self", r"special\fifo", r"special\null"];
    for path in paths.into_iter().chain(others) {
        assert_eq!(loader.open(path).err(), Some(Error::NOT_FOUND), "{path}");
    }
}
