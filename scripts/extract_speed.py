#!/usr/bin/env python3
"""Time `cardfs extract` beside debugfs's `rdump` on 7,900 small files.

The two take turns, so that whatever else the machine does falls on both.
"""

import argparse
import random
import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

FOLDERS = 79
FILES_IN_EACH = 100


def make_card(work: Path) -> None:
    generator = random.Random(1)
    for number in range(FOLDERS):
        folder = work / "tree" / f"folder-{number}"
        folder.mkdir(parents=True)
        for name in range(FILES_IN_EACH):
            (folder / f"file-{name}.txt").write_bytes(generator.randbytes(generator.randint(100, 8000)))
    command = ["mke2fs", "-q", "-t", "ext4", "-b", "4096", "-d", "tree", "card.img", "256M"]
    subprocess.run(command, cwd=work, check=True, capture_output=True)


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command: list[str], work: Path) -> tuple[float, float]:
    """Runs it in a new folder, and returns the seconds on the clock and on the CPU."""
    copy = tempfile.mkdtemp(dir=work)
    clock, cpu = time.perf_counter(), cpu_seconds()
    subprocess.run(command, cwd=copy, check=True, capture_output=True)
    seconds = time.perf_counter() - clock, cpu_seconds() - cpu
    subprocess.run(["diff", "-r", "-x", "lost+found", work / "tree", copy], check=True)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cardfs", type=Path, help="a release build of the tool")
    parser.add_argument("folder", type=Path, help="where to copy to; it needs 100 MB for each round")
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    commands = {
        "cardfs": [str(options.cardfs.resolve()), "extract", "../card.img", "/", "."],
        "debugfs": ["debugfs", "-R", "rdump / .", "../card.img"],
    }
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    with tempfile.TemporaryDirectory(dir=options.folder.resolve()) as work:
        make_card(Path(work))
        for turn in range(options.rounds):
            for name in sorted(commands, reverse=turn % 2 == 1):
                runs[name].append(measure(commands[name], Path(work)))
    for name, seconds in runs.items():
        clock, cpu = (1000 * statistics.median(column) for column in zip(*seconds, strict=True))
        print(f"{name}: medians of {clock:.0f} ms on the clock and {cpu:.0f} ms on the CPU")


if __name__ == "__main__":
    main()
