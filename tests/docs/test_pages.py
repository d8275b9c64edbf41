"""The manual's examples run, and its reference pages say what the code does."""

import dataclasses
import re
import tomllib
from pathlib import Path

import pytest
import reference
from conftest import needs_petsc, on_ranks

from twin_damage import load_case, load_law
from twin_damage.cases.campaign import load_campaign
from twin_damage.cases.case import flatten
from twin_damage.laws.friction import Friction

ROOT = Path(__file__).parents[2]
PAGES = sorted(page for page in (ROOT / "docs").rglob("*.md") if page.parent.name != "tutorials")
UNITS = {"GPa": 1e9, "MPa": 1e6, "mm": 1e-3, "µm": 1e-6, "kJ/m²": 1e3}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@needs_petsc
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_manuals_python_runs(tmp_path, page):
    from twin_damage.fem.versions import RELEASE

    # The manual says that this one needs DOLFINx 0.10.
    code = [b for b in blocks(page, "python") if RELEASE >= (0, 10) or "NonlinearProblem" not in b]
    done = on_ranks("-c", "\n".join(code), cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "text",
    [text for page in PAGES for text in blocks(page, "toml")],
    ids=lambda text: str(len(text)),
)
def test_the_manuals_toml_is_valid(tmp_path, text):
    (tmp_path / "file.toml").write_text(text)
    load = load_campaign if "campaign" in tomllib.loads(text) else load_case
    assert load(tmp_path / "file.toml")


@pytest.mark.parametrize("page", reference.PAGES)
def test_the_pages_from_the_code_are_current(page):
    stored = (reference.FOLDER / page).read_text(encoding="utf-8")
    assert stored == reference.PAGES[page](), "run python docs/tools/reference.py"


def shipped(name):
    law = dataclasses.asdict(dataclasses.replace(load_law(name), record={}))
    beams = load_case({"material": name}).material.model_dump()
    # The beams' `friction` is a number, and the law's a table.
    law["friction"] = law["friction"] or dict.fromkeys(Friction.__annotations__)
    return flatten(beams) | flatten(law)


@pytest.mark.parametrize(("name", "column"), [("mortar", 3), ("concrete", 4)])
def test_the_table_of_parameters_has_every_shipped_value(name, column):
    lines = (reference.FOLDER / "parameters.md").read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip(" *`") for cell in line.split("|")[1:-1]] for line in lines]
    rows = {row[0]: row for row in rows if row[1:] and row[column] not in ("", "---", name)}
    values = shipped(name)
    assert rows.keys() == values.keys()
    for key, row in rows.items():
        if values[key] is None:
            assert row[column] == "none"
        elif isinstance(values[key], float):
            assert float(row[column]) * UNITS.get(row[2], 1) == pytest.approx(values[key], rel=5e-3)
        else:
            assert row[column] == str(values[key]).lower()
