"""Runs a measured program on fixture cards, and compares with what other software read."""
import hashlib
import json
import lzma
import sys
import tempfile
from pathlib import Path

from builds import Build
from firmware import ROOT, emulate

sys.path.append(str(ROOT / "boards"))
from qemu.scripts import fixtures

# The feature that a card needs, the card, a file to read and a directory to list.
CARDS = [
    ("ext", "ext4-basic", "/sizes/4097.bin", "/sizes"),
    ("journal", "journal-v3-32", "/escaped", "/"),
    ("fat", "fat32-basic", "/sizes/4097.bin", "/names"),
    ("exfat", "exfat-basic", "/sizes/4097.bin", "/names"),
]


def expected(build: Build, card: str, file: str, folder: str) -> tuple[str, list[bytes]]:
    """The file's SHA-256, and what the program reports after its bytes."""
    with lzma.open(fixtures.FIXTURES / f"cards/{card}.json.xz") as text:
        entries = {entry["path"]: entry for entry in json.load(text)["partitions"][0]["files"]}
    if "browse" not in build.program:
        return entries[file]["sha256"], []
    paths = map(Path, entries.keys() - {"/"})
    names = sorted(path.name.encode() for path in paths if path.parent == Path(folder))
    return entries[file]["sha256"], [entries[file]["size"].to_bytes(4), *names]


def deepest_stack(name: str, build: Build, program: Path) -> int:
    """Exits unless the program reads each card that it should, and rightly."""
    depths = []
    for feature, card, file, folder in CARDS:
        if feature in build.library:
            with tempfile.TemporaryDirectory() as scratch:
                content, *rest, depth = emulate(program, fixtures.unpack(card, Path(scratch)), [file, folder])
            seen = hashlib.sha256(content).hexdigest(), rest[:1] + sorted(rest[1:])
            if seen != (wanted := expected(build, card, file, folder)):
                sys.exit(f"{name} read {seen} from {card}, and not {wanted}")
            depths.append(int.from_bytes(depth))
    return max(depths)
