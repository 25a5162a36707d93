"""Builds the firmware, and runs it in QEMU with a card."""
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

BOARD = Path(__file__).resolve().parents[1]
REPOSITORY = BOARD.parents[1]
TARGET = "thumbv7m-none-eabi"
SMALLEST_CARD = 1 << 20
# The next power of two has more sectors than embedded-sdmmc can count.
LARGEST_CARD = 1 << 40
QEMU_NOISE = ("Timer with period zero, disabling", "nic stellaris_enet.0 has no peer")


@dataclass
class Outcome:
    succeeded: bool
    log: list[str]
    """What the firmware sent through defmt."""
    console: list[str]
    """What it, or QEMU, wrote to standard error."""


def require(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        sys.exit(f"error: install {', '.join(missing)}: see {BOARD / 'README.md'}")


def build():
    """Returns the folder that holds the programs."""
    require("qemu-system-arm", "defmt-print")
    folder = Path(os.environ.get("CARGO_TARGET_DIR", REPOSITORY / "target/boards")).resolve()
    command = [BOARD.parent / "cargo", "build", TARGET, "--release", "--locked", "--quiet", "--target-dir", folder]
    if subprocess.run(command, cwd=BOARD, stdout=sys.stderr).returncode:
        sys.exit("error: the firmware did not build")
    return folder / TARGET / "release"


def run(program, image, arguments=(), timeout=60):
    """Runs `program` with a copy of `image` as its card."""
    semihosting = ["enable=on", "target=native", *(f"arg={escape(argument)}" for argument in arguments)]
    with tempfile.TemporaryDirectory(prefix="cardfs-qemu-") as scratch:
        card = Path(scratch, "card.img")
        copy_as_card(image, card)
        command = ["qemu-system-arm", "-M", "lm3s6965evb", "-kernel", program,
                   "-display", "none", "-serial", "none", "-monitor", "none", "-nic", "none",
                   "-semihosting-config", ",".join(semihosting),
                   "-drive", f"if=sd,format=raw,file={escape(card)}"]
        try:
            ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout)
        except subprocess.TimeoutExpired as cut:
            console = [*lines(cut.stderr), f"error: no result after {timeout:g} seconds"]
            return Outcome(False, decode(program, cut.stdout), console)
    return Outcome(ended.returncode == 0, decode(program, ended.stdout), lines(ended.stderr))


def copy_as_card(image, card):
    """QEMU takes only cards whose size is a power of two."""
    if subprocess.run(["cp", "--sparse=always", "--no-preserve=mode", "--", image, card]).returncode:
        sys.exit(f"error: cannot copy {image}")
    size = max(1 << (card.stat().st_size - 1).bit_length(), SMALLEST_CARD)
    if size > LARGEST_CARD:
        print("warning: the emulated card holds only the first TiB of the image", file=sys.stderr)
    os.truncate(card, min(size, LARGEST_CARD))


def escape(value):
    return str(value).replace(",", ",,")


def decode(program, frames):
    command = ["defmt-print", "-e", program, "--log-format", "{L} {s}"]
    return lines(subprocess.run(command, input=frames or b"", stdout=subprocess.PIPE, check=True).stdout)


def lines(output):
    return [line for line in (output or b"").decode(errors="replace").splitlines() if not line.endswith(QEMU_NOISE)]
