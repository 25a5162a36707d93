"""Building the firmware of this folder, and running it in the emulator."""
import os
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent
ROOT = FOLDER.parent.parent
TARGET = "thumbv7m-none-eabi"
TARGET_DIR = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target/boards")).resolve()


def cargo(command, *arguments, **options):
    environment = {**os.environ, "CARGO_TARGET_DIR": str(TARGET_DIR)}
    return subprocess.run([ROOT / "boards/cargo", command, TARGET, "--quiet", "--locked", *arguments],
                          cwd=FOLDER, env=environment, text=True, **options)


def build(program, features="", profile="release"):
    """Returns the path of the linked program, which the next build may replace."""
    cargo("build", "--profile", profile, "--bin", program, "--features", features, check=True)
    return TARGET_DIR / TARGET / profile / program


def emulate(program, image):
    """The numbers that a program reports, with time derived from its instructions."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "card.img").symlink_to(image)
        done = subprocess.run(
            ["qemu-system-arm", "-M", "lm3s6965evb", "-display", "none", "-nic", "none", "-icount", "shift=3",
             "-chardev", "file,id=log,path=log", "-semihosting-config", "enable=on,target=native,chardev=log",
             "-kernel", program], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
        if done.returncode:
            raise SystemExit(f"{program.name} failed on {image.name}\n{done.stderr}")
        return [int(line, 16) for line in Path(folder, "log").read_text().split()]
