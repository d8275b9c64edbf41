"""Random numbers keyed by (seed, global id), so that any rank can draw any part of a specimen."""

import numpy as np

from twin_damage._types import Array


def uniform(seed: int, stream: int, ids: range) -> Array:
    """Return two numbers in (0, 1) for each of `ids`, from the counter-based Philox generator."""
    generator = np.random.Philox(key=np.array([seed, stream], np.uint64), counter=ids.start)
    bits = generator.random_raw(4 * len(ids)).reshape(-1, 4)[:, :2]
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def uniform_by_pair(seed: int, pairs: Array) -> Array:
    """Return two numbers in (0, 1) for each pair (p, q) of a sorted list with all pairs of each p.

    The k-th pair of particle p draws from stream k + 1 at counter p. Stream 0 places the centres.
    """
    draws = np.empty(pairs.shape)
    if len(pairs):
        p = pairs[:, 0]
        ids = range(int(p[0]), int(p[-1]) + 1)
        turn = np.arange(len(p)) - np.searchsorted(p, p)
        for k in range(turn.max() + 1):
            draws[turn == k] = uniform(seed, k + 1, ids)[p[turn == k] - ids.start]
    return draws
