"""A test that cannot be run says why."""

import json

import pytest
from conftest import SMOOTHED_MORTAR
from rigs import CONTINUUM, HYBRID, MODELS, beam, solve, specimen

import twin_damage
from twin_damage import InputError
from twin_damage.cases.reading import load_case

FOOT = {"bottom": {"y": 0}, "base": {"x": 0}}
PUSH = {"top": {"pressure": "1 MPa"}}


def cube(supports=FOOT, loads=PUSH, **tables):
    return specimen("cube", 0.01, {"side": 0.06}, supports=supports, loads=loads, **tables)


def gauge(name="g", start=(0, 0), end=(0.06, 0)):
    return cube(gauges={name: {"from": start, "to": end}})


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (cube({"bottom": {"y": 0}}), "can slide along x.*balanced"),
        (cube({}), "slide along x and slide along y"),
        (cube({"base": {"x": 0, "y": 0}}), "it can turn"),
        (cube({"bottom": {"x": 0, "y": 0, "platen": "rough", "rotates": True}}), "it can turn"),
        (cube({"bottom": {"x": 0, "y": 1}}), "rigidly"),
        (gauge(end=[0.07, 0]), r"gauges.g: the point \(0.07, 0\) m lies 10 mm outside"),
        (beam(gauges={"g": {"from": [0.075, 0.005], "to": [0, 0]}}), "gauges.g.*0.5 mm outside"),
        (gauge(end=[0, 0]), "same place"),
        (gauge(end="top"), "top is not a single point"),
        (gauge(end=["1 kg", 0]), "gauges.g.to.*takes the units"),
        (gauge("reaction"), "kept for a column"),
        (gauge("=a,b"), "a word of letters"),
        (cube(loads={"tpo": {"pressure": 1}}), "loads.tpo: .*no physical group tpo"),
        (cube(loads={"wieght": {"density": 2400}}), "no physical surface wieght"),
        (cube(loads={"top": {"pressure": 1, "force": [0, 1]}}), "one of force, pressure"),
        (cube(loads={"top": {"force": ["1 kg", 0]}}), "takes the units N, daN, kN"),
        (cube(loads={"top": {"density": 1}}), "needs a surface"),
        (cube(loads={"base": {"pressure": 1}}), "needs a curve of the outline"),
        (cube(loads={"bottom": {"pressure": 1}}), "only where supports hold"),
        (cube(FOOT | {"top": {"y": -1, "width": 0.01}}), "supports.top: a width needs .* points"),
        (cube(FOOT | {"base": {"x": 0, "platen": "rough"}}), "a platen needs a curve"),
        (cube(FOOT | {"top": {"rotates": True}}), "rotates needs"),
        (cube(FOOT | {"base": {"x": 0, "width": 0.07}}), "round a corner"),
        (cube(stages=[{"load": "tpo"}]), r"stages\[1\]: load cannot be tpo; did you mean top"),
        (cube(stages=[{"load": "top"}, {"untill": 1}]), r"stages\[2\].untill; did you mean until"),
        (cube(stages=[{"load": "top", "until": 3}]), r"stages\[1\].until.*one end"),
        (cube(stages=[{"load": "top", "until": {"force": "1 mm"}}]), "force takes the units N"),
        (cube(stages=[{"load": "top", "until": {"peak": 0.8}}]), "did you mean past_peak"),
        (cube(stages=[{"load": "top", "repeat": 2}]), "repeat needs"),
        (
            cube(
                loads=PUSH | {"left": {"pressure": 1}},
                stages=[{"load": "top"}, {"load": ["top", "left"]}],
            ),
            r"stages\[1\] has changed top without left",
        ),
        (cube(stages=[{}]), "must name a load"),
        (cube(stages=[{"move": "bottom"}]), "cannot move"),
        (beam({"driven_by": "cmdo"}), "did you mean cmod"),
        (beam({}, {}), r"stages\[1\]: it needs until"),
        (beam({"until": {"factor": 2}}), "multiplies a load"),
        (beam({"load": "w"}, loads={"w": {"on": "zone", "density": 1}}), "no stage moves .* load"),
        (beam({"until": [{"force": 0}, {"force": 1}], "repeat": 10_000}), "the limit"),
        ({"loads": PUSH}, r"\[loads\] needs a \[geometry\]"),
        ({"loading": {"contact": "auto"}}, "needs a .geometry"),
    ],
)
def test_a_wrong_test_is_refused_by_name(case, message):
    with pytest.raises(InputError, match=message):
        twin_damage.run(case)


@pytest.mark.parametrize("model", [HYBRID, CONTINUUM])
def test_a_gauge_that_a_stage_cannot_move_cannot_drive_it(model):
    held = {"foot": {"from": [0.01, 0], "to": [0.05, 0]}}
    case = cube(
        {"bottom": {"x": 0, "y": 0}}, gauges=held, stages=[{"load": "top", "driven_by": "foot"}]
    )
    with pytest.raises(InputError, match=r"stages\[1\] depends on the gauge foot"):
        solve(model, case)


@pytest.mark.parametrize("model", MODELS)
def test_a_force_that_cannot_be_held_is_named_with_what_was_borne(tmp_path, model):
    strength = solve(model, beam(loading={"min_stress": 0.6})).peak_force
    loads = {"load": {"force": [0, -2 * strength]}, "pull": {"on": "right", "force": [1, 0]}}
    case = beam(by_load=True, loads=loads, stages=[{"load": "load"}, {"load": "pull"}])
    with pytest.raises(
        InputError, match=r"cannot bear .* kN from loads.load \(stages\[1\]\).* 50% of it"
    ):
        solve(model, case, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["ended"] == "overloaded"


@pytest.mark.parametrize("model", MODELS)
def test_a_specimen_that_gives_way_under_a_held_load_says_so(model):
    case = specimen("double_notched_plate", 0.005, {"width": 0.06, "notch_depth": 0.01})
    case["supports"] = {"bottom": {"x": 0, "y": 0}, "top": {"x": 1, "platen": "rough"}}
    case["loads"] = {"top": {"force": [0, "2 kN"]}}
    case["continuum"]["law"] = SMOOTHED_MORTAR  # a narrow band lets go of the shear first
    result = solve(
        model,
        case | {"loading": {"contact": False} if model != "continuum" else {}},
    )
    assert result.summary["ended"] == "collapsed"
    assert "could no longer hold the load top" in " ".join(result.warnings)


def test_a_stage_that_was_not_completed_is_named():
    result = solve("particles", beam({"until": [{"force": "1 MN"}, {"force": 0}]}))
    said = " ".join(result.warnings)
    assert "did not reach 1000 kN from supports.load" in said
    assert "in stages[1], with 2 of its ends still to reach" in said


def test_a_laboratory_case_reads_back_from_its_resolved_form():
    case = load_case(beam({"until": [{"cmod": "1 mm"}, {"peak": "5 %"}]}, by_load=True))
    assert load_case(json.loads(json.dumps(case.resolved()))) == case
    assert case.stages[0].until == ({"cmod": 1e-3}, {"peak": 0.05})
