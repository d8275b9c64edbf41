"""The factor of the links that one process has, which is changed in place.

It is written here because no wheel ships a sparse factor with update and downdate.
"""

from collections.abc import Callable

import numpy as np

from twin_damage._types import Array
from twin_damage.solvers.multifrontal import factorise, stack_size
from twin_damage.solvers.ordering import analyse
from twin_damage.solvers.protocol import Weights, edges_of
from twin_damage.solvers.simd import WIDTH
from twin_damage.solvers.substitution import backward, forward
from twin_damage.solvers.update import update

SINGULAR = "the stiffness matrix is singular: a part of the specimen is not held"


def most_updates(nodes: int) -> int:
    """Return how many updates cost as much as a factorisation: n against n^1.5 operations."""
    return 3 * int(np.sqrt(nodes))


class Factor:
    """L D Lᵀ in nested-dissection order, on all nodes but those that are kept.

    What the others leave of the matrix on the kept nodes is its Schur complement.

    Attributes:
        pattern: The order of the nodes, and the layout of L.
        weights: Those of the links, which the next `update` or `factorise` applies.
    """

    def __init__(self, nodes: int, pairs: Array, rows: Array, kept: Array | None = None) -> None:
        """Analyse links whose `pairs` and `rows` are as in `Modes`. `kept` is a mask of nodes."""
        self.pattern = analyse(nodes, edges_of(pairs), kept)
        self._pairs, self._rows = self.pattern.place[pairs], rows
        self._earliest = self._pairs.min(axis=1)
        self._by_node = np.argsort(self._earliest, kind="stable")
        # NumPy asks for huge pages, in which a pass over the factor is faster.
        padded = np.zeros(self.pattern.size + WIDTH)
        self._values = padded[-padded.ctypes.data // padded.itemsize % WIDTH :][: self.pattern.size]
        self._pivots = np.zeros((nodes, 9))

    def assemble(self, weights: Array, held: Array) -> None:
        """Start over with `weights` (links, 3, 3) and the mask `held` (nodes, 3)."""
        self.weights, self._held = Weights(weights), np.empty(held.shape, bool)
        self._held[self.pattern.place] = held

    def factorise(self) -> Array | None:
        """Factorise anew. Return the Schur complement, or None if a pivot is not positive."""
        links = self._by_node, self._pairs, self._rows, self.weights.take_all()
        factor = self._values, self._pivots, np.empty(stack_size(self.pattern))
        definite, upper = factorise(self.pattern, *links, self._held, *factor)
        return np.triu(upper) + np.triu(upper, 1).T if definite else None

    def update(self) -> tuple[bool, Array, Array]:
        """Apply the changes of the weights, which add V S Vᵀ to the Schur complement for each link.

        Return whether all pivots stayed positive, Vᵀ (links, 3, kept, 3), and S (links, 3, 3).
        """
        links, middles = self.weights.take_changes()
        if len(links) > 1:
            # Stiffen before softening, so that no matrix on the way is nearly singular by accident.
            # Among those, links that follow each other in the tree share most of their paths.
            order = np.lexsort((self._earliest[links], np.einsum("kii->k", middles) < 0))
            links, middles = links[order], middles[order]
        changed = self._pairs.take(links, axis=0), self._rows.take(links, axis=0), middles
        factor = self._values, self._pivots
        return *update(self.pattern, *changed, self._held, *factor), middles

    def solve(
        self,
        nodes: Array,
        forces: Array,
        on_kept: Callable[[Array], Array] | None = None,
        *,
        everywhere: bool = True,
    ) -> Array:
        """Return the displacements x under `forces` on some `nodes`; node k has `x[place[k]]`.

        Args:
            nodes: Where forces act.
            forces: (len(nodes), 3) those forces.
            on_kept: Takes the forces that pass on to the kept nodes, and returns their motion.
            everywhere: If not, only the `nodes` get their displacements, which is cheaper.
        """
        pattern = self.pattern
        x, visited = forward(pattern, self._values, self._pivots, self._held, nodes, forces)
        if on_kept:
            x[pattern.first[-2] :] = on_kept(x[pattern.first[-2] :])
        backward(pattern, self._values, x, visited | everywhere)
        return x
