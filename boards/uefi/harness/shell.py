"""Uses the driver from the firmware's shell, and runs the checker there."""

import random
import re
from collections.abc import Sequence
from pathlib import Path

from . import disks, emulator
from .disks import ESP, LINUX, MIB
from .host import confirm, run

SAMPLES = {
    "Samples/note.txt": b"Typed by the shell.\r\n",
    "Samples/empty": b"",
    "Samples/deep/er/A long name.bin": random.Random(1).randbytes(513),
    "Samples/žluťoučký.bin": random.Random(2).randbytes(300_001),
}
# In the order in which the shell numbers them, from FS1. The damaged ones come last.
LABELS = ["plain", "exfat", "stray-table", "whole-disk", "logical"]
DAMAGED = 3

LISTING = r"^\d\d/\d\d/\d{4}  \d\d:\d\d +r +([\d,]+)  (.*)$"


def samples(image: Path, kind: str = "ext4") -> Path:
    return disks.ext(image, 16, SAMPLES, kind)


def make_disks(folder: Path, on_esp: disks.Files, exfat: Path) -> list[Path]:
    stray = disks.write_table(samples(folder / "stray-table.img"), "label: dos\nstart=8192, size=2048\n")
    volumes = [samples(folder / "plain.img"), exfat, stray]
    first = [(ESP, disks.esp(folder / "esp.img", on_esp)), *((LINUX, volume) for volume in volumes)]

    # Old superblocks survive behind both the disk's table and the extended partition's.
    layered, stale = disks.blank(folder / "layered.img", 20 * MIB), samples(folder / "stale.img").read_bytes()
    disks.patch(layered, 0, stale)
    disks.patch(layered, MIB, stale)
    disks.patch(layered, 2 * MIB, samples(folder / "logical.img", "ext3").read_bytes())
    disks.write_table(layered, "label: dos\nstart=2048, size=36864, type=5\nstart=4096, size=32768\n")

    damaged = disks.gpt(folder / "damaged.img", [(LINUX, volume) for volume in disks.damaged_volumes(folder)])
    return [disks.gpt(folder / "disk.img", first), samples(folder / "whole-disk.img", "ext2"), layered, damaged]


def script() -> bytes:
    lines = ["@echo -off", r"fs0:\checker.efi", r"load fs0:\cardfs.efi", "echo =map", "map -r"]
    for number in range(1, len(LABELS) + 1):
        lines += [f"echo =volume{number}", f"fs{number}:", "vol", "cd SAMPLES", "ls -r", r"type ..\Samples\Note.txt"]
        lines += [f"mkdir fs0:\\{number}", f"cp -r -q fs{number}:\\Samples fs0:\\{number}"]
        lines += [r"cp -q fs0:\first.bin new.bin", "rm -q note.txt", "cd \\"]
    return "\r\n".join([*lines, "echo =drivers", "drivers", "reset -s", ""]).encode()


def checker_files(folder: Path) -> disks.Files:
    files: dict[str, bytes | Path] = {}
    for name in "first", "second":
        data = files[f"{name}.bin"] = random.Random(name).randbytes(700_001)
        files[f"{name}.img"] = disks.ext(folder / f"{name}.img", 2, {"data": data}, "ext2")
    return files


def check(folder: Path, machine: Sequence[str | Path], driver: Path, checker: Path, exfat: Path) -> None:
    on_esp = {"cardfs.efi": driver, "checker.efi": checker, "startup.nsh": script(), **checker_files(folder)}
    images = make_disks(folder, on_esp, exfat)
    console = emulator.start(machine, folder, images).console
    confirm("checker: passed" in console, "the checker passes", console)
    confirm("cardfs ext2/3/4, exFAT driver" in console, "the driver has a name", console)

    parts = dict(part.split("\n", 1) for part in console.split("\n=")[1:])
    count = 1 + len(LABELS) + DAMAGED
    confirm(len(re.findall(r"FS\d+:", parts["map"])) == count, f"there are {count} file systems", console)
    copies = folder / "copies"
    copies.mkdir()
    for number, label in enumerate(LABELS, 1):
        confirm_output(parts[f"volume{number}"], label)
        run("env", "LC_ALL=C.UTF-8", "mcopy", "-s", "-i", f"{images[0]}@@{MIB}", f"::{number}", copies)
        root = copies / str(number)
        copied = {str(path.relative_to(root)): path.read_bytes() for path in root.rglob("*") if path.is_file()}
        confirm(copied == SAMPLES, f"the copies from {label} are right", f"{list(copied)}\n{console}")


def confirm_output(output: str, label: str) -> None:
    confirm(f"Volume {label} (r)" in output, f"the volume is {label}, and read-only", output)
    # The serial console garbles what is not ASCII. The copies show that such names are right.
    listed = {
        (int(size.replace(",", "")), "?" not in name and name)
        for size, name in re.findall(LISTING, output, re.MULTILINE)
    }
    expected = {(len(content), path.isascii() and Path(path).name) for path, content in SAMPLES.items()}
    confirm(listed == expected, f"{label} lists every file with its size", output)
    confirm("Write Protected" in output, f"{label} lets no file be deleted", output)
    confirm("Typed by the shell.\n" in output, f"{label} types its note", output)
