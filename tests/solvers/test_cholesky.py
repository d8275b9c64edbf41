"""The elements' factor against a dense solve. On several ranks, `tests/fem` compares whole runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial import Delaunay

from twin_damage.runtime.team import Team
from twin_damage.solvers.cholesky import Cholesky


@given(st.integers(0, 2**32), st.integers(4, 300), st.integers(1, 3), st.sampled_from([0, 0.2, 1]))
def test_a_solve_is_the_dense_one_whichever_nodes_are_shared(seed, nodes, block, share):
    random = np.random.default_rng(seed)
    cells = Delaunay(random.random((nodes, 2))).simplices
    dense = 0.01 * np.eye(block * nodes)
    for cell in (block * cells[..., None] + np.arange(block)).reshape(len(cells), -1):
        root = random.normal(size=(3 * block, 2))
        dense[np.ix_(cell, cell)] += root @ root.T
    shared, matrix = random.random(nodes) < share, sparse.csr_array(dense)
    factor = Cholesky(Team(), matrix, block, np.where(shared, shared.cumsum() - 1, -1))
    assert not factor.factorise(-matrix.data)
    assert factor.factorise(matrix.data)
    forces = random.normal(size=len(dense))
    assert factor.solve(forces) == pytest.approx(np.linalg.solve(dense, forces), rel=1e-7, abs=1e-8)
