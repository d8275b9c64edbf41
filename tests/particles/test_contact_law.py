"""Two particles, against closed forms and polygon clipping."""

import numpy as np
import pytest
import shapely
from conftest import BACKENDS
from hypothesis import given
from hypothesis import strategies as st
from shapely import affinity

from twin_damage.analysis.equilibrium.contact import Newton
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.lattice.core import Nodes, Specimen
from twin_damage.loading.rules import Rules
from twin_damage.materials.parameters import Material
from twin_damage.materials.wedge import revised_tangents
from twin_damage.models.particles import Beams
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team
from twin_damage.solvers import create_solver

E, LENGTH, AREA, MU = 46e9, 2.0, 1.5, 0.7
KN = E * AREA / LENGTH


class Pair:
    """A fixed particle at the origin, and another to its right across a broken facet."""

    def __init__(self, low=-AREA / 2, free=(), backend="embedded"):
        partition, places = (
            Partition(Team(), range(2), np.empty(0, int)),
            np.array([[0, 0], [LENGTH, 0]]),
        )
        specimen = Specimen(
            nodes=Nodes(partition, places, {}, np.arange(2), np.zeros((2, 2))),
            pairs=np.array([[0, 1]], np.uint32),
            facets=range(1),
            extent=np.array([[low, low + AREA]]),
            draws=np.full((1, 2), 0.5),
            size=(2 * LENGTH, AREA),
            spacing=1.7,
            volume=2 * LENGTH * AREA,
        )
        self.units, u = np.array([1, 1, specimen.spacing]), np.zeros((2, 3))
        model = Beams(specimen, Material())
        self.solver = create_solver(model.modes(), backend)
        self.newton = Newton(self.solver, Rules(contact=True, tolerance=1e-10))
        self.held = np.ones((2, 3), bool)
        self.held[1, list(free)] = False
        self.newton.hold(model, self.held)
        self.state = self.newton.weaken(Equilibrium(model, u, *model.respond(u)), np.array([0]))

    def move(self, ux, uy=0.0, theta=0.0):
        """Return the force and the moment about its centre that hold the second particle."""
        u = np.where(self.held, [[0, 0, 0], self.units * [ux, uy, theta]], self.state.u)
        self.state = self.newton.settle(self.state._replace(u=u))
        return self.state.forces[1] * self.units


def near(*expected):
    return pytest.approx(expected, rel=1e-6, abs=KN * 1e-10)


def test_opening_and_closing():
    pair = Pair()
    assert pair.move(1e-4, 1e-4) == near(0, 0, 0)
    assert pair.move(-1e-4, 1e-4) == near(-KN * 1e-4, 0, 0)


def test_rocking_about_the_facets_middle():
    theta = 1e-4
    normal = E / LENGTH * theta * AREA**2 / 8
    assert Pair().move(0, theta * LENGTH / 2, theta) == near(-normal, 0, normal * AREA / 3)


def test_sticking_sliding_and_reversal():
    pair, normal = Pair(), KN * 1e-4
    yielding = MU * normal / (0.3 * KN)
    assert pair.move(-1e-4, 0.5 * yielding)[:2] == near(-normal, 0.5 * MU * normal)
    assert pair.state.friction == pytest.approx(0, abs=1e-9)
    assert pair.move(-1e-4, 3 * yielding) == near(-normal, MU * normal, -MU * normal * LENGTH / 2)
    assert pair.state.friction == pytest.approx(MU * normal * 2 * yielding)
    assert pair.move(-1e-4, 2 * yielding)[:2] == near(-normal, 0)
    assert pair.move(-1e-4, -yielding)[:2] == near(-normal, -MU * normal)


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_eccentric_facet_tilts_its_particle(backend):
    # With the thrust line at A/4 from an edge, the wedge closes 3A/4 and is 3/2 of the push deep.
    pair = Pair(low=-AREA / 4, free=(1, 2), backend=backend)
    force = pair.move(-1e-4)
    pair.solver.close()
    assert force == pytest.approx([-KN * 1e-4 * 9 / 16, 0, 0], abs=KN * 1e-9)


@given(st.floats(-1, 1), st.floats(-1, 1), st.floats(-2, 2), st.floats(-1.8, 0.3))
def test_the_overlap_is_that_of_polygon_clipping(ux, uy, theta, low):
    ux, uy, theta = 1e-6 * ux, 1e-6 * uy, 1e-6 * theta
    left, right = (
        shapely.box(x - LENGTH / 2, low, x + LENGTH / 2, low + AREA) for x in (0, LENGTH)
    )
    moved = affinity.translate(affinity.rotate(right, theta, (LENGTH, 0), use_radians=True), ux, uy)
    overlap = left & moved
    force, shear, moment = Pair(low).move(ux, uy, theta)
    assert -force == pytest.approx(E * overlap.area / LENGTH, abs=KN * 1e-10)
    if overlap.area > 1e-8:
        assert -(moment + shear * LENGTH / 2) / force == pytest.approx(overlap.centroid.y, abs=1e-3)


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4))
def test_a_closing_facets_revised_tangent_does_the_work_of_the_step(values):
    """The secant condition of docs/model/solvers.md, against a sum over the facet's fibres."""
    bend, stretching, bending, gap = values
    modes, step = np.array([[0.51 + abs(gap), 0, bend]]), np.array([[stretching - 3, 0, bending]])
    fibres = np.linspace(-0.5, 0.5, 2001)
    gaps, moves = (row[0, 0] - fibres * row[0, 2] for row in (modes, step))
    work = np.trapezoid(np.minimum(gaps + moves, 0) * moves, fibres)
    law = np.array([[-0.5, 0.5]]), np.zeros(1), MU, np.ones(1)
    which, tangents = revised_tangents(modes, *law, step, 1.0, 1e-3, np.zeros((1, 4)))
    assert len(which) == 1 or work < 1.1e-3
    for ee, eb, bb, _ in tangents:
        de, _, db = step[0]
        assert ee * de**2 + 2 * eb * de * db + bb * db**2 == pytest.approx(work, rel=0.03)
