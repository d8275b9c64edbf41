"""Links that never change, such as finite elements and their ties to particles."""

from typing import Self

import numpy as np
from scipy import sparse

from twin_damage._types import Array
from twin_damage.materials.elastic import Elastic
from twin_damage.parts.part import Links

TIE = 1e3
"""A tie's stiffness, over the modulus: it yields by 0.1 % of a beam, and costs three digits."""


class LinearLinks(Links):
    """This rank's share of a symmetric `matrix` with three rows a node."""

    linear = True

    def __init__(self, name: str, matrix: sparse.csr_array, *, held: bool = False) -> None:
        """If every entry has a `held` row or column, no solver needs links for it."""
        self.matrix = matrix
        pairs, rows, weights = _as_links(sparse.csr_array(matrix.shape) if held else matrix)
        super().__init__(name, Elastic(weights), np.arange(len(pairs)), pairs, rows)

    def forces(self, u: Array) -> Array:
        return (self.matrix @ u.ravel()).reshape(u.shape)

    def renumbered(self, moved: Array, count: int) -> Self:
        entries, unknowns = self.matrix.tocoo(), (3 * moved[:, None] + np.arange(3)).ravel()
        places = unknowns[entries.row], unknowns[entries.col]
        matrix = sparse.csr_array((entries.data, places), shape=(3 * count,) * 2)
        return super().renumbered(moved, count).changed(matrix=matrix)


def _as_links(matrix: sparse.csr_array) -> tuple[Array, Array, Array]:
    """Return the pairs, the B and the W of links that add up to a matrix, so that solvers hold it.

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
    pairs = np.concatenate([pairs, np.column_stack([nodes, nodes])])
    return pairs, rows, np.concatenate([sizes * np.eye(3), diagonal[nodes]])
