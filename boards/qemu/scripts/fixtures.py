"""The project's fixture cards, and what a read from one must give."""
import hashlib
import json
import lzma
import struct
import sys

from .emulator import REPOSITORY

FIXTURES = REPOSITORY / "tests/fixtures"
SECTOR = 512

sys.path.append(str(FIXTURES / "make"))
from content import pattern


def unpack(name, folder):
    image = folder / f"{name}.img"
    with lzma.open(FIXTURES / f"cards/{name}.card.xz") as packed, open(image, "wb") as card:
        card.truncate(struct.unpack("<Q", packed.read(8))[0] * SECTOR)
        while header := packed.read(16):
            first, count = struct.unpack("<QQ", header)
            card.seek(first * SECTOR)
            card.write(packed.read(count * SECTOR))
    return image


def whole_file(name, partition, path):
    file = describe(name, partition, path)
    return confirmed(pattern(path[1:], file["size"]), file)


def last_sample(name, partition, path):
    """The offset and bytes of the last span of a huge file that is known and wholly written."""
    for sample in reversed(describe(name, partition, path)["samples"]):
        if is_recorded(data := pattern(path[1:], sample["length"], sample["offset"]), sample):
            return sample["offset"], data
    sys.exit(f"error: no sample of {path} on {name} matches its recipe")


def describe(name, partition, path):
    with lzma.open(FIXTURES / f"cards/{name}.json.xz") as text:
        [volume] = (volume for volume in json.load(text)["partitions"] if volume["number"] == partition)
    [file] = (file for file in volume["files"] if file["path"] == path)
    return file


def confirmed(data, file):
    if not is_recorded(data, file):
        sys.exit(f"error: {file['path']} does not match its recipe")
    return data


def is_recorded(data, record):
    """Fixtures record the SHA-256 that other software read, but a CRC needs the bytes themselves."""
    return hashlib.sha256(data).hexdigest() == record["sha256"]
