"""Building the firmware of this folder, and running it in the emulator."""
import os
import struct
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent
ROOT = FOLDER.parent.parent
TARGET = "thumbv7m-none-eabi"
TARGET_DIR = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target/boards")).resolve()
# Where src/lib.rs looks for them.
PATHS_ADDRESS = 0x2000_3E00


def cargo(command, *arguments, **options):
    environment = {**os.environ, "CARGO_TARGET_DIR": str(TARGET_DIR)}
    return subprocess.run([ROOT / "boards/cargo", command, TARGET, "--quiet", "--locked", *arguments],
                          cwd=FOLDER, env=environment, text=True, **options)


def build(program, features="", options=()):
    """Returns the path of the linked program, which the next build may replace."""
    cargo("build", "--release", *options, "--bin", program, "--features", features, check=True)
    return TARGET_DIR / TARGET / "release" / program


def emulate(program, image, paths=()):
    """The lines of bytes that a program reports, with time derived from its instructions."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "card.img").symlink_to(image)
        Path(folder, "paths").write_bytes(b"".join(struct.pack("256p", path.encode()) for path in paths))
        loader = ["-device", f"loader,file=paths,addr={PATHS_ADDRESS},force-raw=on"] if paths else []
        done = subprocess.run(
            ["qemu-system-arm", "-M", "lm3s6965evb", "-display", "none", "-nic", "none", "-icount", "shift=3",
             "-chardev", "file,id=log,path=log", "-semihosting-config", "enable=on,target=native,chardev=log",
             *loader, "-kernel", program],
            cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
        if done.returncode:
            raise SystemExit(f"{program.name} failed on {image.name}\n{done.stderr}")
        return [bytes.fromhex(line) for line in Path(folder, "log").read_text().splitlines()]
