"""Small specimens of the built-in concretes. `benchmarks/data_sheet.py` has the full tests."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from concrete import EARLIER, walraven
from conftest import FIXTURES, cli_on_ranks, needs_petsc
from rigs import beam, solve
from shapes import needs_dolfinx

import twin_damage
from twin_damage.cases.concrete.sheet import sheet_of_class
from twin_damage.cases.standard import notched_beam
from twin_damage.store.migrations import BEGUN_EARLIER

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import standard_tests

CASE = FIXTURES / "case-3.toml"
SQUARE = {"specimen.particles": [20, 20], "specimen.size": [0.08, 0.08], "measure.states": 1}


@pytest.mark.parametrize(("grade", "size"), [("C20/25", 0.025), ("C70/85", 0.002)])
def test_a_square_has_its_strengths_with_any_particles(grade, size):
    sheet = sheet_of_class(grade)
    settings = SQUARE | {"material": grade, "specimen.size": [20 * size] * 2}
    pulled, pressed, *others = (
        twin_damage.run(
            "concrete",
            settings=settings | {"loading": {"kind": kind, "min_stress": 0.9}, "specimen.seed": k},
        )
        for kind, k in (("tension", 0), *(("compression", k) for k in range(3)))
    )
    factor = 20 / 19  # by which a rectangle shows less
    assert factor * pulled.peak_stress == pytest.approx(sheet["tensile_strength"], rel=0.06)
    assert factor * pressed.peak_stress == pytest.approx(sheet["compressive_strength"], rel=0.06)
    strains = [-one.response["eps22"][one.peak_step] for one in (pressed, *others)]
    assert factor**2 * np.mean(strains) == pytest.approx(sheet["peak_strain"], rel=0.15)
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


@needs_dolfinx
@pytest.mark.parametrize(
    ("model", "joint"), [(twin_damage.run, 0.25), (twin_damage.continuum, 2)], ids=["beams", "band"]
)
def test_a_joint_that_slides_has_walravens_stresses(model, joint):
    """The band has cells beside it, which must bear its shear."""
    found = standard_tests.slid(model, {"material": "C40/50"}, 0, 5e-4, 4e-3, joint)
    shear, pressure = walraven(5e-4, 5e-4 * standard_tests.SLIPS, 60e6)
    assert found["shear"] == pytest.approx(shear, rel=0.3)
    assert found["pressure"] == pytest.approx(pressure, rel=0.3)


def assert_same_cycle(result, expected):
    assert result.peak_force == pytest.approx(expected.peak_force, rel=5e-3)
    for name in ("cmod", "work"):  # what is kept of the opening, and what the loop took
        assert result.response[name][-1] == pytest.approx(expected.response[name][-1], rel=0.03)


@needs_petsc
@needs_dolfinx
@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize("model", ["particles", "continuum"])
def test_a_cycle_is_the_same_on_several_ranks(tmp_path, model, ranks):
    verb = "run" if model == "particles" else model
    done = cli_on_ranks(verb, CASE, "-o", tmp_path, ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert_same_cycle(solve(model, CASE, tmp_path, resume=True), solve(model, CASE))


@needs_dolfinx
def test_a_stored_checkpoint_keeps_its_open_crack(tmp_path):
    shutil.copytree(FIXTURES / "aggregate-checkpoint-3", tmp_path, dirs_exist_ok=True)
    steps, whole = [], []
    result = twin_damage.run(CASE, tmp_path, resume=True, progress=lambda *_: steps.append(0))
    assert_same_cycle(result, twin_damage.run(CASE, progress=lambda *_: whole.append(0)))
    assert len(steps) < len(whole) / 2


@needs_dolfinx
def test_a_particle_with_one_sliver_of_a_facet_leaves_a_hybrid_as_stiff_as_others():
    """Seed 4 has one, which nothing keeps from turning."""
    case = standard_tests.notched(0.4, 8e-3, 0.5) | {"stages": [{"until": {"displacement": 1e-5}}]}
    forces = [
        twin_damage.run(case | {"material": "C40/50", "specimen": {"seed": seed}}).peak_force
        for seed in (3, 4)
    ]
    assert forces[1] == pytest.approx(forces[0], rel=0.03)
