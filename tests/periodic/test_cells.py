"""Periodic cells against closed forms, a plain dense solve, and themselves on other ranks."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from concrete import square
from conftest import BACKENDS, FIXTURES, needs_petsc, on_ranks, small
from hypothesis import given
from hypothesis import strategies as st
from plain_cell import PlainCell

import twin_damage
from twin_damage import InputError
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.analysis.measurement.means import Means
from twin_damage.analysis.steppers.proportional import ProportionalTest
from twin_damage.lattice.periodic import periodic_cell
from twin_damage.loading.boundaries import affine, along_basis
from twin_damage.loading.history import MEANS, History
from twin_damage.loading.rules import Rules
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.runtime.team import Team
from twin_damage.solvers import create_solver
from twin_damage.tensors import decompose

counts, sides = st.integers(2, 9), st.floats(0.05, 0.3)


def periodic(*grid, **more):
    return small(*grid, specimen__periodic=True, **more)


@given(counts, counts, sides, sides, st.integers(0, 99), st.tuples(*[st.floats(-1, 1)] * 3))
def test_an_intact_cell_has_the_exact_bulk_modulus_and_meets_hills_condition(
    columns, rows, width, height, seed, strain
):
    specimen = periodic_cell(Team(), (width, height), (columns, rows), seed)
    model = Beams(specimen, Material())
    elastic = create_solver(model.modes())

    def solved(strain):
        state = Elastic(elastic, affine(specimen, *strain)).solve(model)
        return state.u, Means(model)(state.u, state.forces)

    assert solved((1, 1, 0))[1] / np.repeat([1, 46e9], 3) == pytest.approx([1, 1, 0] * 2, abs=1e-10)
    u, means = solved(np.add(strain, [2, 0, 0]))
    modes = model.beams.deformations(np.arange(len(specimen.pairs)), u)
    in_beams = np.vdot(model.beams.elastic.intact, modes**2) / (width * height)
    assert means[:3] * [1, 1, 2] @ means[3:] == pytest.approx(in_beams, rel=1e-10)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("grid", "direction"), [((7, 6), [1, 0.3, -0.4]), ((2, 3), [0, 1, 0])])
def test_breaks_and_tensors_are_those_of_a_plain_dense_solve(tmp_path, backend, grid, direction):
    loading = {"kind": "stress", "direction": direction, "contact": False}
    settings = periodic(*grid, 3, solver__backend=backend, measure__states="all")
    result = twin_damage.run({"loading": loading}, tmp_path, settings=settings, report=False)
    plain, count = PlainCell(tmp_path, origin=(0.07, 0.11)), min(len(result.cracks) - 1, 12)
    broken, means = plain.crack(direction, count)
    assert list(result.events["facet"][:count]) == broken
    ours = np.column_stack([result.events[name][:count] for name in MEANS])
    assert ours[:, :3] == pytest.approx(means[:, :3], rel=1e-6, abs=1e-12)
    assert ours[:, 3:] == pytest.approx(means[:, 3:], rel=1e-6, abs=1.0)
    for k in (0, count // 2):
        assert result.stiffness[k] == pytest.approx(plain.stiffness(broken[:k]), abs=1e-10 * 46e9)
    assert decompose(result.stiffness[0]).kappa == pytest.approx(23e9, rel=1e-10)
    assert result.summary["case"]["measure"]["method"] == "PERIODIC"


@pytest.mark.parametrize("origin", [(0.05, 0.0), (0.123, 0.171)])
def test_shifting_the_origin_changes_no_break(origin):
    def breaks(specimen):
        model, rules = Beams(specimen, Material()), Rules(min_stiffness=0.01)
        solver, loading = create_solver(model.modes()), along_basis(specimen)
        stepper = ProportionalTest(model, solver, loading, rules, History())
        while not stepper.history.ended:
            stepper.step()
        return np.array(stepper.history.events)

    specimen = periodic_cell(Team(), (0.2, 0.2), (14, 14), 5, [1, 0.2, 0.3])
    places = (specimen.nodes.places - origin) % 0.2
    moved = (places - specimen.nodes.places)[specimen.pairs]
    offsets = (specimen.torus.offsets + moved[:, 0] - moved[:, 1]).round(9)
    assert (offsets.any(axis=1) != specimen.torus.offsets.any(axis=1)).sum() > 40
    nodes, torus = replace(specimen.nodes, places=places), specimen.torus._replace(offsets=offsets)
    expected = breaks(specimen)
    assert len(expected) > 40
    assert breaks(replace(specimen, nodes=nodes, torus=torus)) == pytest.approx(expected, rel=1e-6)


# Each is stopped and resumed, on the ranks that are asked for.
RANKS = """
import signal, sys, twin_damage
for k, case in enumerate(eval(sys.argv[2])):
    calls, folder = iter(range(10**9)), f"{sys.argv[1]}/{k}"
    def stop(*_):
        if next(calls) == 6:
            signal.raise_signal(signal.SIGTERM)
    for progress in (stop, lambda *_: None):
        try:
            twin_damage.run(case, folder, resume=True, report=False, progress=progress)
        except twin_damage.StoppedError:
            print("stopped")
"""


@needs_petsc
@pytest.mark.parametrize("ranks", [2, 3])
def test_any_ranks_break_the_same_beams(tmp_path, ranks):
    brittle = {"specimen": {"particles": [5, 5], "periodic": True}, "measure": {"states": 2}}
    soft = square("stress", 4, direction=[1, 0, 0.2], min_stress=0.5, step=0.12) | {
        "measure": {"states": 1}
    }
    soft["specimen"]["periodic"] = True
    pressed = {"kind": "path", "sig11": [-2e6, -2e6], "eps22": [0, 1.5e-4], "tolerance": 1e-7}
    cases = [brittle, brittle | {"loading": pressed}, soft]
    done = on_ranks("-c", RANKS, tmp_path, cases, ranks=ranks)
    assert done.stdout.count("stopped") == 3 * ranks, done.stderr
    for k, case in enumerate(cases):
        shared, alone = twin_damage.load_run(tmp_path / str(k)), twin_damage.run(case)
        assert shared.summary["ranks"] == ranks
        assert list(shared.events["facet"]) == list(alone.events["facet"]) != []
        assert shared.peak_stress == pytest.approx(alone.peak_stress, rel=1e-5)
        assert shared.damage == pytest.approx(alone.damage, abs=1e-4)


@needs_petsc
def test_multigrid_breaks_the_same_beams():
    settings = periodic(24, loading__min_stiffness=0.9, measure__states=1)
    direct = twin_damage.run("tension", settings=settings)
    iterative = twin_damage.run("tension", settings=settings | {"solver.method": "gamg"})
    assert list(iterative.events["facet"]) == list(direct.events["facet"])


def test_a_stored_cell_is_measured_again_and_shows_no_beam_across_itself(tmp_path, call):
    folder = shutil.copytree(FIXTURES / "periodic-run-2", tmp_path / "stored")
    stored = twin_damage.load_run(folder)
    assert twin_damage.measure(folder)["D1"] == pytest.approx(stored.states["D1"], abs=1e-8)
    assert twin_damage.measure(folder, "DEF_BT_C")["kappa"][0] == pytest.approx(23e9)
    with pytest.raises(InputError, match="a periodic cell has none"):
        twin_damage.measure(folder, "SIG_F_WoC")

    fresh = twin_damage.run(stored.case, tmp_path / "fresh")
    assert list(fresh.events["facet"]) == list(stored.events["facet"])
    assert ((fresh.cracks.mean(axis=1) >= 0) & (fresh.cracks.mean(axis=1) <= 0.2)).all()
    lines = ElementTree.parse(tmp_path / "fresh" / "cracks.xdmf").find(".//Topology")
    assert 2 * 16 < int(lines.get("NumberOfElements")) + 8 < 3 * 16
