"""Stages, and what drives them. `pytest -n0 -s` prints the peaks and the balances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import CONTINUUM, HYBRID, MODELS, PARTICLES, beam, imbalance, solve, specimen
from shapes import needs_dolfinx

from twin_damage.workflows.twin import energies

HALF = {"loading": {"min_stress": 0.5}}


@pytest.mark.parametrize("model", MODELS)
def test_force_displacement_and_gauge_give_one_peak_and_balance_their_energies(model):
    drives = [{"driven_by": name} for name in ("force", "displacement", "cmod")]
    cases = [
        beam(**HALF),
        beam(drives[0], **HALF),
        *(beam(d, by_load=True, **HALF) for d in drives),
    ]
    results = [solve(model, case) for case in cases]
    peaks, gaps = np.array([r.peak_force for r in results]), [imbalance(r) for r in results]
    print(f"\n{model}: peaks within {np.ptp(peaks) / peaks.mean():.1e}, balance {max(gaps):.1e}")
    assert all(result.peak_reached for result in results)
    assert np.ptp(peaks) < 0.01 * peaks.mean()
    assert max(gaps) < 1e-3
    for steps in (result.response for result in results[1:]):
        area = np.trapezoid(steps["reaction"], steps["displacement"])
        assert steps["work"][-1] == pytest.approx(area, rel=1e-6)
    assert np.diff(results[3].response["displacement"]).min() > -1e-12
    assert np.diff(results[4].response["cmod"]).min() > -1e-9


@pytest.mark.parametrize("model", [PARTICLES, pytest.param("hybrid", marks=HYBRID.marks)])
def test_energies_balance_under_each_drive_in_a_cube_whose_cracks_rub(model):
    platens = {"bottom": {"x": 0, "y": 0, "platen": "smooth"}, "top": {"platen": "smooth"}}
    cube = specimen("cube", 0.005, {"side": 0.06}, supports=platens, loading={"min_stress": 0.8})
    cube["loads"] = {"top": {"force": [0, "-1 kN"]}}
    cube["gauges"] = {"height": {"from": [0.03, 0], "to": [0.03, 0.06]}}
    cube["loading"]["max_strain"] = 1.5e-3
    stages = ([{"load": "top", "driven_by": by}] for by in ("force", "displacement", "height"))
    results = [solve(model, cube | {"stages": one}) for one in stages]
    assert all(r.summary["contact"] and r.summary["energy"]["friction"] > 0 for r in results)
    assert max(map(imbalance, results)) < 0.01


@pytest.mark.parametrize("model", MODELS)
def test_a_driving_force_follows_the_snap_back_of_a_long_bar(model):
    dimensions = {"width": 0.04, "height": 0.6, "notch_depth": 0.006, "notch_width": 0.004}
    bar = specimen(
        "double_notched_plate",
        0.004,
        dimensions | {"gauge_length": 0.02},
        supports={
            "bottom": {"x": 0, "y": 0, "platen": "rough"},
            "top": {"x": 0, "platen": "rough"},
        },
        loads={"top": {"force": [0, "1 kN"]}},
        stages=[{"load": "top"}],
        loading={"min_stress": 0.3},
    )
    result = solve(model, bar)
    steps, top = result.response, result.response["reaction"].argmax()
    back = steps["displacement"][top:].min() / steps["displacement"][top]
    assert back < 0.8
    assert result.peak_reached
    assert imbalance(result) < 1e-3
    # The area under a snap-back is what the crack has taken; a jump would add to it.
    jumping = solve(model, bar | {"stages": [{"load": "top", "driven_by": "displacement"}]})
    assert jumping.peak_force == pytest.approx(result.peak_force, rel=0.01)
    assert steps["work"][-1] < jumping.response["work"][-1]


@pytest.mark.parametrize("model", MODELS)
def test_each_stage_lands_on_its_end(model):
    ends = [{"force": "1 kN"}, {"past_peak": "90 %"}, {"peak": 0.1}, {"cmod": "0.02 mm"}]
    result = solve(model, beam({"driven_by": "cmod", "until": [*ends, {"displacement": 1e-6}]}))
    steps, peak = result.response, result.peak_force
    last = [np.flatnonzero(steps["stage"] == number)[-1] for number in range(1, 6)]
    assert steps["reaction"][last[0]] == pytest.approx(1e3, rel=1e-3)
    assert steps["reaction"][last[1]] < 0.9 * peak
    assert steps["reaction"][last[2]] == pytest.approx(
        0.1 * steps["reaction"][: last[1]].max(), rel=0.01
    )
    assert steps["cmod"][last[3]] == pytest.approx(2e-5, rel=1e-3)
    assert steps["displacement"][-1] == pytest.approx(1e-6, rel=1e-3)
    assert (result.summary["ended"], result.peak_reached) == ("stages_completed", True)
    assert imbalance(result) < 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_a_crack_that_closes_in_a_cycle_gives_the_stiffness_back(model):
    ends = [{"past_peak": 0.7}, {"displacement": "-0.003 mm"}, {"displacement": "0.002 mm"}]
    result = solve(model, beam({"until": ends}))
    steps = result.response
    secants = steps["reaction"][1:] / steps["displacement"][1:]
    closed = secants[steps["displacement"][1:].argmin()]
    assert secants[-1] < 0.7 * secants[0] < closed < 1.001 * secants[0]
    assert result.summary.get("contact", True)
    assert imbalance(result) < 0.01


@settings(max_examples=8)
@given(st.lists(st.floats(-500, 500), min_size=2, max_size=4), st.integers(1, 3))
def test_elastic_cycles_visit_every_force_in_turn_and_lose_nothing(forces, repeat):
    stage = {"until": [{"force": force} for force in [1e3, *forces]], "repeat": repeat}
    steps = solve("particles", beam(stage, by_load=True, material={"breakable": False})).response
    expected = np.tile([1e3, *forces], repeat)
    assert steps["reaction"][1:] == pytest.approx(expected[steps["stage"][1:] - 1], abs=1e-3)
    assert steps["reaction"][-1] == pytest.approx(forces[-1], abs=1e-3)
    assert steps["work"] == pytest.approx(steps["stored"], abs=1e-6 * steps["work"].max())


@pytest.mark.parametrize("model", [PARTICLES, CONTINUUM])
def test_the_thickness_scales_forces_and_energies_and_nothing_else(model):
    def response(thickness):
        loads = {
            "weight": {"density": 2400},
            "pull": {"on": "right", "force": [1e3 * thickness, 0], "width": 0.01},
        }
        case = beam({"until": {"force": 2e4 * thickness}}, loads=loads)
        case["supports"] = case["supports"] | {"right": {"y": 0}}
        return solve(model, case, settings={"geometry.thickness": thickness}).response

    thin, thick = response(0.05), response(1.0)
    for name, column in thick.items():
        scales = name.split("_")[0] in (
            "force",
            "reaction",
            "work",
            "stored",
            "released",
            "dissipated",
        )
        if name not in ("residual", "mismatch"):
            noise = 1e-5 * np.abs(column).max() + 1e-12
            assert thin[name] / (0.05 if scales else 1) == pytest.approx(column, abs=noise), name
    held = thin["stage"] == 1
    assert thin["force_pull"][held] == pytest.approx(50, rel=1e-3)
    assert thin["reaction_left_x"] == pytest.approx(-thin["force_pull"], abs=0.05)
    upwards = thin["reaction_left_y"] + thin["reaction_right_y"] + thin["reaction_load_y"]
    assert upwards == pytest.approx(thin["force_weight"], abs=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_a_driving_gauge_beside_the_crack_changes_no_peak_and_is_named(model):
    beside = {
        "gauges": {"beside": {"from": [0.02, 0], "to": [0.05, 0]}},
        "loading": {"min_stress": 0.3},
    }
    plain, steered = (
        solve(model, beam(*stages, **beside)) for stages in ([{}], [{"driven_by": "beside"}])
    )
    assert steered.peak_force == pytest.approx(plain.peak_force, rel=0.01)
    assert steered.response["work"][-1] < 1.1 * plain.response["work"][-1]
    assert "the gauge beside fell back" in " ".join(steered.warnings)


@pytest.mark.parametrize("model", [PARTICLES, CONTINUUM])
def test_a_test_that_goes_backwards_has_the_peak_of_its_mirror_image(model):
    forwards = beam({"until": {"displacement": 5e-5}})
    backwards = beam({"until": {"displacement": -5e-5}})
    backwards["supports"] = backwards["supports"] | {"load": {"y": 1, "width": "12 mm"}}
    one, other = solve(model, forwards), solve(model, backwards)
    assert other.peak_force == pytest.approx(one.peak_force, rel=1e-3)
    assert (one.peak_reached, other.peak_reached) == (True, True)
    assert "check the sign" in " ".join(other.warnings)


@needs_dolfinx
def test_each_repeat_of_a_fall_from_the_peak_falls_further():
    result = solve("continuum", beam({"until": [{"past_peak": 0.8}, {"force": 0}], "repeat": 3}))
    steps = result.response
    turns = [steps["reaction"][steps["stage"] == k][-1] / result.peak_force for k in (1, 3, 5)]
    assert turns == pytest.approx([0.8, 0.64, 0.512], abs=0.08)


def test_a_twins_work_does_not_grow_after_a_seed_has_snapped_back_and_let_go():
    curve = {"displacement": np.array([0, 2.0, 1.0]), "reaction": np.array([0, 4.0, 0.0])}
    assert energies(curve, 10.0) == pytest.approx((4.0, 4.0))


@pytest.mark.parametrize("stages", [[], [{"driven_by": "cmod"}]])
def test_the_last_hinge_of_a_bent_beam_does_not_turn_contact_on(stages):
    for seed in range(4):
        summary = solve("particles", beam(*stages), settings={"specimen.seed": seed}).summary
        assert (summary["ended"], summary["contact"]) == ("stiffness_lost", False)
