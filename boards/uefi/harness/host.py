"""The host's tools, and the Debian packages that are unpacked and never installed."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

BOARD = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", BOARD / "../../target/boards")).resolve()


class Failure(Exception):
    """A check that did not hold, or a tool that failed."""


def confirm(holds: object, claim: str, evidence: str = "") -> None:
    if not holds:
        raise Failure(f"expected that {claim}\n{evidence}")


def run(*command: str | Path, script: str = "", folder: Path = BOARD) -> str:
    # Only root has e2fsprogs and sfdisk on its path.
    environment = {**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin", "CARGO_TARGET_DIR": str(TARGET)}
    if not shutil.which(command[0], path=environment["PATH"]):
        raise Failure(f"{command[0]} is missing: boards/uefi/README.md lists the packages")
    ended = subprocess.run(
        command, input=script, cwd=folder, env=environment, capture_output=True, errors="replace", check=False
    )
    if ended.returncode:
        raise Failure(f"{' '.join(map(str, command))} failed:\n{ended.stdout}{ended.stderr}")
    return ended.stdout


def unpacked(package: str) -> Path:
    """The files of a package. Installing a kernel or a boot manager would change how the host boots."""
    files = TARGET / "debian" / package
    if not files.exists():
        files.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=files.parent) as name:
            folder = Path(name)
            run("apt-get", "download", package, folder=folder)
            run("dpkg", "--extract", *folder.glob("*.deb"), folder / "files")
            (folder / "files").rename(files)
    return files


def kernel_package() -> Path:
    depends = run("apt-cache", "depends", "linux-image-cloud-amd64")
    match = re.search(r"linux-image-\d\S+", depends)
    if not match:
        raise Failure("apt knows no kernel: run `apt-get update`")
    return unpacked(match[0])
