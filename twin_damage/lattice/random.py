"""Random numbers keyed by (seed, global id), so that any rank can draw any part of a specimen."""

import numpy as np

from twin_damage._types import Array


def uniform(seed: int, stream: int, ids: range) -> Array:
    """Return two numbers in (0, 1) for each of `ids`, from the counter-based Philox generator."""
    generator = np.random.Philox(key=np.array([seed, stream], np.uint64), counter=ids.start)
    bits = generator.random_raw(4 * len(ids)).reshape(-1, 4)[:, :2]
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def grid_points(seed: int, cells: range, columns: int) -> Array:
    """Return a random point in each of the `cells` of a grid, in units of a cell."""
    row, column = np.divmod(np.arange(cells.start, cells.stop), columns)
    return np.column_stack([column, row]) + uniform(seed, 0, cells)


def ordinals(firsts: Array) -> Array:
    """Count from 0 along each run of equal values of a sorted array."""
    return np.arange(len(firsts)) - np.searchsorted(firsts, firsts)


def uniform_by_facet(seed: int, firsts: Array, ordinals: Array) -> Array:
    """Return two numbers in (0, 1) for each facet, from the sorted keys of their first particles.

    The k-th facet of particle p draws from stream k + 1 at counter p. Stream 0 places the centres.
    """
    draws = np.empty((len(firsts), 2))
    if len(firsts):
        ids = range(int(firsts[0]), int(firsts[-1]) + 1)
        for k in range(ordinals.max() + 1):
            draws[ordinals == k] = uniform(seed, k + 1, ids)[firsts[ordinals == k] - ids.start]
    return draws
