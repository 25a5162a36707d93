"""The builds that are measured."""
import tomllib
from dataclasses import dataclass, replace

from firmware import ROOT

DEFAULTS = frozenset(tomllib.loads((ROOT / "Cargo.toml").read_text())["features"]["default"])


@dataclass(frozen=True)
class Build:
    library: frozenset[str]
    """The library's features."""
    program: frozenset[str] = frozenset()
    """Those of src/bin/sized.rs."""

    def plus(self, feature: str) -> "Build":
        return replace(self, program=self.program | {feature})

    def features(self) -> str:
        return ",".join(sorted(self.program | {f"cardfs/{name}" for name in self.library}))


def browsing(library: frozenset[str]) -> Build:
    build = Build(library).plus("browse")
    return build.plus("long-names") if "fat" in library else build


BUILDS = {
    "ext-boot": Build(frozenset({"ext"})),
    "ext-safe-boot": Build(frozenset({"ext", "journal", "gpt"})),
    "ext": browsing(frozenset({"ext", "checksums", "hashed-lookup"})),
    "fat": browsing(frozenset({"fat"})),
    "fat-exfat": browsing(frozenset({"fat", "exfat"})),
    "all": browsing(DEFAULTS),
    "readme": Build(DEFAULTS).plus("readme"),
}
BUILDS |= {f"{name}-async": BUILDS[name].plus("async") for name in ("ext", "fat-exfat", "all", "readme")}
BUILDS |= {f"{name}-in-place": BUILDS[name].plus("in-place") for name in ("fat-exfat", "fat-exfat-async")}
BUILDS |= {f"{name}-entries": BUILDS[f"{name}-in-place"].plus("entries") for name in ("fat-exfat", "fat-exfat-async")}

# The builds whose instructions are counted, and on which benchmark images.
TIMED = {"ext-boot": ["ext4"], "ext": ["ext4"], "fat-exfat": ["exfat", "fat32"], "all": ["ext4", "exfat", "fat32"]}
