"""Runs QEMU until its guest powers off."""

import functools
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .host import Failure, run, unpacked

OVMF = Path("/usr/share/OVMF")
# Only a guest that hangs gets near it.
TIMEOUT = int(os.environ.get("CARDFS_UEFI_TIMEOUT", "600"))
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


@functools.cache
def accelerator() -> str:
    """Inside another virtual machine, /dev/kvm may open and yet not run the firmware."""
    with tempfile.TemporaryDirectory() as name:
        command = ["qemu-system-x86_64", "-M", "q35", "-accel", "kvm", *ovmf(Path(name)), *HEADLESS]
        with subprocess.Popen(
            ["timeout", "5", *command, "-serial", "stdio"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        ) as guest:
            works = any(b"BdsDxe" in line for line in guest.stdout or [])
            guest.terminate()
    return "kvm" if works else "tcg"


def start(machine: Sequence[str | Path], folder: Path, disks: Sequence[Path] = (), block: int = 512) -> Session:
    console, trace = folder / "console.log", folder / "reads.log"
    command = [*machine, *HEADLESS, "-serial", f"file:{console}", "-trace", "virtio_blk_handle_read", "-D", trace]
    for number, disk in enumerate(disks):
        command += ["-drive", f"if=none,id=disk{number},format=raw,cache=unsafe,file={disk}", "-device"]
        command += [f"virtio-blk-pci,drive=disk{number},logical_block_size={block},physical_block_size={block}"]
    try:
        run("timeout", str(TIMEOUT), *command)
    except Failure as failure:
        raise Failure(f"{failure}{plain_text(console) if console.exists() else ''}") from None
    return Session(plain_text(console), trace.read_text().count("virtio_blk_handle_read"))


def plain_text(console: Path) -> str:
    return re.sub(r"\x1b\[[0-9;=?]*[A-Za-z]|\r", "", console.read_bytes().decode(errors="replace"))
