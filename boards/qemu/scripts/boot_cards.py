"""Makes the bootloader's cards, without root, and has e2fsprogs confirm what they hold."""
import os
import re
import shutil
import subprocess
import sys
import zlib

from .emulator import require

BLOCK = 1024
MIB = 1 << 20
VOLUME_SIZE = 7 * MIB


def find_tools():
    # Only root has e2fsprogs and sfdisk on its path.
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    require("arm-none-eabi-objcopy", "debugfs", "e2fsck", "mke2fs", "sfdisk")


def tool(*command, script=""):
    ended = subprocess.run(command, input=script.encode(), capture_output=True)
    if ended.returncode:
        sys.exit(f"error: {command[0]} failed:\n{(ended.stdout + ended.stderr).decode(errors='replace')}")
    return ended.stdout


def confirm(holds, claim):
    if not holds:
        sys.exit(f"error: the card is not as intended: {claim}")


def seal(program, path):
    """Writes a linked program as the bootloader wants it: its bytes, then their CRC-32."""
    tool("arm-none-eabi-objcopy", "-O", "binary", program, path)
    code = path.read_bytes()
    path.write_bytes(code + zlib.crc32(code).to_bytes(4, "little"))
    return path


def install(payload, volume):
    """Makes an ext4 volume on which /boot/vmlinuz leads to `payload`."""
    boot = volume.with_suffix(".tree") / "boot"
    boot.mkdir(parents=True)
    shutil.copy(payload, boot)
    (boot / "vmlinuz").symlink_to(payload.name)
    tool("mke2fs", "-q", "-t", "ext4", "-b", str(BLOCK), "-d", boot.parent, volume, f"{VOLUME_SIZE // 1024}k")
    return volume


def update(before, old, new, volume):
    """Installs `new` and moves the links, as a distribution's kernel package does."""
    shutil.copy(before, volume)
    edit(volume, "cd /boot", f'write "{new}" {new.name}', "rm vmlinuz",
         f"symlink vmlinuz {new.name}", f"symlink vmlinuz.old {old.name}")
    tool("e2fsck", "-fn", volume)
    confirm(follow(volume, "vmlinuz") == new.read_bytes(), "vmlinuz is the new payload")
    confirm(follow(volume, "vmlinuz.old") == old.read_bytes(), "vmlinuz.old is the old payload")
    return volume


def damage(healthy, payload, volume):
    """Flips one bit in the data of `payload`, which no checksum of ext4 covers."""
    block = int(tool("debugfs", "-R", f"bmap /boot/{payload.name} 1", healthy))
    content = bytearray(healthy.read_bytes())
    content[block * BLOCK] ^= 1
    volume.write_bytes(content)
    confirm(follow(volume, "vmlinuz") != payload.read_bytes(), "vmlinuz is damaged")
    return volume


def cut_power(before, after, volume):
    """Commits to the journal every block that the update changed, and writes none in its place."""
    changed = {number: new for number, (old, new) in enumerate(zip(blocks(before), blocks(after))) if old != new}
    logged = volume.with_suffix(".blocks")
    logged.write_bytes(b"".join(changed.values()))
    shutil.copy(before, volume)
    edit(volume, "journal_open -c", f'journal_write -b {",".join(map(str, changed))} "{logged}"', "journal_close")
    confirm(follow(volume, "vmlinuz") == follow(before, "vmlinuz"), "without the journal, vmlinuz is the old payload")

    recovered = shutil.copy(volume, volume.with_suffix(".recovered"))
    tool("e2fsck", "-y", "-E", "journal_only", recovered)
    tool("e2fsck", "-fn", recovered)
    confirm(follow(recovered, "vmlinuz") == follow(after, "vmlinuz"), "after e2fsck, vmlinuz is the new payload")
    return volume


def partition(decoy, bootable, card):
    """Puts `decoy` first, so that only the boot flag leads to the right volume."""
    card.write_bytes(bytes(MIB) + decoy.read_bytes() + bootable.read_bytes())
    start, size = MIB // 512, VOLUME_SIZE // 512
    table = f"label: dos\nstart={start}, size={size}\nstart={start + size}, size={size}, bootable\n"
    tool("sfdisk", "--quiet", "--no-reread", "--no-tell-kernel", card, script=table)
    return card


def edit(volume, *commands):
    tool("debugfs", "-w", "-f", "-", volume, script="\n".join(commands) + "\n")


def follow(volume, link):
    """The file that a link in /boot leads to. debugfs does not look in the journal."""
    target = re.search(r'link dest: "(.*)"', tool("debugfs", "-R", f"stat /boot/{link}", volume).decode())
    confirm(target, f"{link} is a link")
    return tool("debugfs", "-R", f"cat /boot/{target[1]}", volume)


def blocks(volume):
    content = volume.read_bytes()
    return [content[at:at + BLOCK] for at in range(0, len(content), BLOCK)]
