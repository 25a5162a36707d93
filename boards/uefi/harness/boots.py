"""Boots Linux through the driver."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import disks, emulator
from .disks import ESP, LINUX, XBOOTLDR, Link
from .host import confirm, unpacked
from .linux import OPTIONS, Linux, confirm_booted, loader_entry

SYSTEMD_BOOT = Path("/usr/lib/systemd/boot/efi/systemd-bootx64.efi")
MOST_READS = 100


@dataclass
class Boots:
    driver: Path
    linux: Linux
    updated: Path
    exfat: Path

    def systemd_boot(self, folder: Path, volume: Path, beside: Sequence[Path] = ()) -> emulator.Session:
        files = {"EFI/BOOT/BOOTX64.EFI": SYSTEMD_BOOT, f"EFI/systemd/drivers/{self.driver.name}": self.driver}
        return start(folder, files, volume, beside)

    def clean(self, folder: Path) -> str:
        session = self.systemd_boot(folder, disks.ext(folder / "boot.img", 64, self.linux.files("clean")))
        confirm_booted(session, rf"initrd=\initrd.img-1 {OPTIONS} case=clean")
        claim = f"a clean boot takes at most {MOST_READS} disk reads, and not {session.disk_reads}"
        confirm(0 < session.disk_reads <= MOST_READS, claim)
        return f"{session.disk_reads} disk reads"

    def update_in_the_journal(self, folder: Path) -> str:
        session = self.systemd_boot(folder, self.updated)
        confirm_booted(session, rf"initrd=\initrd.img-2 {OPTIONS} case=new")
        return f"{session.disk_reads} disk reads"

    def behind_links(self, folder: Path) -> None:
        files: disks.Files = {
            "store/1/kernel": self.linux.kernel,
            "store/1/initrd": self.linux.initramfs,
            "current": Link("store/1"),
            "vmlinuz": Link("/current/kernel"),
            "store/entry": loader_entry("links", "/vmlinuz", "/CURRENT/initrd"),
            "loader/entries/dangling.conf": Link("nowhere"),
            "loader/entries/linux.conf": Link("../../store/entry"),
        }
        session = self.systemd_boot(folder, disks.ext(folder / "boot.img", 64, files))
        confirm_booted(session, rf"initrd=\CURRENT\initrd {OPTIONS} case=links")

    def from_exfat(self, folder: Path) -> None:
        confirm_booted(self.systemd_boot(folder, self.exfat), rf"initrd=\initrd.img-1 {OPTIONS} case=exfat")

    def large_blocks(self, folder: Path) -> None:
        """Debian 12's systemd-boot cannot read the table of such a disk, so it runs from the ext4 volume itself."""
        volume = disks.ext(folder / "boot.img", 64, {**self.linux.files("4k"), "boot.efi": SYSTEMD_BOOT})
        script = b"load fs0:\\cardfs.efi\r\nmap -r\r\nfs1:\\boot.efi\r\nreset -s\r\n"
        session = start(folder, {"cardfs.efi": self.driver, "startup.nsh": script}, volume, [], block=4096)
        confirm_booted(session, rf"initrd=\initrd.img-1 {OPTIONS} case=4k")

    def beside_damage(self, folder: Path) -> None:
        broken = ["loader/entries/a.conf", "loader/entries/z.conf"]
        files = {
            **self.linux.files("good"),
            **dict.fromkeys(broken, loader_entry("bad", "/vmlinuz-1", "/initrd.img-1")),
        }
        volume = disks.ext(folder / "boot.img", 64, files)
        for entry in broken:
            disks.damage_inode(volume, entry)
        session = self.systemd_boot(folder, volume, disks.damaged_volumes(folder))
        confirm_booted(session, rf"initrd=\initrd.img-1 {OPTIONS} case=good")

    def refind(self, folder: Path) -> None:
        """It opens every volume, and leaves the initramfs to the kernel. Its own driver would boot the old one."""
        refind = unpacked("refind") / "usr/share/refind/refind"
        files: disks.Files = {
            "EFI/BOOT/BOOTX64.EFI": refind / "refind_x64.efi",
            "EFI/BOOT/refind.conf": b"timeout -1\ntextonly\nscanfor internal\n",
            "EFI/BOOT/drivers_x64/ext4_x64.efi": refind / "drivers_x64/ext4_x64.efi",
            f"EFI/BOOT/drivers_x64/{self.driver.name}": self.driver,
        }
        session = start(folder, files, self.updated, disks.damaged_volumes(folder))
        confirm_booted(session, rf"{OPTIONS} case=new initrd=\initrd.img-2")


def start(
    folder: Path, on_esp: disks.Files, volume: Path, beside: Sequence[Path], block: int = 512
) -> emulator.Session:
    esp = disks.esp(folder / "esp.img", on_esp, block)
    partitions = [(ESP, esp), *((LINUX, other) for other in beside), (XBOOTLDR, volume)]
    disk = disks.gpt(folder / "disk.img", partitions, block)
    return emulator.start(emulator.x86_64(*emulator.ovmf(folder)), folder, [disk], block)
