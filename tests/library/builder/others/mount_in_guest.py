"""For each line `[image, [[partition, driver], ...]]` of its input, prints what Linux reads there."""
import fcntl
import json
import os
import re
import sys

import guest
import linux
import listing
from image import Image, data_ranges

FAT_IOCTL_GET_ATTRIBUTES = 0x80047210
OPTIONS = {"vfat": "ro,tz=UTC,utf8,shortname=mixed", "exfat": "ro,iocharset=utf8"}
# A busy host makes the kernel complain of its timers too.
ABOUT_CARDS = re.compile(r"ext[24]|fat|gpt|loop|partition|i/o", re.IGNORECASE)


def load(path):
    image = Image(os.path.getsize(path))
    with open(path, "rb") as source:
        for start, end in data_ranges(source.fileno()):
            image.write(start, os.pread(source.fileno(), end - start, start))
    return image


def attributes(file):
    descriptor = guest.call(os.open, file, os.O_RDONLY)
    bits = guest.call(fcntl.ioctl, descriptor, FAT_IOCTL_GET_ATTRIBUTES, bytes(4))[0]
    guest.call(os.close, descriptor)
    return bits


def read(device, driver):
    root = guest.call(linux.mount, device, driver, OPTIONS.get(driver, "ro"))
    rows = listing.walk(root, listing.inode_details)
    if driver in OPTIONS:
        for row in rows:
            row["attributes"] = attributes(root / row["path"][1:])
    guest.call(linux.unmount, root)
    return rows


def main():
    guest.complaints()  # Those of booting.
    for line in sys.stdin:
        path, volumes = json.loads(line)
        with guest.device(load(path), keep_writes=False, partitioned=any(number for number, _ in volumes)) as name:
            files = {number: read(f"{name}p{number}" if number else name, driver) for number, driver in volumes}
        complaints = list(filter(ABOUT_CARDS.search, guest.complaints()))
        print(json.dumps({"files": files, "complaints": complaints}), flush=True)


main()
