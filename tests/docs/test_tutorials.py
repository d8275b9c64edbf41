"""Follow each tutorial as it is written, and compare what it prints with what the page shows."""

import re

import conftest
import pytest
from conftest import needs_petsc
from tutorials import PAGES, follow

NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d,]*\.?\d*")


def compared(name, folder):
    """Follow a page. Return each line that it shows, with its numbers and the printed ones."""

    def execute(command):
        ranks = None
        if command[0] == "mpiexec":
            ranks, command = int(command[2]), command[3:]
        start = {"twin-damage": conftest.cli_on_ranks, "python": conftest.on_ranks}[command[0]]
        done = start(*command[1:], ranks=ranks, cwd=folder, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    found = []
    for step in follow(PAGES / f"{name}.md", folder, execute):
        printed = iter(step.printed.splitlines())  # shown lines must come in their order
        for line in filter(words, step.shown.replace("…", "").splitlines()):
            same = next((other for other in printed if words(other) == words(line)), None)
            assert same, f"{step.command} did not print {line!r}, but:\n{step.printed}"
            found.append((line, numbers(line), numbers(same)))
    return found


def words(line):
    return NUMBER.sub("0", line).split()


def numbers(line):
    return [float(text.replace(",", "")) for text in NUMBER.findall(line)]


@pytest.mark.parametrize(
    ("name", "lines"), [("virtual-test", 15), pytest.param("weak-form", 5, marks=needs_petsc)]
)
def test_a_quick_tutorial_prints_what_its_page_shows(name, lines, tmp_path):
    found = compared(name, tmp_path)
    assert len(found) == lines
    for line, shown, printed in found:
        # Friction amplifies rounding, so another processor may find another peak in compression.
        assert printed == pytest.approx(shown, rel=0.05 if "40.53" in line else 0.005), line
    assert [*tmp_path.glob("*.png")]
