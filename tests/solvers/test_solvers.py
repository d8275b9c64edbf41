import numpy as np
import pytest
from conftest import BACKENDS, needs_petsc, small
from hypothesis import given
from hypothesis import strategies as st

from twin_damage import InputError, SolverError, run
from twin_damage.analysis.equilibrium.elastic import Elastic, imbalance
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.loading.boundaries import strained_sides
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.solvers import Modes, create_solver
from twin_damage.solvers.factory import choose_backend


def random_weights(random, count):
    roots = random.normal(size=(count, 3, 3))
    return roots @ roots.mT + 0.1 * np.eye(3)


def follow_changes(seed, grid, backend, options=None):
    random = np.random.default_rng(seed)
    specimen = create_specimen(None, (1, 1), grid, seed)
    # Several links may join the same two nodes, as a hybrid's elements and ties do.
    pairs = np.concatenate([specimen.pairs, specimen.pairs[::2]])
    links, shape = len(pairs), (len(specimen.nodes.places), 3)
    modes = Modes(specimen.nodes.partition, pairs, random.normal(size=(links, 3, 6)))
    unknowns = (3 * modes.pairs[:, :, None] + np.arange(3)).reshape(-1, 6)
    solver = create_solver(modes, backend, petsc_options=options)
    for _ in range(2):
        weights, held = random_weights(random, links), random.random(shape) < 0.2
        solver.assemble(weights, held)
        for count in (0, 1, 1, 3, 0, 2, links, 1, 4, 20):
            changed = random.choice(links, min(count, links), replace=False)
            weights[changed] = random_weights(random, len(changed))
            solver.change(changed, weights[changed])
            forces = random.normal(size=shape) * (random.random(shape) < random.choice([0.1, 1]))
            matrix = np.zeros((held.size, held.size))
            np.add.at(
                matrix,
                (unknowns[:, :, None], unknowns[:, None]),
                modes.rows.mT @ weights @ modes.rows,
            )
            free = ~held.ravel()
            expected = np.zeros(shape)
            expected[~held] = np.linalg.solve(matrix[free][:, free], forces[~held])
            assert solver.solve(forces) == pytest.approx(expected, abs=1e-7 * abs(expected).max())
    solver.close()


@pytest.mark.parametrize("backend", BACKENDS)
@given(st.integers(0, 10**6), st.tuples(st.integers(3, 9), st.integers(3, 9)))
def test_changes_of_weights_match_a_dense_solve(backend, seed, grid):
    follow_changes(seed, grid, backend)


@needs_petsc
@pytest.mark.parametrize(
    "options", [{"pc_type": "lu", "pc_factor_mat_solver_type": "petsc"}, {"pc_type": "jacobi"}]
)
def test_any_ksp_serves(options):
    follow_changes(1, (6, 5), "petsc", options)


@needs_petsc
def test_an_unconverged_ksp_is_an_error():
    with pytest.raises(SolverError, match="DIVERGED_"):
        follow_changes(1, (6, 5), "petsc", {"pc_type": "none", "ksp_max_it": 2})


@needs_petsc
def test_a_wrong_petsc_option_is_named():
    with pytest.raises(InputError, match="nonsense"):
        follow_changes(1, (3, 3), "petsc", {"pc_type": "nonsense"})


def test_a_solver_that_is_wrong_is_caught_by_the_residual():
    model = Beams(create_specimen(None, (1, 1), (5, 5)), Material())
    solver = create_solver(model.modes())
    solve = solver.solve
    solver.solve = lambda forces: 0.5 * solve(forces)
    with pytest.raises(SolverError, match="residual"):
        Elastic(solver, strained_sides(model.specimen, eps22=1.0)).solve(model)


@given(st.lists(st.tuples(st.floats(), st.booleans()), min_size=1))
def test_the_residual_is_the_largest_free_force_and_nan_is_never_small(entries):
    forces, held = map(np.array, zip(*entries, strict=True))
    largest = np.abs(forces[~held]).max(initial=0.0)
    assert imbalance(forces, held) == (np.inf if np.isnan(largest) else largest)


def test_ranks_get_tiles_unless_petsc_is_given_options(monkeypatch):
    assert [choose_backend("auto", ranks, {}) for ranks in (1, 2)] == ["embedded", "tiled"]
    with pytest.raises(InputError, match="petsc_options need"):
        choose_backend("tiled", 2, {"pc_type": "lu"})
    monkeypatch.setenv("PETSC_OPTIONS", "-twin_damage_pc_type lu")
    assert choose_backend("auto", 2, {}) == "petsc"
    monkeypatch.setenv("PETSC_OPTIONS", "-twin_damage_fem_pc_type lu -log_view")
    assert choose_backend("auto", 2, {}) == "tiled"


@pytest.mark.parametrize("backend", ["auto", "tiled"])
def test_petsc_options_that_go_unused_are_named(backend, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-twin_damage_pc_type lu")
    summary = run("tension", settings=small(solver__backend=backend)).summary
    assert summary["warnings"][0].startswith("-twin_damage_pc_type in PETSC_OPTIONS is not used")
