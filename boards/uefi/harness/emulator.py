"""Runs QEMU until its guest powers off."""

import functools
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .host import unpacked

OVMF = Path("/usr/share/OVMF")
# Only a guest that hangs gets near it.
TIMEOUT = 400
HEADLESS = ["-m", "512", "-display", "none", "-vga", "none", "-nic", "none", "-no-reboot"]


@dataclass
class Session:
    console: str
    disk_reads: int


def x86_64(*arguments: str | Path) -> list[str | Path]:
    return ["qemu-system-x86_64", "-M", "q35", "-accel", accelerator(), *arguments]


def ovmf(folder: Path) -> list[str | Path]:
    variables = shutil.copy(OVMF / "OVMF_VARS.fd", folder / "variables.fd")
    code = f"if=pflash,format=raw,readonly=on,file={OVMF}/OVMF_CODE.fd"
    return ["-drive", code, "-drive", f"if=pflash,format=raw,file={variables}"]


def aarch64() -> list[str | Path]:
    firmware = unpacked("qemu-efi-aarch64") / "usr/share/qemu-efi-aarch64/QEMU_EFI.fd"
    return ["qemu-system-aarch64", "-M", "virt", "-cpu", "cortex-a57", "-bios", firmware]


def console_until(last: bytes, seconds: int, command: Sequence[str | Path]) -> str:
    """The serial console, until the guest powers off, prints `last` or runs out of time."""
    command = ["timeout", str(seconds), *command, *HEADLESS, "-serial", "stdio"]
    printed = b""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as guest:
        for line in guest.stdout or []:
            printed += line
            if last in line:
                guest.terminate()
    return re.sub(r"\x1b\[[0-9;=?]*[A-Za-z]|\r", "", printed.decode(errors="replace"))


@functools.cache
def accelerator() -> str:
    """Inside another virtual machine, /dev/kvm may open and yet not run the firmware."""
    with tempfile.TemporaryDirectory() as name:
        console = console_until(b"BdsDxe", 5, ["qemu-system-x86_64", "-M", "q35", "-accel", "kvm", *ovmf(Path(name))])
    return "kvm" if "BdsDxe" in console else "tcg"


def start(machine: Sequence[str | Path], folder: Path, disks: Sequence[Path] = (), block: int = 512) -> Session:
    trace = folder / "reads.log"
    trace.touch()
    command = [*machine, "-trace", "virtio_blk_handle_read", "-D", trace]
    for number, disk in enumerate(disks):
        command += ["-drive", f"if=none,id=disk{number},format=raw,cache=unsafe,file={disk}", "-device"]
        command += [f"virtio-blk-pci,drive=disk{number},logical_block_size={block},physical_block_size={block}"]
    # Firmware that has crashed says so, and then spins.
    console = console_until(b" Exception ", TIMEOUT, command)
    return Session(console, trace.read_text().count("virtio_blk_handle_read"))
