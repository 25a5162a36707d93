//! Archives and containers as the programs in common use write them.

use std::fs;

use super::{CARD, FILE, assert_is_file, sh};
use crate::common::{Image, other_tool};
use crate::support::Card;

/// Each makes `packed` from `card.img`.
const PACKERS: [&str; 21] = [
    "xz -9 <card.img >packed",
    "xz -0 --check=sha256 --block-size=100000 <card.img >packed",
    "xz --x86 --lzma2=preset=0 --check=crc32 <card.img >packed",
    "(head -c 9999 card.img | xz; head -c 8 /dev/zero; tail -c +10000 card.img | xz -0) >packed",
    "gzip -c card.img >packed",
    "zstd -q -19 -c card.img >packed",
    "cat card.img | zstd -q --long >packed",
    "pzstd -q -c card.img >packed",
    "(head -c 9999 card.img | zstd; tail -c +10000 card.img | zstd) >packed",
    "bzip2 -1 <card.img >packed",
    "(head -c 9999 card.img | bzip2; tail -c +10000 card.img | bzip2) >packed",
    "zip -q packed.zip card.img && mv packed.zip packed",
    "zip -q -0 packed.zip card.img && mv packed.zip packed",
    "zip -q -fz packed.zip card.img && mv packed.zip packed",
    "zip -q -Z bzip2 packed.zip card.img && mv packed.zip packed",
    "cat card.img | zip -q - - | cat >packed",
    "7zz a -tzip -mm=Deflate64 packed.zip card.img && mv packed.zip packed",
    "img2simg card.img sparse && gzip <sparse >packed",
    "xz -0 -k card.img && zip -q packed.zip card.img.xz && mv packed.zip packed",
    "zip -q packed.zip card.img && xz -0 <packed.zip >packed",
    "cat card.img | xz -9 | zstd -q --long >packed",
];

fn has_tools(names: &[&str]) -> bool {
    names.iter().all(|name| other_tool(name).is_some())
}

fn each_archive(test: impl Fn(&Card, &Image, &str)) {
    if !has_tools(&["xz", "gzip", "zstd", "pzstd", "bzip2", "zip", "7zz", "img2simg"]) {
        return;
    }
    let card = Card::load(CARD);
    for packer in PACKERS {
        let image = Image::of(&card);
        sh(&image, packer).ok();
        test(&card, &image, packer);
    }
}

#[test]
#[ignore = "needs the programs that pack"]
fn each_archive_is_read_from_a_file_a_pipe_and_parts() {
    each_archive(|card, image, packer| {
        println!("{packer}");
        for line in [
            "cardfs cat packed",
            "cat packed | cardfs cat -",
            "split -n 3 -d -a 3 packed part. && cardfs cat part.000",
        ] {
            assert_is_file(sh(image, &format!("{line} {FILE}")), card);
        }
        assert_eq!(sh(image, "cardfs parts packed --json").ok().records(), image.json(&["parts"]));
    });
}

#[test]
#[ignore = "needs the programs that pack"]
fn a_damaged_archive_gives_the_right_bytes_or_says_what_is_wrong() {
    each_archive(|card, image, packer| {
        let (archive, mut random) = (image.read_beside("packed"), fastrand::Rng::with_seed(1));
        fs::write(image.beside("bad"), &archive[..archive.len() * 2 / 3]).unwrap();
        println!("{packer}");
        sh(image, "cardfs check bad").fails_with("truncated");
        let right = sh(image, &format!("cardfs cat card.img {FILE}")).ok().0.stdout;
        let mut failures = 0;
        for _ in 0..4 {
            let mut damaged = archive.clone();
            damaged[random.usize(8..archive.len())] ^= 1 << random.u8(..8);
            fs::write(image.beside("bad"), damaged).unwrap();
            let ran = sh(image, &format!("cardfs cat bad {FILE}"));
            if ran.0.status.success() {
                assert_is_file(ran, card);
            } else {
                assert!(right.starts_with(&ran.fails_with("archive is").0.stdout));
                failures += 1;
            }
        }
        assert!(failures > 0);
    });
}

#[test]
#[ignore = "needs zip"]
fn a_zip_may_hold_other_files_but_only_one_image() {
    if !has_tools(&["zip"]) {
        return;
    }
    let card = Card::load(CARD);
    let image = Image::of(&card);
    let others = "mkdir __MACOSX; cp card.img __MACOSX/._card.img; cp card.img second.bin; \
        seq 999999 >README; gzip -k README; sha256sum card.img >card.img.sha256";
    sh(&image, others).ok();
    let read = |flags_and_files: &str| {
        sh(
            &image,
            &format!("rm -f a.zip; zip -qr a.zip {flags_and_files}; cardfs cat a.zip {FILE}"),
        )
    };
    assert_is_file(read("README README.gz __MACOSX card.img card.img.sha256"), &card);
    read("README card.img second.bin").fails_with("several images (card.img, second.bin)");
    read("README README.gz").fails_with("holds no image");
    read("-P secret card.img card.img.sha256")
        .fails_with("card.img in the zip archive is encrypted");
    let cut_behind_inner_zip = "zip -q inner.zip card.img; zip -q0 outer.zip inner.zip README; \
        head -c $(($(wc -c <inner.zip) + 500)) outer.zip >cut.zip; cardfs ls cut.zip";
    sh(&image, cut_behind_inner_zip).fails_with("the zip archive is truncated");
}

#[test]
#[ignore = "needs xz"]
fn a_dictionary_that_is_too_large_is_refused() {
    if has_tools(&["xz"]) {
        let line = "xz --lzma2=preset=0,dict=192MiB <card.img >packed; cardfs ls packed";
        sh(&Image::named(CARD), line).fails_with("more memory than the limit of 128.00 MiB");
    }
}

#[test]
#[ignore = "needs xz"]
fn the_first_partition_of_8_gib_is_read_without_unpacking_the_rest() {
    if !has_tools(&["xz"]) {
        return;
    }
    // Corrupt streams of 64 MiB follow the card, so to unpack any of them is to fail.
    let make = "xz -0 --block-size=1MiB <card.img >packed; head -c 64M /dev/zero | xz -0 >zeros; \
        printf x | dd of=zeros bs=1 seek=100 conv=notrunc; \
        for _ in $(seq 128); do cat zeros; done >>packed";
    for name in ["disk-mbr", "disk-gpt"] {
        let image = Image::named(name);
        sh(&image, make).ok();
        for command in ["ls", "sum"] {
            let expected = image.run(&[command]).ok().text();
            assert_eq!(sh(&image, &format!("cardfs {command} packed")).ok().text(), expected);
            assert_eq!(
                sh(&image, &format!("cat packed | cardfs {command} -")).ok().text(),
                expected
            );
        }
        sh(&image, "cardfs ls packed /absent").fails_with("no such file");
        sh(&image, "cardfs check packed").fails_with("the xz archive is corrupt");
    }
}

#[test]
#[ignore = "needs qemu-img"]
fn the_command_in_the_error_converts_a_virtual_disk() {
    if !has_tools(&["qemu-img"]) {
        return;
    }
    let card = Card::load(CARD);
    for (format, name) in [
        ("qcow2", "qcow2"),
        ("vpc", "VHD"),
        ("vhdx", "VHDX"),
        ("vmdk", "VMDK"),
        ("vmdk -o subformat=monolithicFlat", "VMDK"),
        ("vdi", "VDI"),
    ] {
        let image = Image::of(&card);
        sh(&image, &format!("qemu-img convert -f raw -O {format} card.img 'my disk'")).ok();
        let ran = sh(&image, "cardfs ls 'my disk'").fails_with(&format!("is a {name} image"));
        sh(&image, ran.errors().split('`').nth(1).unwrap()).ok();
        assert_is_file(sh(&image, &format!("cardfs cat 'my disk.raw' {FILE}")), &card);
    }
}
