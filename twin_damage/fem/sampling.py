"""Pass loads from a shape to the nodes of a Lagrange space, and read displacements anywhere."""

from collections.abc import Iterable

import basix
import numpy as np
from dolfinx import fem

from twin_damage._types import Array
from twin_damage.fem.meshes import nodes_on
from twin_damage.fem.versions import coordinate_map
from twin_damage.lattice.bisection import triangle_sizes
from twin_damage.lattice.core import Nodes
from twin_damage.lattice.geometry import Geometry
from twin_damage.loading.embedding import Body
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team

_CELLS = {2: basix.CellType.interval, 3: basix.CellType.triangle}


class ElementSampler:
    """Stands for a `space` on the mesh of a shape, whose unit is so many `metres`.

    Each rank serves its own cells. Results are on `nodes`: the model's number of each local node.
    """

    def __init__(
        self, space: fem.FunctionSpace, geometry: Geometry, nodes: Array, metres: float = 1.0
    ) -> None:
        self._space, self._nodes, self._metres = space, nodes, metres
        topology = space.mesh.topology
        owned = np.arange(topology.index_map(2).size_local)
        cells = np.full(topology.index_map(2).size_global, -1)
        cells[topology.original_cell_index[owned]] = owned
        self._cells = np.repeat(cells, len(geometry.triangles) // len(cells))

    def spread(
        self, cells: Array, triangles: Array, corners: Array, forces: Array
    ) -> tuple[Array, Array]:
        """Return nodes, with repeats, and their parts of the `forces` at `corners`."""
        mine, places, weights = self._cells[triangles] >= 0, np.ones((1, 1)), np.ones(1)
        if kind := _CELLS.get(cells.shape[1]):
            at, weights = basix.make_quadrature(kind, self._space.element.basix_element.degree + 1)
            places, weights = np.column_stack([1 - at.sum(axis=1), at]), weights / weights.sum()
        points = (places @ corners[mine]).reshape(-1, 2)
        nodes, values = self._basis(points, np.repeat(triangles[mine], len(weights)))
        parts = (places @ forces[mine] * weights[:, None]).reshape(-1, 1, 2)
        return nodes.ravel(), (values[..., None] * parts).reshape(-1, 2)

    def interpolate(self, point: Array, triangle: int) -> tuple[Array, Array]:
        """Return nodes and weights that give the displacement at a point of a `triangle`."""
        here = int(self._cells[triangle] >= 0)
        nodes, values = self._basis(point[None][:here], np.full(here, triangle))
        return nodes.ravel(), values.ravel()

    def follow(self, points: Array, triangles: Array) -> tuple[Array, Array, Array]:
        """Return the mask of this rank's points, the nodes around each, and how they move it."""
        mine = self._cells[triangles] >= 0
        nodes, weights = self._basis(points[mine], triangles[mine])
        return mine, nodes, weights[..., None, None] * np.eye(2, 3)

    def _basis(self, points: Array, triangles: Array) -> tuple[Array, Array]:
        """Return the nodes of the cell of each point, and their basis functions there."""
        space, cells = self._space, self._cells[triangles]
        nodes = self._nodes[space.dofmap.list[cells]]
        if not len(points):
            return nodes, np.zeros(nodes.shape)
        element, corners = coordinate_map(space.mesh)
        shapes = zip(points / self._metres, space.mesh.geometry.x[corners[cells], :2], strict=True)
        reference = np.concatenate([element.pull_back(at[None], shape) for at, shape in shapes])
        return nodes, space.element.basix_element.tabulate(0, reference).reshape(nodes.shape)


def sizes_at(geometry: Geometry, places: Array, degree: int) -> Array:
    """Return how far apart the nodes of elements of a `degree` are, at some places."""
    return triangle_sizes(geometry)[geometry.nearest_triangles(places)[0]] / degree


def as_body(
    space: fem.FunctionSpace,
    geometry: Geometry,
    names: Iterable[str],
    young: float,
    metres: float = 1.0,
) -> tuple[Body, Array]:
    """Return a space as a body with the named groups, and where its local nodes are in that."""
    team, index_map = Team(space.mesh.comm), space.dofmap.index_map
    partition = Partition(team, range(*index_map.local_range), np.sort(index_map.ghosts))
    nodes = partition.local(np.append(partition.ids[: index_map.size_local], index_map.ghosts))
    places, idle = np.empty((len(nodes), 2)), np.tile([False, False, True], (len(nodes), 1))
    places[nodes] = space.tabulate_dof_coordinates()[:, :2]
    groups = {
        name: np.unique(team.concatenate(partition.ids[nodes[mask]]))
        for name, mask in nodes_on(space, geometry, names).items()
    }
    points = Nodes(partition, places, groups, np.empty(0, np.int64), np.empty((0, 2)))
    parts = [
        (np.ones(len(geometry.triangles), bool), ElementSampler(space, geometry, nodes, metres))
    ]
    spacing = np.sqrt(geometry.area / partition.count)
    return Body(points, parts, idle, young, spacing, "no node of this mesh lies on it"), nodes
