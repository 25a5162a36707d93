"""Debian's kernel, an initramfs for it, and the volumes that only Linux can write."""

import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import disks, emulator
from .host import confirm, kernel_package, run

BUSYBOX = Path("/bin/busybox")
# On a busy host, the kernel's test of its timer fails.
OPTIONS = "console=ttyS0 quiet panic=-1 no_timer_check cryptomgr.notests"

# The sum shows that the initramfs, most of which is BusyBox, came through whole.
REPORT = 'echo "booted: $(cat /proc/cmdline) sum=$(md5sum </busybox)"'

# A kernel package's work, committed by fsync. Nothing is written in place before the power goes.
WORKSHOP = """
insmod /nls_utf8.ko; insmod /exfat.ko
mkdir /ext /exfat
until [ -e /dev/nvme0n1 -a -e /dev/nvme0n2 ]; do sleep 0.1; done
echo 0 >/proc/sys/vm/dirty_writeback_centisecs
mount -t exfat -o iocharset=utf8 /dev/nvme0n2 /exfat
mount -t ext4 /dev/nvme0n1 /ext
cd /ext
cp -r /for-exfat/* /exfat
cp vmlinuz-1 initrd.img-1 /exfat
umount /exfat
cp vmlinuz-1 vmlinuz-2
cp initrd.img-1 initrd.img-2
cp -r /update/* .
rm vmlinuz-1 initrd.img-1 loader/entries/old.conf
sync $(find . -type f) .
echo "workshop: done"
"""


@dataclass
class Linux:
    kernel: Path
    initramfs: Path

    def files(self, case: str, entry: str = "linux") -> disks.Files:
        """A /boot from which either boot manager starts the kernel with `case=CASE`."""
        return {"vmlinuz-1": self.kernel, "initrd.img-1": self.initramfs, **entries(case, entry, 1)}


def entries(case: str, entry: str, version: int) -> disks.Files:
    return {
        f"loader/entries/{entry}.conf": loader_entry(case, f"/vmlinuz-{version}", f"/initrd.img-{version}"),
        "refind_linux.conf": f'"Boot" "{OPTIONS} case={case}"\n'.encode(),
    }


def loader_entry(case: str, kernel: str, initramfs: str) -> bytes:
    return f"linux {kernel}\ninitrd {initramfs}\noptions {OPTIONS} case={case}\n".encode()


def initramfs(archive: Path, script: str, files: disks.Files) -> Path:
    init = f"""#!/busybox sh
/busybox mkdir -p /bin /proc /dev
/busybox mount -t proc proc /proc
/busybox mount -t devtmpfs dev /dev
(set -e; {script})
poweroff -f -n
"""
    root = disks.tree(archive.with_suffix(".tree"), {"busybox": BUSYBOX, "init": init.encode(), **files})
    (root / "init").chmod(0o755)
    names = "".join(f"{path.relative_to(root)}\n" for path in sorted(root.rglob("*")))
    run("cpio", "--create", "--format=newc", "-O", archive, script=names, folder=root)
    return archive


def prepare(folder: Path) -> Linux:
    [kernel] = kernel_package().glob("boot/vmlinuz-*")
    return Linux(kernel, initramfs(folder / "initramfs.cpio", REPORT, {}))


def confirm_booted(session: emulator.Session, command_line: str) -> None:
    digest = hashlib.md5(BUSYBOX.read_bytes()).hexdigest()
    report = f"booted: {command_line} sum={digest}"
    confirm(report in session.console, f"the guest says `{report}`", session.console)


def write_volumes(folder: Path, linux: Linux, on_exfat: disks.Files) -> tuple[Path, Path]:
    """Has a guest make an ext4 volume that lost power after an update, and an exFAT one."""
    updated = disks.ext(folder / "updated.img", 64, linux.files("old", "old"))
    exfat = disks.blank(folder / "exfat.img", 32 * disks.MIB)
    run("mkfs.exfat", "-L", "exfat", exfat)
    files = {
        **{name: next(kernel_package().rglob(name)) for name in ("exfat.ko", "nls_utf8.ko")},
        **{f"update/{name}": content for name, content in entries("new", "new", 2).items()},
        **{f"for-exfat/{name}": content for name, content in {**entries("exfat", "linux", 1), **on_exfat}.items()},
    }
    archive = initramfs(folder / "workshop.cpio", WORKSHOP, files)
    machine = emulator.x86_64("-kernel", linux.kernel, "-initrd", archive, "-append", OPTIONS)
    machine += ["-device", "nvme,serial=workshop"]
    for image in updated, exfat:
        machine += ["-drive", f"if=none,id={image.stem},format=raw,cache=unsafe,file={image}"]
        machine += ["-device", f"nvme-ns,drive={image.stem}"]
    console = emulator.start(machine, folder).console
    confirm("workshop: done" in console, "the guest wrote the volumes", console)

    recovered = Path(shutil.copy(updated, folder / "recovered.img"))
    run("e2fsck", "-y", "-E", "journal_only", recovered)
    for image, present, absent in (updated, "old", "new"), (recovered, "new", "old"):
        listed = disks.debugfs(image, "ls /loader/entries")
        confirm(present in listed and absent not in listed, f"{image.name} has only the {present} entry", listed)
    return updated, exfat
