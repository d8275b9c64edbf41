"""Cut an Abaqus input file into its keywords, each with its parameters and data.

As in Abaqus, letter case and blanks do not count, and a keyword or a parameter may be cut short
as long as it stays distinct.
"""

import difflib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from twin_damage._text import decode, read_bytes
from twin_damage.errors import InputError

LARGEST_FILE = 2_000_000_000  # bytes, since it is read whole
_DEEPEST_INCLUDE = 5  # as in Abaqus
_READ = {
    "INCLUDE": "INPUT",
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "INPUT ELSET TYPE",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "PART": "NAME",
    "ASSEMBLY": "NAME",
    "INSTANCE": "NAME PART",
    "TIE": "NAME POSITIONTOLERANCE ADJUST TYPE NOROTATION NOTHICKNESS CONSTRAINTRATIO",
    **dict.fromkeys(("ENDPART", "ENDINSTANCE", "ENDASSEMBLY", "SYSTEM"), ""),
}
"""The keywords that make the mesh, and their parameters. Any other parameter is refused."""
_OF_SURFACES = "NAME TYPE"  # a surface with others is refused only if it is tied
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPERFECTION", "IMPORT")
"""Keywords that add or move nodes."""
CONSTRAINTS = {
    "".join(name.upper().split()): name
    for name in ("MPC", "Equation", "Coupling", "Rigid Body", "Embedded Element", "Contact Pair")
}
_KEYWORDS = (*_READ, *GENERATORS, *CONSTRAINTS, "SURFACE", "SOLIDSECTION", "PARAMETER")
_WITH_DATA = ("NODE", "ELEMENT", "NSET", "ELSET", "INCLUDE")  # misspelt, these would lose it


class Block(NamedTuple):
    """A keyword's line and the data below it. `place` names the file and the line."""

    keyword: str
    options: dict[str, str]
    rows: list[list[str]]
    place: str

    def fault(self, text: str) -> InputError:
        """Return an error about this block."""
        return InputError(f"{self.place}: *{self.keyword.title()} {text}")

    def required(self, parameter: str) -> str:
        """Return the value of a parameter that must have one."""
        if not self.options.get(parameter):
            raise self.fault(f"lacks its parameter {parameter}")
        return self.options[parameter]


def read_blocks(path: Path) -> list[Block]:
    """Return the blocks of a file, with those of included files in their place."""
    blocks = [Block("", {}, [], str(path))]
    _read_into(blocks, path, path.parent, 0)
    return blocks


def _read_into(blocks: list[Block], path: Path, job: Path, depth: int) -> None:
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} is included too deeply, or includes itself")
    for number, line in _lines(path):
        if not line.startswith("*"):
            blocks[-1].rows.append(_cells(line))
            continue
        block = _block(line, f"{path}, line {number}")
        if block.keyword != "INCLUDE":
            blocks.append(block)
        if block.keyword == "INCLUDE" or "INPUT" in block.options:
            name = block.required("INPUT").replace("\\", "/")
            # Abaqus looks in the job's folder. Preprocessors also look beside the including file.
            beside = not (job / name).exists() and (path.parent / name).exists()
            _read_into(blocks, (path.parent if beside else job) / name, job, depth + 1)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines but comments, with each keyword's continuations joined to it."""
    text, start, pending = decode(read_bytes(path, LARGEST_FILE), path)[0], 0, ""
    for number, raw in enumerate(text.split("\n"), 1):
        if not (line := raw.strip()).strip(", \t") or line.startswith("**"):
            continue
        if pending and _continues(pending, line):
            number, line = start, pending + line
        elif pending:
            yield start, pending
        start, pending = number, line if line[0] == "*" and line[-1] == "," else ""
        if not pending:
            yield number, line
    if pending:
        yield start, pending


def _continues(keyword_line: str, line: str) -> bool:
    """Tell parameters from data, since many programs leave a needless comma after a keyword."""
    keywords = _completions(_cells(keyword_line)[0][1:], _READ)
    known = _READ[keywords[0]].split() if len(keywords) == 1 else []
    return line[0] != "*" and ("=" in line or bool(_completions(_cells(line)[0], known)))


def _cells(line: str) -> list[str]:
    line = line.rstrip(", \t")
    cells = re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', line) if '"' in line else line.split(",")
    return [cell.strip().replace('"', "") for cell in cells]


def _squeezed(word: str) -> str:
    return "".join(word.upper().split())


def _completions(written: str, known: Iterable[str]) -> list[str]:
    word = _squeezed(written)
    found = [name for name in known if word and name.startswith(word)]
    return [word] if word in found else found


def _block(line: str, place: str) -> Block:
    head, *cells = _cells(line)
    word, keywords = _squeezed(head[1:]), _completions(head[1:], _KEYWORDS)
    if meant := keywords[1:] or (
        not keywords and difflib.get_close_matches(word, _WITH_DATA, 1, 0.8)
    ):
        choices = " or ".join(f"*{name.title()}" for name in keywords or meant)
        raise InputError(f"{place}: {head} is no keyword that is distinct: write {choices}")
    block = Block(keywords[0] if keywords else word, {}, [], place)
    if block.keyword in (*_READ, "SURFACE"):
        known = _READ.get(block.keyword, _OF_SURFACES).split()
        for key, _, value in (cell.partition("=") for cell in cells if cell):
            if len(names := _completions(key, known)) != 1 and block.keyword in _READ:
                why = f"may be {' or '.join(names)}" if names else "is not read"
                raise block.fault(f"has the parameter {key.strip()}, which {why}")
            block.options[names[0] if names else _squeezed(key)] = value.strip()
    return block
