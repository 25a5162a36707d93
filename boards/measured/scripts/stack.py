"""The deepest call path of a Thumb-2 program, from its disassembly."""
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

ENTRY = "main"


@dataclass
class Function:
    name: str
    frame: int = 0
    calls: set = field(default_factory=set)
    tail_calls: set = field(default_factory=set)
    calls_pointer: bool = False


def pushed_bytes(operation, operands):
    """How far one instruction lowers the stack pointer."""
    if operation == "push" or (operation == "stmdb" and operands.startswith("sp!")):
        return 4 * (operands[operands.index("{"):].count(",") + 1)
    if match := re.fullmatch(r"sp, (?:sp, )?#(\d+)", operands) if operation in ("sub", "subw") else None:
        return int(match[1])
    if match := re.search(r"\[sp, #-(\d+)\]!", operands):
        return int(match[1])
    return 0


def read_functions(program):
    """The functions by address, and the addresses that the program loads as constants."""
    listing = subprocess.check_output(["arm-none-eabi-objdump", "-dC", "--no-show-raw-insn", program], text=True)
    functions, constants, current, low_halves = {}, set(), None, {}
    for line in listing.splitlines():
        if match := re.fullmatch(r"([0-9a-f]+) <(.*)>:", line):
            current = functions[int(match[1], 16)] = Function(match[2])
        elif match := re.match(r"\s*[0-9a-f]+:\t(\S+)\t?([^@;]*)", line):
            operation, operands = re.sub(r"\.[wn]$", "", match[1]), match[2].strip()
            current.frame += pushed_bytes(operation, operands)
            target = re.match(r"([0-9a-f]+) <", operands)
            if operation == ".word":
                constants.add(int(operands, 16))
            elif operation == "movw":
                register, value = operands.split(", #")
                low_halves[register] = int(value)
                constants.add(int(value))
            elif operation == "movt":
                register, value = operands.split(", #")
                constants.add(int(value) << 16 | low_halves.get(register, 0))
            elif target and operation.startswith("b"):
                is_call = re.fullmatch(r"bl(eq|ne|cs|cc|mi|pl|hi|ls|ge|lt|gt|le)?", operation)
                (current.calls if is_call else current.tail_calls).add(int(target[1], 16))
            elif re.match(r"bl?x", operation) and operands != "lr":
                current.calls_pointer = True
    return functions, constants


def constant_words(program):
    """The words of the constant data, among which are the tables of trait objects."""
    with tempfile.NamedTemporaryFile() as data:
        subprocess.run(["arm-none-eabi-objcopy", "-O", "binary", "-j", ".rodata", program, data.name], check=True)
        content = Path(data.name).read_bytes()
    return {int.from_bytes(content[at:at + 4], "little") for at in range(0, len(content), 4)}


def deepest_path(program):
    """Each function on the path from `main` that takes most stack, with its frame's size."""
    functions, constants = read_functions(program)
    constants |= constant_words(program)
    # A pointer may lead to any function whose address is kept, but nothing recurses.
    pointed_to = {address for address, function in functions.items() if address + 1 in constants}
    depth = lambda path: sum(frame for _, frame in path)

    @cache
    def path_from(address, running):
        function = functions[address]
        own = ((function.name, function.frame),)
        paths = [own + path_from(callee, running) for callee in function.calls if callee in functions]
        if function.calls_pointer:
            paths += [own + path_from(callee, running | {callee}) for callee in pointed_to - running]
        # A jump to another function may be made with the frame still in place.
        paths += [own + path_from(callee, running) for callee in function.tail_calls if callee in functions and callee != address]
        return max(paths, key=depth, default=own)

    return path_from(next(address for address, function in functions.items() if function.name == ENTRY), frozenset())
