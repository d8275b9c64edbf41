"""Particles inside a finite-element model: one system of beams, elements and the ties between.

A particle outside the zone that has a beam into it is tied to the finite-element field at its
centre by a stiff spring; its rotation stays free.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem, geometry
from dolfinx.common import IndexMap
from scipy import sparse

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.meshes import cells_in, nodes_on
from twin_damage.fem.versions import coordinate_map
from twin_damage.particles.lattice.core import Nodes
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.links.linear import TIE, LinearLinks, as_links
from twin_damage.particles.system import System
from twin_damage.runtime.partition import Partition
from twin_damage.runtime.team import Team


class Hybrid(NamedTuple):
    """A coupled system, and where the lattice's `particles` and the space's `nodes` are in it."""

    system: System
    particles: Array
    nodes: Array


class _Entries(NamedTuple):
    """A rank's share of a sparse matrix, by global unknowns 3 × node + axis."""

    rows: Array
    columns: Array
    values: Array


def couple(alone: System, shape: Geometry, zone: str, a: ufl.Form) -> Hybrid:
    """Add the elements of a symmetric bilinear form, and ties, to the beams of a `zone`."""
    space, lattice, team = a.arguments()[0].ufl_function_space(), alone.lattice, alone.team
    if space.value_shape != (2,) or space.dofmap.bs != 2:
        raise InputError("the hybrid needs a Lagrange space of two-dimensional vectors")
    in_zone = shape.contains(lattice.nodes.places, zone)
    if not team.sum(int(in_zone[lattice.pairs].any())):
        raise InputError(f"the zone {zone} holds no particle: widen it, or use smaller ones")
    owned, particles, renumber = _joint_numbering(lattice.nodes.partition, space.dofmap.index_map)
    nodes = renumber(space.dofmap.index_map)
    tied = np.unique(lattice.pairs[~in_zone[lattice.pairs]])
    ids, first = np.unique(team.concatenate(particles[tied]), return_index=True)
    places = team.concatenate(lattice.nodes.places[tied])[first]
    parts = _elements(a, renumber), _ties(space, nodes, ids, places, TIE * alone.material.young)

    needed = np.unique(np.concatenate([particles, nodes, *(k // 3 for p in parts for k in p[:2])]))
    joint = Partition(team, owned, needed[(needed < owned.start) | (needed >= owned.stop)])
    particles, nodes = joint.local(particles), joint.local(nodes)
    places, normals = np.zeros((2, len(joint.ids), 2))
    places[particles], places[nodes] = lattice.nodes.places, space.tabulate_dof_coordinates()[:, :2]
    normals[particles] = lattice.open_normals() * in_zone[:, None]
    normals[nodes] = _outline_normals(space, shape, zone)
    mine, links = np.arange(len(owned)), tuple(_links(joint, part) for part in parts)
    together = Nodes(joint, places, {}, mine, joint.assembled(normals)[mine])
    beams = alone.beams._replace(pairs=particles[lattice.pairs].astype(np.uint32))
    return Hybrid(replace(alone, nodes=together, beams=beams, linear=links), particles, nodes)


def with_supports(
    hybrid: Hybrid, shape: Geometry, zone: str, space: fem.FunctionSpace, names: Iterable[str]
) -> System:
    """Return the system with named groups: their particles in the zone, and their nodes outside."""
    system, particles, nodes = hybrid
    centres, joint, groups = system.lattice.nodes, system.nodes.partition, {}
    in_zone, working = shape.contains(centres.places, zone), ~system.idle()[nodes, 0]
    for name, mask in nodes_on(space, shape, names).items():
        local = np.append(particles[centres.on(name) & in_zone], nodes[mask & working])
        groups[name] = np.unique(system.team.concatenate(joint.ids[local]))
    keys = np.empty(len(joint.ids), np.int64)
    keys[particles], keys[nodes] = (
        centres.partition.ids,
        centres.partition.count + _keys(space, shape),
    )
    return replace(
        system, nodes=replace(system.nodes, groups=groups, keys=keys[: len(joint.owned)])
    )


def _keys(space: fem.FunctionSpace, shape: Geometry) -> Array:
    """Number the local nodes of quadratic elements by the two corners that each lies between."""
    corners = space.mesh.geometry.input_global_indices[coordinate_map(space.mesh)[1]]
    pairs = np.sort(corners[:, [[0, 0], [1, 1], [2, 2], [1, 2], [0, 2], [0, 1]]])
    keys = np.zeros(space.dofmap.index_map.size_local + space.dofmap.index_map.num_ghosts, np.int64)
    keys[space.dofmap.list] = pairs @ [len(shape.nodes), 1]
    return keys


def _joint_numbering(
    particles: Partition, nodes: IndexMap
) -> tuple[range, Array, Callable[[IndexMap], Array]]:
    """Number each rank's particles, then its nodes.

    Return the owned ids, those of the local particles, and what gives those of a map's nodes.
    """
    team = particles.team
    particle_stops = np.array(team.gather(particles.owned.stop))
    node_starts, node_stops = np.transpose(team.gather(tuple(nodes.local_range)))

    def renumber(index_map: IndexMap) -> Array:
        local = np.arange(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
        ids = index_map.local_to_global(local)
        return ids + particle_stops[np.searchsorted(node_stops, ids, side="right")]

    owned = team.number(len(particles.owned) + nodes.size_local)
    return owned, particles.ids + node_starts[particles.owners()], renumber


def _links(joint: Partition, entries: _Entries) -> LinearLinks:
    rows, columns = (3 * joint.local(ids // 3) + ids % 3 for ids in entries[:2])
    shape = (3 * len(joint.ids),) * 2
    return as_links(sparse.csr_array((entries.values, (rows, columns)), shape=shape))


def _outline_normals(space: fem.FunctionSpace, geometry: Geometry, zone: str) -> Array:
    """Return this rank's part of ∮ φ n for each node, along the outline that is not the zone's."""
    outside = fem.Function(fem.functionspace(space.mesh, ("DG", 0)))
    cells = np.flatnonzero(~cells_in(space.mesh, geometry, zone))
    outside.x.array[outside.function_space.dofmap.list[cells, 0]] = 1.0
    flux = outside * ufl.dot(ufl.TestFunction(space), ufl.FacetNormal(space.mesh)) * ufl.ds
    return fem.assemble_vector(fem.form(flux)).array.reshape(-1, 2)


def _elements(a: ufl.Form, renumber: Callable[[IndexMap], Array]) -> _Entries:
    """Assemble this rank's cells, without passing the ghosts' rows on."""
    matrix = fem.assemble_matrix(fem.form(a))
    local = matrix.to_scipy(ghosted=True).tocoo()
    local.eliminate_zeros()
    rows, columns = (
        3 * renumber(matrix.index_map(k))[index // 2] + index % 2
        for k, index in enumerate((local.row, local.col))
    )
    return _Entries(rows, columns, local.data)


def _ties(
    space: fem.FunctionSpace, nodes: Array, particles: Array, places: Array, stiffness: float
) -> _Entries:
    """Return k Tᵀ T, where T u is a tied particle's displacement less the field's at its place."""
    mesh, team, points = space.mesh, Team(space.mesh.comm), np.pad(places, ((0, 0), (0, 1)))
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
