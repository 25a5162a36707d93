"""Finds code of a file system that a build has switched off."""
import re
import subprocess
from pathlib import Path

# Each module's name, and the features that need it.
MODULES = {"ext": {"ext"}, "journal": {"journal"}, "fat": {"fat", "exfat"}, "exfat": {"exfat"}}


def switched_off(features: frozenset[str]) -> list[str]:
    return [module for module, users in MODULES.items() if not users & features]


def symbols_of(module: str, program: Path) -> list[str]:
    names = subprocess.check_output(["arm-none-eabi-nm", "--demangle", "--just-symbols", program], text=True)
    return [name for name in names.splitlines() if re.search(rf"\bcardfs(::\w+)*::{module}::", name)]


def faults(program: Path, features: frozenset[str]) -> list[str]:
    """A module that is on must be found, or the search could not fail."""
    found = []
    for module in MODULES:
        symbols = symbols_of(module, program)
        if module in switched_off(features) and symbols:
            found.append(f"`{module}` is off, but has {len(symbols)} symbols, such as {symbols[0]}")
        elif module not in switched_off(features) and not symbols:
            found.append(f"`{module}` is on, but the search finds no symbol of it")
    return found
