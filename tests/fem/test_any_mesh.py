"""In the plugin, a crack takes the law's energy on any cells and at any edge."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from conftest import on_ranks

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

import ufl
from bar import Bar, random_bar, random_joint
from strip import LENGTH, WIDTH, Strip

import twin_damage
from twin_damage import InputError
from twin_damage import fem as td
from twin_damage.fem.banded import TOO_LARGE
from twin_damage.loading.mirrors import ON_MIRROR

CONCRETE = twin_damage.load_law("concrete")


@pytest.mark.parametrize("seed", range(4))
def test_a_bar_of_random_cells_takes_its_energy(seed):
    bar = random_bar(seed)
    peak, work = bar.pull()
    assert peak == pytest.approx(1, rel=0.01)
    assert work == pytest.approx(1, rel=0.08)
    assert bar.material.warnings == []


@pytest.mark.parametrize("seed", range(8))
def test_a_joint_of_any_thickness_takes_its_energy(seed):
    assert random_joint(seed).pull() == pytest.approx((1, 1), rel=0.1)


@pytest.mark.parametrize("cells", [(5, 10), (10, 20)])
def test_a_uniform_bar_between_rollers_has_one_whole_crack(cells):
    columns, rows = cells
    bar = Bar([0.04 / rows] * rows, [0.02 / columns] * columns)
    assert bar.pull()[1] == pytest.approx(1, rel=0.08)
    assert bar.material.share_on_mirrors() == 0


def test_a_crack_on_a_mirror_is_reported_unless_that_edge_is_glued():
    edge = np.column_stack([0.002 * np.arange(4), np.zeros(4)])
    # One is glued before its problem is made, and one after that.
    mirror, before, after = bars = [
        Bar([0.002] * 12, [0.002] * 3, degree=2, weakest=0.0, glued=k) for k in ((), edge, ())
    ]
    after.material.glue(edge)
    energies = 2 * mirror.pull()[1], before.pull()[1], after.pull()[1]
    assert energies == pytest.approx((1, 1, 1), rel=0.08)
    assert [bar.material.warnings for bar in bars] == [[ON_MIRROR], [], []]


@pytest.mark.parametrize("springs", [False, True])
def test_a_load_on_an_edge_makes_it_no_mirror_and_spares_cracks_across_it(springs):
    strip = Strip(CONCRETE, rows=24, cell="quadrilateral", weakest=0.0 if springs else 0.51)
    v, x = ufl.TestFunction(strip.space), ufl.SpatialCoordinate(strip.space.mesh)
    if springs:  # stiff ones hold the weak end
        strip.form += ufl.conditional(x[1] < 1e-9, 1e14, 0.0) * strip.u[1] * v[1] * ufl.ds
        del strip.bcs[0]
    else:
        strip.form += ufl.conditional(x[0] > 0.99 * WIDTH, 1.0, 0.0) * v[0] * ufl.ds
    loads = np.r_[np.linspace(1e-6, 6e-6, 21), np.geomspace(6.5e-6, 1.1e-3, 50)]
    work = np.trapezoid(*strip.pull(loads)[::-1])
    assert work / (0.98 * WIDTH) == pytest.approx(CONCRETE.fracture.energy, rel=0.08)


@pytest.mark.parametrize(("cell", "size"), [("right", 1.0), ("quadrilateral", 5.0)])
def test_a_cell_of_metres_is_weaker_and_takes_the_energy(cell, size):
    # Bažant and Oh: its elastic energy at the peak is a given share, here half, of the crack's.
    stored = CONCRETE.strengths()[0] * CONCRETE.evolution.peak_strain / 2 * size
    weaker = np.sqrt(CONCRETE.fracture.energy / 2 / stored)
    bar = Bar([size], [size], cell, ends="glued")
    assert bar.pull(weaker) == pytest.approx((weaker, 1), rel=0.08)
    assert TOO_LARGE in bar.material.warnings


def test_long_cells_and_a_joint_give_the_same_on_any_ranks():
    script = (
        "import json, bar; from mpi4py import MPI\n"
        "found = [bar.Bar([6e-3] * 8, [1e-3] * 5, ends='clamped', weakest=0).pull(),\n"
        "    bar.random_joint(1).pull()]\n"
        "MPI.COMM_WORLD.rank or print(json.dumps(found))"
    )
    runs = [on_ranks("-c", script, ranks=ranks) for ranks in (1, 2, 3)]
    assert [run.returncode for run in runs] == [0] * 3, runs
    found = np.array([json.loads(run.stdout) for run in runs])
    assert found == pytest.approx(1, rel=0.08)
    assert np.ptp(found, axis=0).max() < 0.005


@dataclass
class Plastic:
    """Perfectly plastic, with the elastic matrix for a tangent."""

    intact = CONCRETE.intact

    def grow(self, strain, history):
        return history

    def respond(self, strain, history):
        return np.clip(strain @ self.intact, -3e6, 3e6), np.tile(self.intact, (len(strain), 1, 1))

    def damage(self, history):
        return np.zeros((len(history), 2, 2))


class Forgetful(Plastic):
    def grow(self, strain, history):
        return history[:, :1]


@pytest.mark.parametrize(
    ("law", "words"),
    [(Plastic(), "matrix times the strain"), (Forgetful(), "shape of the history")],
)
def test_a_law_that_breaks_a_rule_of_the_plugin_is_refused(law, words):
    with pytest.raises(InputError, match=f"{type(law).__name__} breaks .*{words}"):
        Strip(law, internal_length=0.004).pull([3e-4 * LENGTH])


def test_an_elastic_part_has_its_own_matrix():
    strip, steel = Strip(CONCRETE, weakest=9.0), twin_damage.concrete_law("C30", poisson=0.3).intact
    strip.material.keep_elastic(strip.material.cells, 2.0, stiffness=steel)
    young = 2 / np.linalg.inv(steel)[1, 1]
    assert strip.pull([1e-3 * LENGTH])[1, -1] == pytest.approx(1e-3 * young * WIDTH)
    assert strip.material.state.strain[:, 0] == pytest.approx(-0.3e-3)


def test_the_recipe_for_temperature_in_plane_strain_gives_the_closed_form():
    young, poisson, cooling = 30e9, 0.2, -2e-5
    plane = {"young": young / (1 - poisson**2), "poisson": poisson / (1 - poisson)}
    strip = Strip(CONCRETE)
    material = td.create_material(strip.space.mesh, twin_damage.concrete_law("C30", **plane))
    strain = td.eps(strip.u) - (1 + poisson) * cooling * ufl.Identity(2)
    form = ufl.inner(material.stress(strain), td.eps(ufl.TestFunction(strip.space))) * material.dx
    problem = td.LoadStepping(form, strip.u, strip.bcs, material, strip.load)
    list(problem.steps([0.0]))
    # A solid that is held along two axes, and free along the third.
    assert problem.reaction(strip.pulled) / WIDTH == pytest.approx(-young * cooling / (1 - poisson))
