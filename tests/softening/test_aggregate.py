"""Small specimens of the built-in concretes. `benchmarks/data_sheet.py` has the full tests."""

import numpy as np
import pytest
from concrete import EARLIER
from rigs import beam, solve

import twin_damage
from twin_damage.cases.concrete.sheet import sheet_of_class
from twin_damage.cases.standard import notched_beam
from twin_damage.store.migrations import BEGUN_EARLIER

SQUARE = {"specimen.particles": [20, 20], "specimen.size": [0.08, 0.08], "measure.states": 1}


@pytest.mark.parametrize(("grade", "size"), [("C20/25", 0.025), ("C70/85", 0.002)])
def test_a_square_has_its_strengths_with_any_particles(grade, size):
    sheet = sheet_of_class(grade)
    settings = SQUARE | {"material": grade, "specimen.size": [20 * size] * 2}
    pulled, pressed = (
        twin_damage.run("concrete", settings=settings | {"loading": {"kind": k, "min_stress": 0.9}})
        for k in ("tension", "compression")
    )
    factor = 20 / 19  # by which a rectangle shows less
    assert factor * pulled.peak_stress == pytest.approx(sheet["tensile_strength"], rel=0.06)
    assert factor * pressed.peak_stress == pytest.approx(sheet["compressive_strength"], rel=0.06)
    strain = -(factor**2) * pressed.response["eps22"][pressed.peak_step]
    assert strain == pytest.approx(sheet["peak_strain"], rel=0.15)
    assert not [text for text in pulled.warnings + pressed.warnings if "particles" in text]


def test_a_notched_beam_takes_the_fracture_energy():
    result = twin_damage.run(notched_beam(twin_damage.load_case("concrete", SQUARE)))
    assert result.work_of_fracture["per_area"] == pytest.approx(140.5, rel=0.15)
    assert not result.work_of_fracture["lower_bound"]


def test_a_beam_that_stops_before_its_tail_says_that_its_work_is_a_lower_bound():
    result = solve("particles", beam(material="C30/37", loading={"min_stress": 0.05}))
    assert result.work_of_fracture["lower_bound"]


@pytest.mark.parametrize("model", ["particles", "hybrid", "continuum"])
def test_an_unloaded_beam_keeps_a_part_of_its_opening(model):
    stages = {"driven_by": "cmod", "until": [{"cmod": 1.5e-4}, {"force": 0}]}
    result = solve(model, beam(stages, material="C30/37"))
    last = {name: column[-1] for name, column in result.response.items()}
    assert 0.35 < last["cmod"] / 1.5e-4 < 0.75
    spent = sum(last.get(name, 0) for name in ("stored", "released", "friction", "dissipated"))
    assert spent == pytest.approx(last["work"], rel=5e-3)
    assert not [text for text in result.warnings if "unloaded" in text]


def test_each_material_of_a_shape_keeps_its_own_law():
    """The crack lies in the zone, so the law of the rest matters little."""
    case = beam(loading={"min_stress": 0.3}, material="C30/37")
    zone = {"aggregate": 0} | EARLIER
    mixed = solve("particles", case | {"materials": {"zone": zone}})
    alone = solve("particles", case | {"material": EARLIER})
    assert mixed.peak_force == pytest.approx(alone.peak_force, rel=0.02)
    assert mixed.response["work"][-1] == pytest.approx(alone.response["work"][-1], rel=0.1)


def test_a_run_that_began_with_the_earlier_concrete_goes_on_with_it(tmp_path):
    small = SQUARE | {"specimen.particles": [10, 10], "loading.min_stress": 0.3}
    earlier = small | {"material": EARLIER}
    with pytest.raises(twin_damage.StoppedError):
        twin_damage.run("concrete", tmp_path, settings=earlier, time_limit=1e-9)
    resumed = twin_damage.run("concrete", tmp_path, settings=small, resume=True)
    whole = twin_damage.run("concrete", settings=earlier)
    assert resumed.response["sig22"] == pytest.approx(whole.response["sig22"], rel=1e-3)
    assert any(text.startswith(BEGUN_EARLIER) for text in resumed.warnings)
    with pytest.raises(twin_damage.InputError, match="changed case"):
        twin_damage.run("concrete", tmp_path, settings=small | {"material": "C40/50"}, resume=True)


def test_a_stopped_run_goes_on_as_if_it_had_not(tmp_path):
    path = {
        "kind": "path",
        "boundary": "sides",
        "eps22": [-3e-3, 2e-3, 2e-3],
        "eps12": [0, 0, 1e-3],
    }
    settings = SQUARE | {"specimen.particles": [8, 8], "loading": path}
    whole, seen = twin_damage.run("concrete", settings=settings), []
    for _ in range(len(whole.response["sig22"]) // 2):
        try:
            twin_damage.run("concrete", tmp_path, settings=settings, resume=True, time_limit=1e-9)
        except twin_damage.StoppedError as stop:
            seen.append(stop)
    resumed = twin_damage.run("concrete", tmp_path, settings=settings, resume=True)
    assert len(seen) > 20
    assert resumed.response["work"][-1] == pytest.approx(whole.response["work"][-1], rel=0.02)
    assert np.ptp(resumed.response["sig12"]) > 1e6
