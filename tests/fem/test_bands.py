"""A band takes the law's energy on any mesh, in any units, and under DOLFINx's own solver."""

import numpy as np
import pytest
from conftest import FIXTURES

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

from dolfinx.fem import petsc
from petsc4py import PETSc
from strip import LENGTH, WIDTH, Strip

import twin_damage
from twin_damage import InputError
from twin_damage import fem as td

CONCRETE = twin_damage.load_law("concrete")
LOADS = np.r_[np.linspace(1e-6, 6e-6, 21), np.geomspace(6.5e-6, 1.1e-3, 50)]
SECTION = 0.98 * WIDTH


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({}, 0.07),
        ({"internal_length": 0.004}, 0.07),
        ({"internal_length": 0.004, "degree": 2}, 0.07),
        ({"crack_band": True, "rows": 12}, 0.035),
        ({"crack_band": True, "cell": "quadrilateral"}, 0.035),
    ],
    ids=str,
)
def test_a_strip_parts_with_the_laws_strength_and_energy_in_a_narrow_band(options, error):
    strip = Strip(CONCRETE, **options)
    elongation, force = strip.pull(LOADS)
    assert force.max() / SECTION == pytest.approx(CONCRETE.strengths()[0], rel=0.015)
    work = np.trapezoid(force, elongation)
    assert work / SECTION == pytest.approx(CONCRETE.fracture.energy, rel=error)
    broken = strip.material.quadrature.coordinates[strip.material.damage[:, 1, 1] > 0.9, 1]
    assert np.ptp(broken) < 0.006


@pytest.mark.parametrize(("clamped", "share"), [(True, 1.0), (False, 0.5)])
def test_a_crack_takes_half_its_energy_on_a_plane_of_symmetry_alone(clamped, share):
    strip = Strip(CONCRETE, internal_length=0.003, weakest=0.0)
    strip.bcs += [strip.hold(0, lambda x: np.isclose(x[1], 0))] * clamped
    work = np.trapezoid(*strip.pull(LOADS)[::-1])
    assert work / SECTION == pytest.approx(share * CONCRETE.fracture.energy, rel=0.1)


def test_a_crushed_strip_takes_the_same_work_with_any_length():
    works = []
    for length in (0.003, 0.006):
        strip = Strip(CONCRETE, internal_length=length)
        strip.bcs.append(strip.hold(0, lambda x: np.isclose(x[0], WIDTH)))  # so it cannot split
        shortening, force = strip.pull(-np.geomspace(2e-5, 8e-4, 50))
        assert -force.min() / SECTION == pytest.approx(CONCRETE.envelope((-0.2, -1)), rel=0.03)
        assert force[-1] / force.min() < 0.75
        works.append(np.trapezoid(force, shortening))
    assert works[0] == pytest.approx(works[1], rel=0.05)


def test_millimetres_and_megapascals_give_the_same_curve():
    units = {"length_unit": "mm", "stress_unit": "MPa", "unit": 1e-3}
    plain, scaled = Strip("concrete", crack_band=True), Strip("concrete", crack_band=True, **units)
    assert scaled.pull(1e3 * LOADS)[1] == pytest.approx(plain.pull(LOADS)[1] / 1e3, abs=0.02)
    assert scaled.material.dissipated == pytest.approx(plain.material.dissipated, rel=1e-3)
    assert Strip("concrete", **units).material.internal_length == pytest.approx(2.15)


def test_an_eigenstrain_is_an_elongation_of_the_opposite_sign():
    shrunk = Strip(CONCRETE, prestrain=-5e-5).pull(LOADS[:30] - 5e-5 * LENGTH)
    plain = Strip(CONCRETE).pull(LOADS[:30])
    assert shrunk[1, -1] == pytest.approx(plain[1, -1], rel=0.01)
    assert plain[1, -1] < 0.8 * plain[1].max()


@pytest.mark.parametrize(
    ("law", "options", "words"),
    [
        ("mortar", {"internal_length": 0.1}, "too large for this material.*the limit is"),
        ("concrete", {"length_unit": "furlong"}, "length_unit must be one of"),
        ("concrete", {"crack_band": True, "internal_length": 0.004}, "one or the other"),
        (FIXTURES / "law-1.json", {}, "no fracture energy, so it needs an internal_length"),
    ],
)
def test_refusals(law, options, words):
    with pytest.raises(InputError, match=words):
        Strip(law, **options)


@pytest.mark.skipif(td.versions.RELEASE < (0, 10), reason="no SNES problem")
def test_a_nonlinear_problem_follows_the_same_curve():
    loads, expected = LOADS[:38], Strip(CONCRETE)
    expected.pull(loads, cuts=0)
    strip = Strip(CONCRETE)
    options = {
        "pc_type": "lu",
        "snes_linesearch_type": "none",
        "snes_rtol": 1e-4,
        "snes_max_it": 500,
    }
    problem = petsc.NonlinearProblem(
        strip.form, strip.u, bcs=strip.bcs, petsc_options=options, petsc_options_prefix="strip_"
    )
    (material,) = td.attach(problem, strip.form, strip.bcs)
    for strip.load.value in loads:
        problem.solve()
        material.commit()
    assert material.dissipated == pytest.approx(expected.material.dissipated, rel=0.02)
    assert material.dissipated > 0.3 * SECTION * CONCRETE.fracture.energy
    problem.solver.setTolerances(max_it=1)
    strip.load.value *= 2
    with pytest.raises(PETSc.Error):
        problem.solve()


def test_fields_hold_the_cells_means():
    strip = Strip(CONCRETE)
    fields, force = td.Fields(strip.material), strip.pull(LOADS[:30])[1, -1]
    assert fields.first.x.array.max() < 1e-12
    fields.update()
    assert fields.stress.x.array.reshape(-1, 3, 3)[:, 1, 1].mean() == pytest.approx(
        force / WIDTH, rel=0.01
    )
    assert fields.first.x.array.max() == pytest.approx(
        np.linalg.eigvalsh(strip.material.damage).max(), rel=1e-3
    )
    assert [field.name for field in fields] == ["D", "D1", "D2", "axis1", "axis2", "stress"]


def test_a_crushing_law_restarts_and_knows_its_band(tmp_path):
    loads, whole = -np.geomspace(2e-5, 2e-4, 12), Strip(CONCRETE, rows=12)
    problem = whole.problem()
    list(problem.steps(loads[:9]))
    td.write_restart(tmp_path / "restart.h5", problem)
    td.read_restart(tmp_path / "restart.h5", again := Strip(CONCRETE, rows=12).problem())
    assert again.material.state.density[:, 3].min() > 0.1
    for one in (problem, again):
        list(one.steps(loads[9:]))
    assert again.material.dissipated == pytest.approx(problem.material.dissipated, rel=1e-9)
    td.write_restart(tmp_path / "band.h5", Strip(CONCRETE, crack_band=True).problem())
    with pytest.raises(InputError, match="crack_band = True"):
        td.read_restart(tmp_path / "band.h5", Strip(CONCRETE, internal_length=0.0).problem())
