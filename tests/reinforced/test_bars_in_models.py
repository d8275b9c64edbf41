"""The same bars in particles, hybrid and continuum, against closed forms."""

import json
import shutil
import tomllib
from functools import partial

import meshio
import numpy as np
import pytest
from conftest import FIXTURES, cli_on_ranks, needs_petsc
from members import (
    AREA,
    BEAM,
    DIAMETER,
    LENGTH,
    SIDE,
    STEEL,
    STIFFER,
    YOUNG,
    at_middle,
    prism,
    pulled,
)

import twin_damage
from twin_damage import StoppedError
from twin_damage.cases.specimens.catalogue import template
from twin_damage.errors import NotApplicableError
from twin_damage.results.members import balance

pytestmark = needs_petsc


def hybrid(case, *arguments, settings=None, **keywords):
    settings = (settings or {}) | {"geometry.zone": "zone"}
    return twin_damage.run(case, *arguments, settings=settings, **keywords)


MODELS = {"particles": twin_damage.run, "hybrid": hybrid, "continuum": twin_damage.continuum}
all_models = pytest.mark.parametrize("solve", MODELS.values(), ids=MODELS)
two_models = pytest.mark.parametrize("solve", [twin_damage.run, twin_damage.continuum])


RATE = np.sqrt(200e9 * np.pi * DIAMETER * (1 + STIFFER) / (STEEL * AREA))
"""That at which an elastic bond's slip fades along the prism."""
TAKEN = (1 - np.cosh(RATE * LENGTH / 2) / np.cosh(RATE * LENGTH)) / (1 + STIFFER)
"""The share of a misfit that the bar has at the middle, if its left end is held."""


@all_models
def test_an_elastic_bond_passes_its_force_on_as_shear_lag_says(solve):
    result = solve(pulled({"force": 2e3}))
    share = (STIFFER + 1 / np.cosh(RATE * LENGTH / 2)) / (1 + STIFFER)
    assert at_middle(result.summary, "stress") == pytest.approx(2e3 / AREA * share, rel=0.08)
    slip = 2e3 / (STEEL * AREA * RATE) * np.tanh(RATE * LENGTH / 2)
    assert result.summary["bars"]["rod"]["slip"] == pytest.approx(slip, rel=0.08)
    assert result.summary["failure_force"] is None
    with pytest.raises(NotApplicableError, match="did not fail"):
        _ = result.failure_force


@two_models
def test_a_dowel_is_a_beam_on_an_elastic_foundation(solve):
    supports = {
        "bottom": {"x": 0, "y": 0},
        "top": {"x": 0, "y": 0},
        "jack": {"bar": "rod.end", "x": 0, "y": 1},
    }
    steps = solve(
        prism({"bond": 0}, supports=supports, stages=[{"until": {"displacement": 2e-6}}])
    ).response
    bedding = 127e9 * np.sqrt(38) / 16 ** (2 / 3) * DIAMETER
    # The grip lets the end turn.
    rigid = bedding / 2 / (bedding / (4 * STEEL * np.pi * DIAMETER**4 / 64)) ** 0.25
    assert steps["reaction"][-1] / 2e-6 == pytest.approx(rigid, rel=0.05)


@all_models
def test_prestress_loses_what_the_concrete_shortens(solve):
    result = solve(prism({"prestress": 1e8, "bond": 0, "anchored": True}))
    # The anchor at the free end gives a little too.
    assert 0.85 < at_middle(result.summary, "stress") / (1e8 / (1 + STIFFER)) < 1
    assert np.ptp(result.summary["bars"]["rod"]["lines"][0]["stress"]) < 1e4
    bonded = solve(prism({"prestress": 2e7}))
    assert at_middle(bonded.summary, "stress") == pytest.approx(2e7 * TAKEN, rel=0.02)
    assert balance(bonded.response) == pytest.approx(1, abs=0.01)


@all_models
def test_bars_restrain_shrinkage_but_follow_a_temperature(solve):
    shrunk = solve(prism(loads={"shrinkage": {"shrinkage": 5e-5}})).summary
    assert at_middle(shrunk, "stress") == pytest.approx(-5e-5 * STEEL * TAKEN, rel=0.03)
    warmed = solve(prism(loads={"temperature": {"temperature": 5}})).summary
    assert abs(at_middle(warmed, "stress")) < 0.03 * 5e-5 * STEEL


@two_models
def test_concrete_that_swells_freely_has_no_crack(solve):
    steps = solve(prism(loads={"temperature": {"temperature": 100}})).response
    assert max(steps[name].max() for name in ("crack_width", "web_opening")) == 0


EUROCODE = 0.18 * 2 * (2 * 38) ** (1 / 3) * 100 * 122
"""The shear that `BEAM` bears by that code."""
QUICK = {"loading.step": 0.1, "loading.max_strain": 0.003}
WIRES = {"path": [[0.05, 0.012], [0.05, 0.138]], "diameter": 0.002, "yield": 5e8, "anchored": True}


@pytest.mark.parametrize(
    "changes",
    [
        {"loads.heating": {"temperature": 100}},
        {"bars.bottom.path": [[0.015, 0.12], [0.015, 0.028], [0.835, 0.028], [0.835, 0.12]]},
        {"bars.wires": WIRES | {"repeat": {"count": 6, "step": [0.15, 0]}}},
    ],
    ids=["heated", "hooked", "with too few stirrups"],
)
def test_nothing_hides_a_diagonal_crack(changes):
    summary = twin_damage.run(tomllib.loads(BEAM), settings=QUICK | changes).summary
    assert summary["failure_mode"] == "shear"
    assert summary["failure_force"] == pytest.approx(summary["diagonal_force"])
    assert 1 < summary["failure_force"] / 2 / EUROCODE < 1.7


def test_a_beam_that_snaps_beside_its_bars_has_not_crushed():
    short = {"bars.bottom.path": [[0.35, 0.028], [0.5, 0.028]]}
    result = twin_damage.run(tomllib.loads(BEAM), settings=QUICK | short)
    assert result.summary["failure_mode"] == "concrete"
    assert 1 < result.failure_force * 0.275 / 2 / (2.9e6 * 0.1 * 0.15**2 / 6) < 2


def test_a_crack_that_the_bars_take_over_from_is_no_failure():
    result = twin_damage.run(pulled({"displacement": 4.6e-4}, {"diameter": 0.012}))
    assert result.summary["peak_reached"]
    assert result.summary["failure_force"] is None


def test_a_beam_that_is_turned_gets_no_credit_for_its_first_sense():
    top = {"path": [[0.015, 0.122], [0.835, 0.122]], "diameter": 0.008, "yield": 5e8}
    case = tomllib.loads(BEAM) | {"stages": [{"until": [{"force": 3e4}, {"displacement": -3e-3}]}]}
    result = twin_damage.run(case, settings={"loading.step": 0.1, "bars.top": top})
    assert result.failure_force == pytest.approx(-result.response["reaction"].min(), rel=0.05)
    assert result.failure_force < 2.5e4


@two_models
def test_the_energies_have_what_an_anchor_stores(solve):
    case = pulled({"force": 2e3}, {"bond": 0, "anchored": "start"})
    case["supports"] = {"left_end": {"x": 0, "y": 0}, "jack": case["supports"]["jack"]}
    case["bars"]["rod"]["path"][0][0] = LENGTH / 2
    assert balance(solve(case).response) == pytest.approx(1, abs=1e-3)


@two_models
def test_a_least_stiffness_ends_a_test_with_bars(solve):
    result = solve(pulled(None, {"diameter": 0.012}), settings={"loading.min_stiffness": 0.5})
    secants = result.response["reaction"][1:] / result.response["displacement"][1:]
    assert result.summary["ended"] == "stiffness_lost"
    assert secants[-1] < 0.5 * secants[0]
    assert result.summary["yield_force"] is None


@two_models
def test_a_bar_that_ends_on_a_support_is_held_with_it(solve):
    case = prism(stages=[{"until": {"displacement": 1e-5}}])
    case["supports"]["right_end"] = {"x": 1, "platen": "rough"}
    result, strain = solve(case), 1e-5 / LENGTH
    assert result.summary["bars"]["rod"]["lines"][0]["stress"] == pytest.approx(
        [STEEL * strain] * len(result.summary["bars"]["rod"]["lines"][0]["x"]), rel=0.15
    )
    assert result.peak_force == pytest.approx(YOUNG * SIDE**2 * strain * (1 + STIFFER), rel=0.1)


@two_models
def test_a_pull_out_fails_in_bond_and_stops(solve):
    coarse = {"geometry.particle_size": 0.02, "geometry.mesh_size": 0.02}
    result, surface = (
        solve(tomllib.loads(template("pull_out")), settings=coarse),
        np.pi * 0.016 * 0.08,
    )
    assert result.failure_force == pytest.approx(2.5e6 * np.sqrt(38) * surface, rel=0.01)
    assert (result.summary["failure_mode"], result.summary["ended"]) == ("bond", "softened")
    assert balance(result.response) == pytest.approx(1, abs=0.01)


@two_models
def test_a_tie_cracks_yields_and_ruptures(solve):
    result = solve(
        pulled(None, {"diameter": 0.012, "rupture": 0.01}), settings={"loading.step": 0.15}
    )
    summary, area = result.summary, np.pi * 0.012**2 / 4
    assert 1 < summary["cracking_force"] / (2.9e6 * SIDE**2) < 1.5  # it is too short for less
    assert summary["yield_force"] == pytest.approx(5e8 * area, rel=0.05)
    assert summary["failure_force"] == pytest.approx(5.4e8 * area, rel=0.03)
    assert (summary["failure_mode"], summary["diagonal_force"]) == ("tension", None)
    assert result.response["rupture_strain"][-1] > 1
    assert 2e-5 < summary["bars"]["rod"]["crack_width"] < 5e-4


@two_models
def test_a_beam_fails_by_a_diagonal_crack_and_with_stirrups_in_bending(solve, tmp_path):
    case, settings = tomllib.loads(BEAM), {"loading.step": 0.1}
    name = "<b>=1+1"
    case["bars"] = {name: case["bars"]["bottom"]}
    bare = solve(case, tmp_path, settings=settings)
    assert bare.summary["failure_mode"] == "shear"
    assert 1 < bare.failure_force / 2 / EUROCODE < 1.7  # small beams bear about 1.25 times that
    assert bare.summary["cracking_force"] < bare.failure_force <= 1.001 * bare.peak_force
    assert balance(bare.response) == pytest.approx(1, abs=0.02)
    assert (
        json.loads((tmp_path / "summary.json").read_text())["failure_force"] == bare.failure_force
    )
    lines = meshio.read(tmp_path / "bars.vtu")
    assert lines.point_data["stress"].max() == bare.summary["bars"][name]["stress"]
    assert len(lines.cells[0]) == len(lines.points) - 1
    assert name not in (tmp_path / "report.html").read_text()
    assert (tmp_path / "bars.csv").read_text().count("\n") == len(lines.points) + 1

    case["bars"][name] |= {"yield": 3e8}
    case["bars"]["stirrups"] = {
        "path": [[0.05, 0.012], [0.05, 0.138]],
        **{"diameter": 0.008, "count": 2, "yield": 5e8, "anchored": True},
        "repeat": {"count": 11, "step": [0.075, 0]},
    }
    tied = solve(case, settings=settings | {"loading.max_strain": 0.004}).summary
    pull = 2 * np.pi * 0.007**2 * 3e8
    assert tied["failure_mode"] == "bending"
    assert tied["yield_force"] == pytest.approx(pull * (0.122 - pull / 7.6e6) * 4 / 0.68, rel=0.12)


@pytest.mark.parametrize(
    "words",
    [
        ["run"],
        ["run", "--set=geometry.zone=zone"],
        ["continuum"],
        ["continuum", "--set=solver.method=mumps"],
    ],
    ids=" ".join,
)
def test_ranks_agree(tmp_path, words):
    (case := tmp_path / "beam.toml").write_text(
        BEAM + '[[stages]]\nuntil = { displacement = "0.2 mm" }'
    )
    found = []
    for ranks in (1, 2, 3):
        done = cli_on_ranks(*words, case, "-q", "-o", tmp_path / str(ranks), ranks=ranks)
        assert done.returncode == 0, done.stderr
        summary = json.loads((tmp_path / str(ranks) / "summary.json").read_text())
        found.append([summary["peak_force"], summary["bars"]["bottom"]["stress"]])
    assert found[0][1] > 2e7
    assert np.array(found) == pytest.approx(np.array(found[:1] * 3), rel=0.01)


@all_models
def test_a_run_goes_on_from_a_checkpoint(solve, tmp_path):
    case = pulled([{"displacement": 1.2e-3}, {"force": 0}], {"diameter": 0.012})
    case["loading"], calls = {"step": 0.15}, iter(range(999))
    whole = solve(case)

    def interrupt(*_):
        if next(calls) == len(whole.response["work"]) - 4:
            raise StoppedError("enough")

    with pytest.raises(StoppedError):
        solve(case, tmp_path, checkpoint_every=0.2, progress=interrupt)
    resumed = solve(case, tmp_path, resume=True)
    assert whole.response["displacement"][-1] > 1e-4  # it has yielded
    for name in ("displacement", "inelastic"):
        assert resumed.response[name][-1] == pytest.approx(whole.response[name][-1], rel=0.02)
    for name in ("failure_force", "cracking_force", "crack_pattern_force"):
        assert resumed.summary[name] == pytest.approx(whole.summary[name], rel=0.02)


@pytest.mark.parametrize("model", ["particles", "continuum"])
def test_a_stored_checkpoint_with_bars_goes_on(model, tmp_path):
    shutil.copytree(FIXTURES / f"bars-{model}-checkpoint-3", tmp_path, dirs_exist_ok=True)
    solve, steps, all_steps = partial(MODELS[model], FIXTURES / "bars-3.toml"), [], []
    resumed = solve(tmp_path, resume=True, progress=lambda *_: steps.append(0))
    whole = solve(progress=lambda *_: all_steps.append(0))
    assert len(steps) < len(all_steps)
    for name in ("yield_force", "cracking_force"):
        assert resumed.summary[name] == pytest.approx(whole.summary[name], rel=0.02)
    for name in ("displacement", "inelastic"):
        assert resumed.response[name][-1] == pytest.approx(whole.response[name][-1], rel=0.02)
