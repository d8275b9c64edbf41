"""The boundary of a mesh: which of its facets are mirrors, and which are glued to something."""

import basix
import numpy as np
from dolfinx import mesh
from scipy.spatial import KDTree

from twin_damage._types import Array
from twin_damage.fem.quadrature import Quadrature
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.mirrors import are_mirrors

_SAME = 1e-6  # of the smallest cell: the rounding of a node's place


class Edges:
    """The facets on the boundary that the owned cells have. At first, all are free.

    Attributes:
        cells: The cell of each.
        ends: (facets, 2, 2) their vertices.
        normals: (facets, 2) unit vectors, of either sign.
        mirrors: The mask of those on a plane of symmetry.
        glued: The mask of the others that anything holds or loads.
    """

    def __init__(self, quadrature: Quadrature) -> None:
        topology, sides = quadrature.mesh.topology, basix.topology(quadrature.mesh.basix_cell())[1]
        topology.create_connectivity(1, 2)
        topology.create_connectivity(2, 1)
        facets = topology.connectivity(2, 1).array.reshape(-1, len(sides))[: quadrature.cells]
        self.cells, side = np.nonzero(np.isin(facets, mesh.exterior_facet_indices(topology)))
        self.ends = quadrature.corners[self.cells[:, None], np.array(sides)[side]]
        along = self.ends[:, 1] - self.ends[:, 0]
        self.normals = left_normal(along) / np.linalg.norm(along, axis=1, keepdims=True)
        self.mirrors, self.glued, self._named = np.zeros((3, len(self.cells)), bool)
        self._near = _SAME * quadrature.sizes.min(initial=1.0)

    def hold(self, along_x: Array, along_y: Array, loaded: Array) -> None:
        """Take the places (n, 2) of the nodes that are held each way, and of those with loads."""
        held = np.column_stack([self._between(along_x), self._between(along_y)])
        self.mirrors = are_mirrors(self.ends, held) & ~self._named
        self.glued = (held.any(axis=1) | self._between(loaded) | self._named) & ~self.mirrors

    def glue(self, places: Array) -> None:
        """Glue the facets between these nodes, however they are held, now or later."""
        self._named |= self._between(places)
        self.glued |= self._named
        self.mirrors &= ~self.glued

    def _between(self, places: Array) -> Array:
        distances = KDTree(places).query(self.ends, distance_upper_bound=self._near)[0]
        return (distances < self._near).all(axis=1)
