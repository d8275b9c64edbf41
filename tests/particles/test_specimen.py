import numpy as np
import pytest
import shapely
from conftest import needs_petsc, small
from hypothesis import given
from hypothesis import strategies as st
from plain import Plain, frame_element
from scipy import sparse, stats

import twin_damage
from twin_damage.particles import Beams, Material, create_specimen

sizes = st.tuples(st.floats(0.05, 2), st.floats(0.05, 2))
grids = st.tuples(st.integers(2, 9), st.integers(2, 9))


@given(sizes, grids, st.integers(0, 2**63 - 1))
def test_facets_are_those_of_geos(size, grid, seed):
    specimen = create_specimen(None, size, grid, seed)
    box = shapely.box(0, 0, *size)
    cells = shapely.voronoi_polygons(
        shapely.multipoints(specimen.centres), extend_to=box, ordered=True
    ).geoms
    expected = {}
    for p, q in zip(*np.triu_indices(len(cells), 1), strict=True):
        if (length := (cells[p] & cells[q] & box).length) > 0:
            expected[p, q] = length
    assert list(map(tuple, specimen.pairs)) == list(expected)
    assert specimen.area == pytest.approx(list(expected.values()), abs=1e-9)


def test_centres_fill_their_whole_cells():
    specimen = create_specimen(None, (3.0, 1.0), (60, 50), 1)
    cells, jitter = np.divmod(specimen.centres / [0.05, 0.02], 1)
    assert (cells @ [1, 60] == np.arange(3000)).all()
    assert stats.kstest(jitter.ravel(), "uniform").pvalue > 1e-3


def test_thresholds_follow_independent_weibull_laws():
    thresholds = Beams(
        create_specimen(None, (0.2, 0.2), (50, 50), 2), Material()
    ).beams.elastic.thresholds
    for column, scale in zip(thresholds.T, (2.4e-4, 3.3e-3), strict=True):
        assert stats.kstest(column, stats.weibull_min(2.8, scale=scale).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(thresholds.T)[0, 1]) < 0.04
    assert len(np.unique(thresholds)) == thresholds.size


def test_a_beam_is_the_textbook_frame_element():
    specimen = create_specimen(None, (0.3, 0.1), (4, 3), 3)
    beams = Beams(specimen, Material(young=30e9, alpha=0.7))
    rows = beams.modes().rows * np.tile([1, 1, specimen.spacing], 2)
    for pair, area, b, w in zip(specimen.pairs, specimen.area, rows, beams.weights(), strict=True):
        expected = frame_element(*specimen.centres[pair], 30e9, area, 0.7**2 * area**3 / 12)
        assert b.T @ w @ b == pytest.approx(expected, rel=1e-9)


@needs_petsc
def test_the_public_matrix_is_the_sum_of_frame_elements(tmp_path):
    twin_damage.run("tension", tmp_path, settings=small(4, loading__kind="none"), report=False)
    matrix = Beams(create_specimen(None, (0.2, 0.2), (4, 4)), Material()).matrix()
    dense = sparse.csr_array(matrix.getValuesCSR()[::-1], shape=matrix.getSize()).toarray()
    assert dense == pytest.approx(Plain(tmp_path).matrix([]), rel=1e-9, abs=1e-3)
    matrix.destroy()
