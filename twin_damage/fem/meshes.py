"""DOLFINx meshes, measures and boundary conditions from a `Geometry`."""

from collections.abc import Iterable

from mpi4py import MPI

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage._types import Array, Comm
from twin_damage.fem.versions import coordinate_map, mesh_from
from twin_damage.lattice.geometry import Geometry
from twin_damage.loading.supports import Supports, imposed_values, require_nodes
from twin_damage.runtime.team import Team


def create_mesh(comm: Comm, geometry: Geometry) -> mesh.Mesh:
    """Distribute the geometry's triangles."""
    comm = MPI.COMM_SELF if comm is None else comm
    cells, nodes = (
        array[: len(array) * (comm.rank == 0)] for array in (geometry.triangles, geometry.nodes)
    )
    element = ufl.Mesh(basix.ufl.element("Lagrange", "triangle", 1, shape=(2,)))
    return mesh_from(comm, cells, nodes, element)


def geometry_of(domain: mesh.Mesh, metres: float) -> Geometry:
    """Return a whole mesh as a shape in m, where a quadrilateral is two triangles. Collective."""
    team, owned = Team(domain.comm), domain.topology.index_map(2).size_local
    halves = [[0, 1, 2], [1, 3, 2]][: 1 + (domain.basix_cell() == basix.CellType.quadrilateral)]
    corners = team.concatenate(domain.geometry.x[coordinate_map(domain)[1][:owned][:, halves], :2])
    order = np.argsort(team.concatenate(domain.topology.original_cell_index[:owned]))
    nodes, triangles = np.unique(corners[order].reshape(-1, 2), axis=0, return_inverse=True)
    return Geometry(metres * nodes, triangles.reshape(-1, 3), {})


def cells_in(domain: mesh.Mesh, geometry: Geometry, name: str) -> Array:
    """Return the mask of the owned cells in a named surface."""
    owned = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
    return geometry.contains(mesh.compute_midpoints(domain, 2, owned)[:, :2], name)


def measure_outside(domain: mesh.Mesh, geometry: Geometry, zone: str) -> ufl.Measure:
    """Return `dx` over the cells that are not in the surface `zone`."""
    cells = np.flatnonzero(~cells_in(domain, geometry, zone)).astype(np.int32)
    return ufl.Measure("dx", domain, subdomain_data=mesh.meshtags(domain, 2, cells, 1))(1)


def nodes_on(
    space: fem.FunctionSpace, geometry: Geometry, names: Iterable[str]
) -> dict[str, Array]:
    """Return, for each named group, the mask of the local nodes of `space` that lie on it."""
    places, dofs = space.tabulate_dof_coordinates()[:, :2], space.dofmap.list
    # Any one of a node's cells tells on which side of a slit it is.
    middles, cells = np.empty_like(places), np.arange(len(dofs), dtype=np.int32)
    middles[dofs] = mesh.compute_midpoints(space.mesh, 2, cells)[:, None, :2]
    return {name: geometry.on_group(name, places, middles) for name in names}


class Supported:
    """The boundary conditions of `supports`, in a vector Lagrange space.

    Attributes:
        bcs: The conditions, one for each axis.
        unit: The owned unknowns' imposed values at a unit load, zero where they are free.
    """

    def __init__(self, space: fem.FunctionSpace, geometry: Geometry, supports: Supports) -> None:
        team, masks = Team(space.mesh.comm), nodes_on(space, geometry, supports)
        require_nodes(team, masks, "no node of this mesh lies on it")
        count = space.dofmap.index_map.size_local + space.dofmap.index_map.num_ghosts
        values = imposed_values(team, supports, masks, count)
        self._values, self._imposed = np.nan_to_num(values).ravel(), fem.Function(space)
        self.unit = self._values[: 2 * space.dofmap.index_map.size_local]
        self.bcs = []
        for axis in range(2):
            dofs = (2 * np.flatnonzero(~np.isnan(values[:, axis])) + axis).astype(np.int32)
            self.bcs.append(fem.dirichletbc(self._imposed, [dofs, dofs], space))

    def impose(self, load: float) -> None:
        """Set the conditions to `load` times their unit values."""
        self._imposed.x.array[:] = load * self._values
