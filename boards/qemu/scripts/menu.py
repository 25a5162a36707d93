"""Checks the example of a music player's menu on the emulated board."""
from pathlib import Path

from scripts.boot_cards import tool
from scripts.emulator import build, run

TRACKS = 150


def page(first: int, selected: int) -> list[str]:
    rows = [f"{'>' if track == selected else '-'} Track {track}.mp3" for track in range(first, first + 4)]
    return [f"page {first // 4 + 1} of {-(-TRACKS // 4)}", *rows]


def passes(folder: Path) -> bool:
    (album := folder / "music/Live").mkdir(parents=True)
    for track in range(1, TRACKS + 1):
        (album / f"Track {track}.mp3").write_bytes(bytes(track))
        (album / f"._Track {track}.mp3").touch()
    (album.parent / "Jingle.mp3").touch()
    (album.parent / "notes.txt").touch()
    image = folder / "music.img"
    tool("mke2fs", "-q", "-t", "ext4", "-N", "400", "-d", album.parent, image, "4M")

    expected = ["page 1 of 1", "> Live/", "- Jingle.mp3", *page(1, 1), *page(5, 5), *page(9, 9), *page(5, 6),
                "playing Track 6.mp3, 6 bytes", "restart", *page(5, 6)]
    outcome = run(build() / "menu", image)
    passed = outcome.succeeded and [line.strip() for line in outcome.log] == expected
    print("ok:" if passed else "FAILED:", "the music player's menu", flush=True)
    if not passed:
        print(*outcome.log, *outcome.console, sep="\n")
    return passed
