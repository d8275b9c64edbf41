"""Run the demos small, and the Python and TOML of the manual."""

import re
import tomllib
from pathlib import Path

import pytest
from conftest import needs_petsc, python

from twin_damage import load_case, run
from twin_damage.cases.campaign import load_campaign

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def demo(name, folder, ranks=None):
    done = python(
        ROOT / "demos" / f"demo_{name}.py", ranks=ranks, cwd=folder, env={"TWIN_DAMAGE_SMALL": "1"}
    )
    assert done.returncode == 0, done.stderr
    return {key: float(value) for key, value in re.findall(r"^(.+) = (\S+)", done.stdout, re.M)}


def test_tensors(tmp_path):
    numbers = demo("tensors", tmp_path)
    assert numbers["kappa"] == pytest.approx((36.9 + 11.9 + 2 * 2.5) / 4)
    assert numbers["D1"] == pytest.approx(0.69, abs=0.01)
    assert 0 < numbers["distance"] < numbers["bound"]


@pytest.mark.parametrize("ranks", [None, 2])
def test_virtual_test(tmp_path, ranks):
    numbers = demo("virtual_test", tmp_path, ranks)
    assert numbers["peak"] == pytest.approx(3.625, abs=1e-3)
    assert abs(numbers["C2222 by stresses"]) < 1 < numbers["C2222 by strains"]


@needs_petsc
def test_weak_form(tmp_path):
    numbers = demo("weak_form", tmp_path, ranks=2)
    assert numbers["peak"] == pytest.approx(60 * 3.05, rel=0.1)
    assert numbers["last force"] < 0.2 * numbers["peak"]


@needs_petsc
def test_twin(tmp_path):
    numbers = demo("twin", tmp_path, ranks=2)
    # The mean of 40 particle seeds is 33.4 kN/m; that of two seeds scatters by a ninth.
    assert numbers["peak of the continuum"] == pytest.approx(33.4, rel=0.15)
    assert abs(numbers["error of the peak"]) < 0.3


@needs_petsc
def test_reinforced_beam(tmp_path):
    numbers = demo("reinforced_beam", tmp_path)
    assert numbers["cracks"] >= 3
    assert (tmp_path / "results" / "demo_reinforced_beam.bp").is_dir()


@needs_petsc
def test_hybrid(tmp_path):
    one, two = (demo("hybrid", tmp_path, ranks) for ranks in (None, 2))
    assert one == two
    settings = {"geometry.particle_size": 4e-3}
    whole = run(ROOT / "demos" / "structures" / "beam.toml", settings=settings).summary
    assert one["peak"] == pytest.approx(whole["peak_force"] / 1e3, rel=0.05)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@needs_petsc
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_manuals_python_runs(tmp_path, page):
    done = python("-c", "\n".join(blocks(page, "python")), cwd=tmp_path)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
