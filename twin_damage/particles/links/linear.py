"""Links that never change, such as finite elements and their ties to particles."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from twin_damage._types import Array

TIE = 1e3
"""A tie's stiffness, over the modulus: it yields by 0.1 % of a beam, and costs three digits."""


class LinearLinks(NamedTuple):
    """This rank's share of a symmetric `matrix`, and the links that add up to it: Σ Bᵀ W B."""

    matrix: sparse.csr_array
    pairs: Array
    rows: Array
    weights: Array

    @classmethod
    def of_held(cls, matrix: sparse.csr_array) -> Self:
        """Return a matrix whose every entry has a held row or column, which no solver needs."""
        return cls(matrix, np.empty((0, 2), np.uint32), np.empty((0, 3, 6)), np.empty((0, 3, 3)))

    def forces(self, u: Array) -> Array:
        """Return these links' part of K u."""
        return (self.matrix @ u.ravel()).reshape(u.shape)

    def renumbered(self, moved: Array, count: int) -> Self:
        """Return these links among `count` nodes, where node k has become `moved[k]`."""
        entries, unknowns = self.matrix.tocoo(), (3 * moved[:, None] + np.arange(3)).ravel()
        places = unknowns[entries.row], unknowns[entries.col]
        matrix = sparse.csr_array((entries.data, places), shape=(3 * count,) * 2)
        return self._replace(matrix=matrix, pairs=moved[self.pairs].astype(np.uint32))


def as_links(matrix: sparse.csr_array) -> LinearLinks:
    """Write a matrix with three rows a node as links, which all back ends can hold beside beams.

    A block A off the diagonal becomes the link B = (1, A/k), W = k 1. What these links add to the
    diagonal is taken from each node's own block, which becomes a link of the node with itself.
    """
    blocks = sparse.bsr_array(matrix, blocksize=(3, 3))
    first = np.repeat(np.arange(len(blocks.indptr) - 1), np.diff(blocks.indptr))
    second = blocks.indices
    upper = (first < second) & blocks.data.any(axis=(1, 2))
    coupling, pairs = blocks.data[upper], np.column_stack([first, second])[upper]
    sizes = np.linalg.norm(coupling, axis=(1, 2), keepdims=True)
    diagonal = np.zeros((len(blocks.indptr) - 1, 3, 3))
    np.add.at(diagonal, first[first == second], blocks.data[first == second])
    np.add.at(diagonal, pairs[:, 0], -sizes * np.eye(3))
    np.add.at(diagonal, pairs[:, 1], -coupling.mT @ coupling / sizes)
    nodes = np.flatnonzero(diagonal.any(axis=(1, 2)))
    rows = np.tile(np.eye(3, 6), (len(pairs) + len(nodes), 1, 1))
    rows[: len(pairs), :, 3:] = coupling / sizes
    pairs = np.concatenate([pairs, np.column_stack([nodes, nodes])]).astype(np.uint32)
    return LinearLinks(matrix, pairs, rows, np.concatenate([sizes * np.eye(3), diagonal[nodes]]))
