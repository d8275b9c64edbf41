"""Checks of the tiled back end, which share one start of MPI. Each prints its name."""

import sys
from unittest import mock

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import twin_damage
from twin_damage.analysis.steppers import tips
from twin_damage.cases.resolved import resolve
from twin_damage.lattice.periodic import periodic_cell
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.lattice.shape import create_shaped_specimen
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.runtime.team import Team, world
from twin_damage.solvers import Modes, create_solver
from twin_damage.solvers.protocol import solve_near
from twin_damage.solvers.tiles import Tile

team = Team(world())


def rectangle(team, *grid):
    return create_specimen(team.comm, *grid)


def follow_changes(build, grid, placed):
    """Compare with SciPy's solution of the whole matrix, through random changes."""
    random = np.random.default_rng(grid)
    whole, part = (Beams(build(one, (1, 1), grid), Material()) for one in (Team(), team))
    pairs, ids, partition = whole.beams.pairs, part.nodes.partition.ids, part.nodes.partition
    mine, shape = np.array(part.specimen.facets, int), (partition.count, 3)
    rows = random.normal(size=(len(pairs), 3, 3 * pairs.shape[1]))
    places = part.nodes.places if placed else None
    solver = create_solver(Modes(partition, part.beams.pairs, rows[mine], places=places), "tiled")
    unknowns = (3 * pairs[:, :, None] + np.arange(3)).reshape(len(pairs), -1)
    at = [k.ravel() for k in np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None])]

    def random_weights(count):
        roots = random.normal(size=(count, 3, 3))
        return roots @ roots.mT + 0.1 * np.eye(3)

    for _ in range(2):
        weights, held = random_weights(len(pairs)), random.random(shape) < 0.2
        solver.assemble(weights[mine], held[ids])
        for count in (0, 1, 1, 3, 0, 26, len(pairs), 1):
            for _ in range(2):  # a link may change twice between solves
                changed = random.choice(len(pairs), min(count, len(pairs)), replace=False)
                weights[changed] = random_weights(len(changed))
                local = part.specimen.local_facets(changed)
                solver.change(local, weights[mine[local]])
            forces = random.normal(size=shape) * (random.random(shape) < random.choice([0.02, 1]))
            matrix = sparse.csr_array(((rows.mT @ weights @ rows).ravel(), at))
            expected, free = np.zeros(shape), np.flatnonzero(~held)
            expected[~held] = spsolve(matrix[free][:, free], forces[~held])
            close = {"abs": 1e-8 * abs(expected).max()}
            some = np.arange(len(ids))[::-29]
            found = solve_near(solver, forces[ids], some)
            assert found == pytest.approx(expected[ids[some]], **close)
            assert solver.solve(forces[ids]) == pytest.approx(expected[ids], **close)
    solver.assemble(0 * weights[mine], held[ids])
    with pytest.raises(twin_damage.SolverError, match="singular"):
        solver.solve(forces[ids])
    solver.close()


def solves():
    follow_changes(rectangle, (21, 19), True)
    follow_changes(rectangle, (9, 8), False)
    follow_changes(periodic_cell, (12, 13), True)
    follow_changes(rectangle, (2, 2), True)


def tiles():
    """An L is shared evenly, and a long strip is cut across, where its bands would cut along."""
    geometry, _ = resolve(sys.argv[1]).shape
    specimen = create_shaped_specimen(team.comm, geometry, max(geometry.size) / 50)
    share = specimen.nodes.partition.count / team.size
    assert abs(len(specimen.nodes.partition.owned) - share) <= 1
    tile = Tile(Beams(specimen, Material()).modes())
    assert share - 2 <= len(tile.ids) <= share + 100
    strip = Tile(Beams(create_specimen(team.comm, (10, 1), (100, 10)), Material()).modes())
    assert strip.shared.sum() <= 30


@mock.patch.object(tips, "_SIDE", 6)  # as if the specimens were large
def together():
    for more in ({}, {"specimen.periodic": True}, {"loading.kind": "willam"}):
        case = {"specimen.particles": [20, 20], "loading.breaks": "together", "measure.states": 1}
        case |= more | {"loading.contact": False, "loading.max_strain": 3e-4}
        ours = twin_damage.run("tension", settings=case | {"solver.backend": "tiled"})
        if team.rank == 0:
            alone = twin_damage.run("tension", settings=case, comm=team.comm and SELF)
            assert alone.summary["backend"] == "embedded"
            assert ours.events["facet"].tolist() == alone.events["facet"].tolist() != []
            assert ours.summary["energy"] == pytest.approx(alone.summary["energy"], abs=1e-5)


if __name__ == "__main__":
    from mpi4py.MPI import COMM_SELF as SELF

    for name in sys.argv[2:]:
        globals()[name]()
        if team.rank == 0:
            print(name)
