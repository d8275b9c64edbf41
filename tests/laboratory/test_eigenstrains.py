"""Shrinkage and temperature, against closed forms and against a bar that is pulled."""

import json

import numpy as np
import pytest
from conftest import cli_on_ranks
from rigs import CONTINUUM, MODELS, PARTICLES, THICKNESS, imbalance, solve, specimen

import twin_damage
from twin_damage import InputError, StoppedError
from twin_damage.cases.resolved import resolve

WIDTH, HEIGHT = 0.04, 0.08
HELD = {"y": 0, "platen": "smooth"}
YOUNG, TENSILE = 33.55e9, 2.896e6  # of the C30/37 that `concrete` stands for


def bar(loads, top=HELD, size=0.004, **tables):
    supports = {"bottom": HELD, "base": {"x": 0}} | ({"top": top} if top else {})
    sizes = {"width": WIDTH, "height": HEIGHT}
    case = specimen("prism", size, sizes, material="concrete", supports=supports, loads=loads)
    return case | {"continuum": {}} | tables


@pytest.mark.parametrize("model", MODELS)
def test_a_restrained_bar_that_shrinks_cracks_as_one_that_is_pulled(model):
    shrunk = solve(model, bar({"shrinkage": {"shrinkage": "0.2 mm/m"}}, size=0.002))
    stages = [{"until": {"displacement": 2e-4 * HEIGHT}}]
    pulled = solve(model, bar({}, HELD | {"y": 1}, size=0.002, stages=stages))
    stress = shrunk.response["reaction_top_y"] / (WIDTH * THICKNESS)
    assert shrunk.response["strain_shrinkage"][-1] == pytest.approx(-2e-4, rel=1e-3)
    assert stress.max() == pytest.approx(pulled.peak_force / (WIDTH * THICKNESS), rel=0.01)
    assert stress.max() == pytest.approx(TENSILE, rel=0.05)
    assert stress[1] / -shrunk.response["strain_shrinkage"][1] == pytest.approx(YOUNG, rel=0.03)
    assert (shrunk.peak_reached, imbalance(shrunk) < 0.01) == (True, True)


@pytest.mark.parametrize("material", ["concrete", "mortar"])
@pytest.mark.parametrize("model", MODELS)
def test_a_free_bar_takes_the_sum_of_its_strains_and_is_as_stiff_afterwards(model, material):
    gauges = {"long": {"from": [0.02, 0.01], "to": [0.02, 0.07]}}
    loads = {"drying": {"shrinkage": 1e-4}, "heating": {"temperature": "72 °F"}}
    loads |= {"top": {"pressure": "1 MPa"}}
    case = bar(loads, None, gauges=gauges, material=material)
    case["stages"] = [{"load": "top", "until": {"factor": 1}}]
    steps = solve(model, case).response
    free = np.flatnonzero(steps["stage"] == 0)[-1]
    assert steps["long"][free] == pytest.approx(3e-4 * 0.06, rel=0.01)
    cold = solve(model, case | {"loads": {"top": loads["top"]}}).response["long"][-1]
    assert steps["long"][-1] - steps["long"][free] == pytest.approx(cold, rel=0.01)


def test_strains_that_cancel_leave_a_restrained_bar_at_rest():
    result = twin_damage.run(bar({"drying": {"shrinkage": 4e-4}, "heating": {"temperature": 40}}))
    assert result.summary["ended"] == "stages_completed"
    assert result.response["reaction_top_y"] == pytest.approx(0, abs=1e-3)


LAYERS = """*Node
1, 0, 0\n2, 160, 0\n3, 160, 20\n4, 0, 20\n5, 160, 40\n6, 0, 40
*Element, type=CPS4, elset=old
1, 1, 2, 3, 4
*Element, type=CPS4, elset=zone
2, 4, 3, 5, 6
"""


def overlay(folder, **tables):
    (folder / "layers.inp").write_text(LAYERS)
    geometry = {"file": str(folder / "layers.inp"), "unit": "mm", "mesh_size": 0.005}
    ends = {"top": 0.036, "bottom": 0.004}
    return {
        "material": "concrete",
        "geometry": geometry | {"particle_size": 0.002},
        "supports": {"a": {"at": [0, 0], "x": 0, "y": 0}, "b": {"at": [0.16, 0], "y": 0}},
        "loads": {"new": {"on": "zone", "shrinkage": 5e-5}, "old": {"temperature": 3}},
        "gauges": {k: {"from": [0.05, y], "to": [0.11, y]} for k, y in ends.items()},
        "continuum": {"degree": 2},
    } | tables


@pytest.mark.parametrize("model", MODELS)
def test_two_layers_bend_as_timoshenkos_thermostat(tmp_path, model):
    steps = solve(model, overlay(tmp_path)).response
    curvature = (steps["bottom"][-1] - steps["top"][-1]) / 0.06 / 0.032
    assert curvature == pytest.approx(1.5 * 8e-5 / 0.04, rel=0.05)


def toml(case):
    def value(one):
        if isinstance(one, dict):
            return "{" + ", ".join(f"{k} = {value(v)}" for k, v in one.items()) + "}"
        return json.dumps(one)

    return "\n".join(f"{key} = {value(table)}" for key, table in case.items())


@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("model", MODELS)
def test_ranks_agree_on_strains_and_on_water(tmp_path, model, ranks):
    case = overlay(tmp_path)
    case["geometry"] |= {"particle_size": 0.004} | ({"zone": "zone"} if model == "hybrid" else {})
    case["loads"]["water"] = {"between": [[0, 0], [0, 0.04]], "level": 0.03, "gradient": 1e6}
    (tmp_path / "case.toml").write_text(toml(case))
    command = "continuum" if model == "continuum" else "run"
    done = cli_on_ranks(command, "case.toml", "-o", "out", ranks=ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    theirs = np.genfromtxt(tmp_path / "out" / "response.csv", delimiter=",", names=True)
    ours = solve(model, case).response
    for name in ("top", "bottom", "force_new", "force_old", "reaction_b_y"):
        assert theirs[name][-1] == pytest.approx(ours[name][-1], rel=1e-3), name


@pytest.mark.parametrize("model", [PARTICLES, CONTINUUM])
def test_a_stopped_run_goes_on_shrinking(tmp_path, model):
    case = bar({"cooling": {"temperature": -15}})
    with pytest.raises(StoppedError):
        solve(model, case, tmp_path, time_limit=0)
    resumed, whole = solve(model, case, tmp_path, resume=True), solve(model, case)
    assert resumed.response["reaction"] == pytest.approx(whole.response["reaction"], rel=1e-3)


def test_a_crack_opens_by_all_the_shrinkage_and_is_remembered_when_it_has_closed():
    stages = [{"load": "drying", "until": [{"factor": 1}, {"factor": 0}]}]
    result = twin_damage.run(bar({"drying": {"shrinkage": 4e-3}}, stages=stages))
    assert 0.9 < result.summary["widest_crack"] / (4e-3 * HEIGHT) < 1.2
    assert result.openings[max(result.openings)].max() < 0.1 * result.summary["widest_crack"]
    assert max(map(np.max, list(result.openings.values())[1:][-12:])) > 0.7 * 4e-3 * HEIGHT
    assert (
        dict(result.figures())["Widest crack"] == f"{1e3 * result.summary['widest_crack']:.3g} mm"
    )


@pytest.mark.parametrize(
    ("loads", "stages", "message"),
    [
        ({"zome": {"shrinkage": 1e-4}}, [], "or the name shrinkage for the whole shape"),
        ({"top": {"temperature": 10}}, [], "it needs a surface"),
        ({"cooling": {"temperature": 40}}, [], "its name and its sign disagree"),
        ({"drying": {"shrinkage": 0.4}}, [], "from -0.01 to 0.01"),
        ({"drying": {"shrinkage": 1e-4, "expansion": 1e-5}}, [], "expansion needs a temperature"),
        ({"drying": {"shrinkage": 1e-4, "at": [0, 0]}}, [], "acts on a surface"),
        (
            {"drying": {"shrinkage": 1e-4}, "weight": {"density": 2400}},
            [{"load": ["drying", "weight"]}],
            "make it two",
        ),
    ],
)
def test_a_strain_that_is_wrong_is_named(loads, stages, message):
    with pytest.raises(InputError, match=message):
        resolve(bar(loads, stages=stages))
