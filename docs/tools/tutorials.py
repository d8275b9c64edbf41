"""Follow a tutorial as its reader does:  python docs/tools/tutorials.py [NAME…]

That works in results/tutorials, prints the output for the page, and renews the page's pictures.
The tests follow the tutorials in the same way.
"""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pictures import keep

PAGES = Path(__file__).parents[1] / "tutorials"
# A block belongs in a file if the sentence before it ends with that file's name and a colon.
_BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```\n", re.M | re.S)


class Step(NamedTuple):
    """A command, what the page shows of its output, and what it did print."""

    command: list[str]
    shown: str
    printed: str


def follow(page: Path, folder: Path, execute: Callable[[list[str]], str]) -> Iterator[Step]:
    """Write a page's files into `folder`, and `execute` its commands, all in the page's order."""
    blocks = _BLOCK.findall(page.read_text(encoding="utf-8"))
    for (name, language, text), after in zip(blocks, [*blocks[1:], ("", "", "")], strict=True):
        if language == "sh":
            shown = after[2] if after[:2] == ("", "text") else ""
            *earlier, last = map(shlex.split, text.replace("\\\n", "").splitlines())
            for command in earlier:
                yield Step(command, "", execute(command))
            yield Step(last, shown, execute(last))
        elif name:
            with (folder / name).open("a", encoding="utf-8") as file:
                file.write(text)
        elif language != "text":
            raise ValueError(f"{page.name} has a block that goes into no file:\n{text}")


def redo(page: Path) -> Path:
    """Follow a page at its full size, in a new folder, which is returned."""
    folder = Path("results", "tutorials", page.stem)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)

    def execute(command: list[str]) -> str:
        options = {"cwd": folder, "check": True, "text": True, "timeout": 3600}
        return subprocess.run(command, stdout=subprocess.PIPE, **options).stdout

    for step in follow(page, folder, execute):
        print(f"$ {shlex.join(step.command)}\n{step.printed}", flush=True)
    for picture in folder.glob("*.png"):
        keep(picture, f"tutorial-{picture.stem}")
    return folder


if __name__ == "__main__":
    for page in sorted(PAGES.glob("*.md")):
        if page.stem in sys.argv[1:] or not sys.argv[1:]:
            redo(page)
