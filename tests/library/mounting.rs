//! Which partition is mounted, and what is said when none can be.

use cardfs::{Damage, ErrorKind, Foreign, MountOptions, Select, Unsupported, Uuid};

use crate::common::*;
use crate::support::Card;

fn selected<'a>(card: &Card, options: impl Into<MountOptions<'a>>) -> Result<u32, ErrorKind> {
    mount_with(card, 1, options).map(|mut volume| volume.info().unwrap().partition_number())
}

fn uuid_of(card: &Card, index: usize, field: &str) -> Select<'static> {
    Select::Uuid(Uuid::parse(card.partitions()[index][field].as_str().unwrap()).unwrap())
}

#[test]
fn the_first_readable_partition_is_taken_and_the_efi_one_last() {
    for (name, number) in
        [("disk-mbr", 1), ("disk-logical-05", 5), ("disk-gpt", 2), ("disk-gpt-efi-only", 2)]
    {
        assert_eq!(selected(&Card::load(name), Select::Any), Ok(number), "{name}");
    }
}

#[test]
fn a_damaged_volume_is_an_error_and_hides_no_other_that_is_asked_for() {
    let mut card = Card::load("disk-gpt");
    let exfat = card.partitions()[1]["start"].as_u64().unwrap() * 512;
    for sector in [1, 13] {
        card = with_flipped_byte(&card, exfat + sector * 512);
    }
    for select in [Select::Any, Select::Label("photos")] {
        assert_eq!(selected(&card, select), Err(ErrorKind::Damaged(Damage::BootChecksum)));
    }
    for select in [Select::Label("rootfs"), Select::Bootable, uuid_of(&card, 2, "uuid")] {
        assert_eq!(selected(&card, select), Ok(7));
    }
}

#[test]
fn a_gpt_partition_is_selected_in_every_way() {
    let card = Card::load("disk-gpt");
    for (select, number) in [
        (Select::Number(1), 1),
        (Select::Label("rootfs"), 7),
        (Select::Label("PHOTOS"), 2),
        (Select::Label("EFI"), 1),
        (uuid_of(&card, 1, "uuid"), 2),
        (uuid_of(&card, 2, "uuid"), 7),
        (uuid_of(&card, 2, "partuuid"), 7),
        (Select::GptName("Fotky č. 1"), 2),
        (Select::GptName("a name of thirty-six characters: 123"), 7),
        (Select::GptType(Uuid::LINUX_DATA), 7),
        (Select::GptType(Uuid::BASIC_DATA), 2),
        (Select::GptType(Uuid::EFI_SYSTEM), 1),
        (Select::Bootable, 7),
    ] {
        assert_eq!(selected(&card, select), Ok(number), "{select:?}");
    }
    for select in
        [Select::Number(0), Select::Number(3), Select::Label("ROOTFS"), Select::MbrType(0xEE)]
    {
        assert_eq!(selected(&card, select), Err(ErrorKind::NoSuchPartition), "{select:?}");
    }
    assert_eq!(selected(&card, Select::Number(128)), Err(ErrorKind::NoFileSystem));
}

#[test]
fn an_mbr_partition_is_selected_in_every_way() {
    let card = Card::load("disk-logical-05");
    for (select, number) in [
        (Select::Number(8), 8),
        (Select::Label("eight"), 8),
        (uuid_of(&card, 3, "uuid"), 7),
        (uuid_of(&card, 4, "partuuid"), 8),
        (Select::MbrType(0x01), 7),
        (Select::Bootable, 7),
    ] {
        assert_eq!(selected(&card, select), Ok(number), "{select:?}");
    }
}

#[test]
fn a_blank_card_and_other_formats_are_named() {
    let foreign = Card::load("disk-foreign");
    let formats = [
        Foreign::Ntfs,
        Foreign::Swap,
        Foreign::Luks,
        Foreign::Lvm,
        Foreign::Btrfs,
        Foreign::Xfs,
        Foreign::F2fs,
        Foreign::Squashfs,
    ];
    for (number, format) in (1..).zip(formats) {
        assert_eq!(selected(&foreign, Select::Number(number)), Err(ErrorKind::Foreign(format)));
    }
    assert_eq!(try_mount(&foreign).unwrap_err().to_string(), "unsupported file system: NTFS");

    // An NTFS boot sector has the signature of an MBR, and text where the table would be.
    let bare_ntfs = Card { pieces: vec![(0, foreign.bytes(2048 * 512, 8192))], ..foreign.clone() };
    assert_eq!(selected(&bare_ntfs, Select::Any), Err(ErrorKind::Foreign(Foreign::Ntfs)));
    for pieces in [vec![], vec![(0, vec![0xFF; 1 << 17])]] {
        assert_eq!(
            selected(&Card { pieces, ..foreign.clone() }, Select::Any),
            Err(ErrorKind::NoFileSystem)
        );
    }
    assert_eq!(
        selected(&Card { sectors: 0, ..foreign }, Select::Any),
        Err(ErrorKind::PastEndOfDevice)
    );
}

#[test]
fn boot_text_that_has_the_type_byte_of_a_gpt_is_still_text() {
    let card = patched(&Card::load("disk-none-fat-text"), 0x1BE + 16 + 4, &[0xEE]);
    assert_eq!(selected(&card, Select::Any), Ok(0));
}

#[test]
fn an_ext_feature_that_is_not_read_is_refused_by_name_or_number() {
    let card = Card::load("ext2-1k");
    for (bit, expected) in [
        (0, ErrorKind::Unsupported(Unsupported::ExtCompression)),
        (3, ErrorKind::Foreign(Foreign::ExtJournal)),
        (12, ErrorKind::Unsupported(Unsupported::ExtDirData)),
        (27, ErrorKind::UnknownExtFeature(27)),
    ] {
        let incompat = word(&card, 1024 + 0x60) | 1 << bit;
        assert_eq!(
            selected(&patched(&card, 1024 + 0x60, &incompat.to_le_bytes()), Select::Any),
            Err(expected)
        );
    }
    assert!(ErrorKind::UnknownExtFeature(27).to_string().ends_with("0x8000000"));
}

#[test]
fn a_backup_bypasses_a_damaged_superblock() {
    let healthy = Card::load("ext4-basic");
    let flipped = with_flipped_byte(&healthy, 1024 + 0x78);
    assert_eq!(
        selected(&flipped, Select::Any),
        Err(ErrorKind::Damaged(Damage::SuperblockChecksum))
    );
    let wiped = patched(&healthy, 0, &[0; 8192]);
    for (card, block) in [(&flipped, 32768), (&wiped, 98304)] {
        let options = MountOptions::new().backup_superblock(block);
        let mut volume = mount_with(card, 1, options).unwrap();
        assert!(volume.info().unwrap().used_backup());
        assert_reads(&mut volume, &healthy, "/vmlinuz");
    }
    assert_eq!(
        selected(&wiped, MountOptions::new().backup_superblock(5)),
        Err(ErrorKind::NoFileSystem)
    );

    // mke2fs put the first backup of these 1 KiB blocks at the start of the second group.
    let small = Card::load("ext2-1k");
    assert_eq!(
        selected(&patched(&small, 1024, &[0; 1024]), MountOptions::new().backup_superblock(1025)),
        Ok(0)
    );
}

#[test]
fn exfat_mounts_from_its_backup_even_without_a_first_sector() {
    let card = patched(&Card::load("exfat-basic"), 0, &[0; 512]);
    let mut volume = mount(&card);
    assert!(volume.info().unwrap().used_backup());
    assert_reads(&mut volume, &card, "/chained");
}

#[test]
fn an_image_cut_short_mounts_and_reads_up_to_its_end() {
    for whole in ["fat32-basic", "exfat-basic", "ext4-extents"].map(Card::load) {
        let name = whole.name.clone();
        // Cutting into the file that ends last on the card spares the directories.
        let files = whole
            .files()
            .iter()
            .filter(|file| file["sha256"].is_string() && file["size"].as_u64() > Some(4096));
        let paths = files.map(|file| file["path"].as_str().unwrap().to_owned());
        let path = &paths
            .filter(|path| !path.contains("unwritten") && path != "/holes")
            .max_by_key(|path| {
                data_address(&whole, path, whole.file(path)["size"].as_u64().unwrap() - 1)
            })
            .unwrap();
        let expected = read_all(&mut mount(&whole), path).unwrap();
        let kept = (expected.len() - 1) / 512 * 512;
        let card = Card { sectors: data_address(&whole, path, kept as u64) / 512, ..whole };
        let mut volume = mount(&card);
        let (mut file, mut bytes) = (volume.open(path).unwrap(), vec![0; expected.len()]);
        assert_eq!(kind(volume.read_exact(&mut file, &mut bytes)), ErrorKind::PastEndOfDevice);
        assert_eq!(volume.read(&mut file, &mut bytes), Ok(kept), "{name}");
        assert!(bytes[..kept] == expected[..kept]);
        assert_eq!(kind(volume.read(&mut file, &mut bytes)), ErrorKind::PastEndOfDevice);
    }
}

#[test]
fn a_partitioned_image_cut_short_keeps_its_first_partitions() {
    for (name, sectors, number) in [("disk-gpt", 24_000, 2), ("disk-logical-05", 16_000, 5)] {
        assert_eq!(
            selected(&Card { sectors, ..Card::load(name) }, Select::Any),
            Ok(number),
            "{name}"
        );
    }
}

#[test]
fn short_names_follow_the_code_page_given() {
    let card = Card::load("fat16-names");
    // In code page 866, 0xE5 is the Cyrillic small ha.
    let options = MountOptions::new().code_page(|byte| if byte == 0xE5 { 'х' } else { '?' });
    let mut volume = mount_with(&card, 1, options).unwrap();
    assert!(list(&mut volume, "/").0.contains(&"хIGMA.TXT".into()));
    assert_eq!(volume.exists("/Хigma.txt"), Ok(true));
}
