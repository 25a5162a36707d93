"""Makes volumes and disks in files, with no root and no mount."""

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from .host import confirm, run

MIB = 1 << 20
ESP = "C12A7328-F81F-11D2-BA4B-00A0C93EC93B"
XBOOTLDR = "BC13C2FF-59E6-4262-A352-B275FD6F7172"
LINUX = "0FC63DAF-8483-4772-8E79-3D69D8477DE4"


class Link(str):
    """The target of a symbolic link."""


Files = Mapping[str, bytes | Path | Link]


def tree(folder: Path, files: Files) -> Path:
    folder.mkdir()
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Link):
            path.symlink_to(content)
        elif isinstance(content, Path):
            shutil.copy(content, path)
        else:
            path.write_bytes(content)
    return folder


def blank(image: Path, size: int) -> Path:
    with image.open("wb") as file:
        file.truncate(size)
    return image


def patch(image: Path, at: int, content: bytes) -> Path:
    with image.open("r+b") as file:
        file.seek(at)
        file.write(content)
    return image


def ext(image: Path, mebibytes: int, files: Files, kind: str = "ext4") -> Path:
    """The volume's label is the image's stem."""
    source = tree(image.with_suffix(".tree"), files)
    run("mke2fs", "-q", "-t", kind, "-b", "4096", "-L", image.stem, "-d", source, blank(image, mebibytes * MIB))
    return image


def esp(image: Path, files: Files, block: int = 512) -> Path:
    run("mkfs.fat", "-S", str(block), "-n", "ESP", blank(image, 32 * MIB))
    run("mcopy", "-s", "-i", image, *tree(image.with_suffix(".tree"), files).iterdir(), "::")
    return image


def debugfs(image: Path, request: str) -> str:
    """It does not look in the journal."""
    return run("debugfs", "-R", request, image)


def damage_inode(image: Path, path: str) -> Path:
    place = re.findall(r"located at block (\d+), offset (\w+)", debugfs(image, f"imap {path}"))
    confirm(place, f"{image.name} has {path}")
    return patch(image, int(place[0][0]) * 4096 + int(place[0][1], 0) + 8, b"damage")


def damaged_volumes(folder: Path) -> list[Path]:
    """Three volumes that cannot be opened, each for a reason of its own."""
    superblock, root, journal = (
        ext(folder / f"bad-{part}.img", 16, {"vmlinuz-9": b"never read"}) for part in ("super", "root", "journal")
    )
    patch(superblock, 1024 + 0x78, b"damage")
    damage_inode(root, "/")
    run("debugfs", "-w", "-R", "feature needs_recovery", journal)
    patch(journal, int(debugfs(journal, "bmap <8> 0")) * 4096, b"damage")
    return [superblock, root, journal]


def write_table(image: Path, table: str, block: int = 512) -> Path:
    """`table` is a script for sfdisk, which cannot itself be told the size of a block."""
    script = image.with_suffix(".table")
    script.write_text(table)
    run("fdisk", "--wipe=never", "--wipe-partitions=never", f"--sector-size={block}", image, script=f"I\n{script}\nw\n")
    return image


def gpt(image: Path, partitions: Sequence[tuple[str, Path]], block: int = 512) -> Path:
    """Each partition is a type and a volume. The first starts at 1 MiB, and the others follow it."""
    blank(image, sum(volume.stat().st_size for _, volume in partitions) + 2 * MIB)
    table, start = "label: gpt\n", MIB
    for kind, volume in partitions:
        content = volume.read_bytes()
        table += f"start={start // block}, size={len(content) // block}, type={kind}\n"
        patch(image, start, content)
        start += len(content)
    return write_table(image, table, block)
