"""Write any symmetric sparse matrix as links, so that both back ends can hold it beside beams."""

import numpy as np
from scipy import sparse

from twin_damage._types import Array


def as_links(matrix: sparse.sparray) -> tuple[Array, Array, Array]:
    """Return pairs, rows B and weights W with Σ Bᵀ W B = `matrix`, which has three rows a node.

    A block A off the diagonal becomes the link B = (1, A/k), W = k 1. What these links add to the
    diagonal is taken from each node's own block, which becomes a link of the node with itself.
    """
    blocks = sparse.bsr_array(matrix, blocksize=(3, 3))
    first, second = (
        np.repeat(np.arange(len(blocks.indptr) - 1), np.diff(blocks.indptr)),
        blocks.indices,
    )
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
    return (
        np.concatenate([pairs, np.column_stack([nodes, nodes])]),
        rows,
        np.concatenate([sizes * np.eye(3), diagonal[nodes]]),
    )
