"""Cut an Abaqus input file into its keywords, each with its options and data."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from twin_damage._text import decode, read_bytes
from twin_damage.errors import InputError

LARGEST_FILE = 2_000_000_000  # bytes, since it is read whole
_DEEPEST_INCLUDE = 5  # as in Abaqus


class Block(NamedTuple):
    """A keyword's line and the data below it. `part` is empty outside a part or its instance."""

    keyword: str
    options: dict[str, str]
    rows: list[list[str]]
    part: str


def read_blocks(path: Path) -> Iterator[Block]:
    """Yield the blocks of a file, and of those that it includes."""
    block = Block("", {}, [], "")
    for cells in _lines(path):
        keyword = cells[0][1:].upper().replace(" ", "")
        if not cells[0].startswith("*"):
            block.rows.append(cells)
        elif keyword != "INCLUDE":
            options, part = _options(cells), block.part
            if keyword in ("PART", "INSTANCE", "ENDPART", "ENDINSTANCE"):
                part = options.get("PART", options.get("NAME", ""))
            yield block
            block = Block(keyword, options, [], part)
    yield block


def _lines(path: Path, depth: int = 0) -> Iterator[list[str]]:
    """Yield the cells of each line but comments, with included files in their place."""
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} is included too deeply, or includes itself")
    text = decode(read_bytes(path, LARGEST_FILE), path)[0]
    # A keyword's line that ends in a comma goes on in the next, if that holds options.
    for line in re.sub(r"(?m)^(\*\w.*,)[ \t]*\n(?=[^*\n]*=)", r"\1", text).split("\n"):
        cells = [cell.strip() for cell in line.strip().rstrip(", \t").split(",")]
        if any(cells) and not cells[0].startswith("**"):
            yield cells
            reads = cells[0].upper() in ("*INCLUDE", "*NODE", "*ELEMENT")
            if reads and (other := _options(cells).get("INPUT")):
                yield from _lines(path.parent / other.replace("\\", "/"), depth + 1)


def _options(cells: list[str]) -> dict[str, str]:
    pairs = (cell.partition("=") for cell in cells[1:])
    return {key.strip().upper(): value.strip(' "') for key, _, value in pairs}
