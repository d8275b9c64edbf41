"""Particles inside a finite-element model: one system of beams, elements and the ties between."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import ufl
from dolfinx import fem, geometry
from scipy import sparse

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.meshes import cells_in, nodes_on
from twin_damage.fem.versions import coordinate_map
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.shape import ShapedSpecimen
from twin_damage.particles.links.beams import Beams
from twin_damage.particles.links.material import Material, Regions
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.supports import Supports, imposed_values, require_nodes
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team
from twin_damage.solvers import Modes
from twin_damage.solvers.links import as_links

_TIE = 1e3  # a tie's stiffness, over E_b


class _Entries(NamedTuple):
    """A rank's share of a sparse matrix, by global unknowns 3 × node + axis."""

    rows: Array
    columns: Array
    values: Array


@dataclass(frozen=True)
class _JointSpecimen(ShapedSpecimen):
    """Particles and finite-element nodes together.

    Attributes:
        gradients: (owned, 2) the weight of each one's displacement in ∮ u ⊗ n along the outline.
    """

    gradients: Array

    def strain_weights(self) -> tuple[Array, Array]:
        return np.arange(len(self.gradients)), self.gradients


class HybridBeams(Beams):
    """The beams of a zone, and the elastic form `a` around it. It stands in for `Beams`.

    The nodes of the finite-element space join each rank's particles, as particles without
    facets. A particle outside the zone that has a beam into it is tied to the finite-element
    field at its centre by a stiff spring; its rotation stays free.

    Attributes:
        background: This rank's share of the elements' and ties' matrix, on its local unknowns.
    """

    def __init__(
        self, specimen: ShapedSpecimen, material: Material, zone: str, a: Any, regions: Regions = ()
    ) -> None:
        """Couple a specimen that was built with `zone` to a symmetric bilinear form."""
        self.space = space = a.arguments()[0].ufl_function_space()
        if space.value_shape != (2,) or space.dofmap.bs != 2:
            raise InputError("the hybrid needs a Lagrange space of two-dimensional vectors")
        team, partition, index_map = specimen.team, specimen.partition, space.dofmap.index_map
        particle_stops, node_stops = (
            np.cumsum(team.gather(n)) for n in (len(partition.owned), index_map.size_local)
        )
        node_starts = np.concatenate([[0], node_stops[:-1]])
        # On each rank the particles come first, then the nodes.
        particles = partition.ids + node_starts[partition.owners()]

        def renumber(nodes: Array) -> Array:
            return nodes + particle_stops[np.searchsorted(node_stops, nodes, side="right")]

        nodes = renumber(_global_ids(index_map))
        self._in_zone = specimen.geometry.contains(specimen.centres, zone)
        if not team.sum(int(self._in_zone[specimen.pairs].any())):
            raise InputError(f"the zone {zone} holds no particle: widen it, or use smaller ones")
        tied = np.unique(specimen.pairs[~self._in_zone[specimen.pairs]])
        ids, first = np.unique(team.concatenate(particles[tied]), return_index=True)
        places = team.concatenate(specimen.centres[tied])[first]
        ties = _ties(team, space, nodes, ids, places, _TIE * material.young)
        entries = _Entries(*map(np.concatenate, zip(_elements(a, renumber), ties, strict=True)))

        start = partition.owned.start + int(node_starts[team.rank])
        owned = range(start, start + len(partition.owned) + index_map.size_local)
        needed = np.unique(
            np.concatenate([particles, nodes, entries.rows // 3, entries.columns // 3])
        )
        joint = Partition(team, owned, needed[(needed < owned.start) | (needed >= owned.stop)])
        self._particles, self._nodes = joint.local(particles), joint.local(nodes)
        centres, cells = np.zeros((len(joint.ids), 2)), np.full(len(joint.ids), -1)
        centres[self._particles], cells[self._particles] = specimen.centres, specimen.cells
        centres[self._nodes] = space.tabulate_dof_coordinates()[:, :2]
        pairs = self._particles[specimen.pairs].astype(np.uint32)
        gradients = np.zeros(centres.shape)
        gradients[self._particles] = specimen.facet_normals() * self._in_zone[:, None]
        gradients[self._nodes] = _outline_normals(space, specimen.geometry, zone)
        joint.accumulate(gradients)
        joined = replace(specimen, partition=joint, centres=centres, cells=cells, pairs=pairs)
        self._joint = _JointSpecimen(**vars(joined), gradients=gradients[: len(owned)])
        super().__init__(self._joint, material, regions)

        rows, columns = (3 * joint.local(ids // 3) + ids % 3 for ids in entries[:2])
        self.background = sparse.csr_array(
            (entries.values, (rows, columns)), shape=(3 * len(centres),) * 2
        )
        self._links = as_links(self.background)

    def loading(
        self, bcs: Sequence[fem.DirichletBC], supports: Supports | None = None, length: float = 1.0
    ) -> Loading:
        """Return a unit load: `bcs` as they are now, and `supports` on particles in the zone."""
        held, values = np.zeros((2, len(self._nodes), 2))
        for bc in bcs:
            bc.set(values.ravel())
            held.ravel()[bc.dof_indices()[0]] = 1.0
        partition, count = self._joint.partition, len(self._joint.centres)
        stiffness = np.abs(self.background.diagonal()).reshape(-1, 3)
        stiffness[self._joint.pairs] = 1.0
        partition.accumulate(stiffness)
        partition.update_ghosts(stiffness)

        # The particles outside the zone only follow the elements.
        inner, supports = np.zeros(count, bool), supports or {}
        inner[self._particles] = self._in_zone
        masks = {name: inner & self._joint.on_side(name) for name in supports}
        working = held.any(axis=1) & stiffness[self._nodes].any(axis=1)
        require_nodes(
            partition.team,
            {
                name: np.append(masks[name], working & nodes)
                for name, nodes in nodes_on(self.space, self._joint.geometry, supports).items()
            },
            "it has no particle in the zone, and no held node outside: move the zone's edge",
        )
        all_values = np.full((count, 3), np.nan)
        all_values[:, :2] = length * imposed_values(partition.team, supports, masks, count)
        all_values[self._nodes, :2] = np.where(held, values, np.nan)
        partition.update_ghosts(all_values)
        # What has no stiffness is held: nodes inside the zone, their rotations, idle particles.
        return Loading(~np.isnan(all_values) | (stiffness == 0), np.nan_to_num(all_values))

    def field(self, u: Array) -> fem.Function:
        """Return the finite-element part of the displacements `u`."""
        function = fem.Function(self.space, name="u")
        function.x.array[:] = u[self._nodes, :2].ravel()
        return function

    def modes(self) -> Modes:
        beams, (pairs, rows, _) = super().modes(), self._links
        pairs = np.concatenate([beams.pairs, pairs.astype(np.uint32)])
        return replace(beams, pairs=pairs, rows=np.concatenate([beams.rows, rows]))

    def all_weights(self) -> Array:
        return np.concatenate([super().all_weights(), self._links[2]])

    def forces(self, u: Array) -> Array:
        return super().forces(u) + self._background_times(u)

    def stiffness_times(self, u: Array) -> Array:
        return super().stiffness_times(u) + self._background_times(u)

    def _background_times(self, u: Array) -> Array:
        forces = (self.background @ u.ravel()).reshape(u.shape)
        self.specimen.partition.accumulate(forces)
        return forces


def _outline_normals(space: fem.FunctionSpace, geometry: Geometry, zone: str) -> Array:
    """Return this rank's part of ∮ φ n for each node, along the outline that is not the zone's."""
    outside = fem.Function(fem.functionspace(space.mesh, ("DG", 0)))
    cells = np.flatnonzero(~cells_in(space.mesh, geometry, zone))
    outside.x.array[outside.function_space.dofmap.list[cells, 0]] = 1.0
    flux = outside * ufl.dot(ufl.TestFunction(space), ufl.FacetNormal(space.mesh)) * ufl.ds
    return fem.assemble_vector(fem.form(flux)).array.reshape(-1, 2)


def _global_ids(index_map: Any) -> Array:
    return index_map.local_to_global(
        np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
    )


def _elements(a: Any, renumber: Any) -> _Entries:
    """Assemble this rank's cells, without passing the ghosts' rows on."""
    matrix = fem.assemble_matrix(fem.form(a))
    local = matrix.to_scipy(ghosted=True).tocoo()
    local.eliminate_zeros()
    rows, columns = (
        3 * renumber(_global_ids(matrix.index_map(k)))[index // 2] + index % 2
        for k, index in enumerate((local.row, local.col))
    )
    return _Entries(rows, columns, local.data)


def _ties(
    team: Team, space: Any, nodes: Array, particles: Array, places: Array, stiffness: float
) -> _Entries:
    """Return k Tᵀ T, where T u is a tied particle's displacement less the field's at its place."""
    mesh, points = space.mesh, np.pad(places, ((0, 0), (0, 1)))
    owned = np.arange(mesh.topology.index_map(2).size_local, dtype=np.int32)
    boxes = geometry.compute_collisions_points(geometry.bb_tree(mesh, 2, entities=owned), points)
    cells = geometry.compute_colliding_cells(mesh, boxes, points)
    found = np.array(team.gather(np.diff(cells.offsets) > 0))
    if not found.any(axis=0).all():
        x, y = places[~found.any(axis=0)][0]
        raise InputError(
            f"the mesh does not surround the zone: it misses a particle at ({x:g}, {y:g}) m"
        )

    element, corners = coordinate_map(mesh)
    parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for k in np.flatnonzero(found.argmax(axis=0) == team.rank):
        cell = cells.links(k)[0]
        reference = element.pull_back(places[k : k + 1], mesh.geometry.x[corners[cell], :2])
        row = np.append(space.element.basix_element.tabulate(0, reference).ravel(), -1.0)
        ids = np.append(nodes[space.dofmap.cell_dofs(cell)], particles[k])
        for axis in range(2):
            rows, columns = np.meshgrid(3 * ids + axis, 3 * ids + axis)
            parts.append((rows.ravel(), columns.ravel(), stiffness * np.outer(row, row).ravel()))
    return _Entries(*map(np.concatenate, zip(*parts, strict=True)))
