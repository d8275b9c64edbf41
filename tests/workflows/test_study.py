"""The comparison with the paper, and the benchmarks' verdicts, can fail."""

import runpy
import shutil
import subprocess
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from conftest import ENVIRONMENT, FIXTURES, needs_petsc, small

import twin_damage
from twin_damage.report import paper
from twin_damage.workflows.study import study


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """Return a small study's folder, rows and findings. It goes on from stored parts."""
    folder, seen, compare = tmp_path_factory.mktemp("study"), [], paper.compare_with_paper
    shutil.copytree(FIXTURES / "study-1", folder, dirs_exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paper, "compare_with_paper", lambda one: seen.append(one) or compare(one))
        return folder, study(folder, "tiny", workers=2), *seen


def verdict(findings, what, **columns):
    """Return a row's verdict, with constant or repeated columns in some loadings' states."""
    runs = dict(findings.runs)
    for key, values in columns.items():
        kind, column = key.split("__")
        states = runs[kind].states
        runs[kind] = replace(
            runs[kind], states=states | {column: np.resize(values, len(states["D1"]))}
        )
    rows = paper.compare_with_paper(findings._replace(runs=runs))
    return next(row[3] for row in rows if row[0].startswith(what))


def test_a_study_is_not_run_twice(tiny):
    folder, rows, findings = tiny
    assert verdict(findings, "C2222 across a through crack") == "agrees"
    parts = [*folder.glob("*/run.h5"), *folder.glob("[di]*.json")]
    written = [path.stat().st_mtime_ns for path in parts]
    assert study(folder, "tiny", workers=1) == rows
    assert written == [path.stat().st_mtime_ns for path in parts]


def test_only_periodic_cells_have_the_lattices_bulk_modulus_at_any_size(tiny):
    area = tiny[2].area
    bias = {kind: area["kappa_bias"][area["boundary"] == kind] for kind in set(area["boundary"])}
    assert bias["periodic"] == pytest.approx([0, 0], abs=1e-10)
    assert bias["affine"] == pytest.approx([1 / 4, 1 / 9], abs=0.05)  # N / (N − 1)
    assert (area["scatter"] > 0).all()
    assert (tiny[0] / "representative.csv").read_text().startswith("boundary,particles")


def test_calibration_targets_never_agree(tiny):
    targets = ("intact", "E (GPa)", "ν", "compressive strength")
    verdicts = {row[3] for row in tiny[1] if row[0].startswith(targets)}
    assert verdicts == {"fitted", "differs"}


@pytest.mark.parametrize(("drop", "expected"), [(0, "agrees"), (0.001, "differs")])
def test_always_rise_allows_no_drop(tiny, drop, expected):
    columns = {"willam__D1": [0.5, np.nan, 0.5 - drop], "willam__D2": 0.1}
    assert verdict(tiny[2], "D1 and D2 in Willam", **columns) == expected


@pytest.mark.parametrize(
    ("these", "others", "expected"),
    [(0.3, 0.05, "agrees"), (0.3, 0.29, "differs"), (0.02, 0.01, "differs")],
)
def test_only_in_compression_and_shear_takes_more_than_an_order(tiny, these, others, expected):
    columns = {
        f"{kind}__part_harmonic": these if kind in ("compression", "shear") else others
        for kind in tiny[2].runs
    }
    assert verdict(tiny[2], "largest harmonic part", **columns) == expected


@needs_petsc
def test_the_kills_benchmark_fails_if_other_beams_broke(monkeypatch):
    script = FIXTURES.parents[1] / "benchmarks" / "kills.py"
    other = twin_damage.run("tension", settings=small(6, seed=1))
    monkeypatch.setattr(twin_damage, "run", lambda *_, **__: other)
    monkeypatch.setattr(subprocess, "run", partial(subprocess.run, env=ENVIRONMENT))
    monkeypatch.setattr("sys.argv", ["kills.py", "--particles=6", "--kills=0"])
    with pytest.raises(SystemExit, match="other beams broke"):
        runpy.run_path(script, run_name="__main__")
