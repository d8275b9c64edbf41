"""Rigid platens as nodes of a model, with stiff ties to the nodes that they press on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from twin_damage._types import Array
from twin_damage.lattice.core import Nodes
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.apparatus import Platen
from twin_damage.parts.linear import TIE
from twin_damage.runtime.partition import Partition


def with_nodes(nodes: Nodes, places: Array) -> tuple[Nodes, Array]:
    """Add nodes at `places`, which the last rank owns and all others see. Collective.

    Return the nodes, and where the earlier local ones now are.
    """
    old, team = nodes.partition, nodes.partition.team
    if not len(places):
        return nodes, np.arange(len(old.ids))
    owned, ghosts, new = old.owned, old.ids[len(old.owned) :], old.count + np.arange(len(places))
    if team.rank == team.size - 1:
        owned = range(owned.start, owned.stop + len(places))
    else:
        ghosts = np.append(ghosts, new)
    partition = Partition(team, owned, ghosts)
    moved, everywhere = partition.local(old.ids), np.zeros((len(partition.ids), 2))
    everywhere[moved], everywhere[partition.local(new)] = nodes.places, places
    keys = np.append(nodes.owned_keys, -1 - np.arange(len(owned) - len(old.owned)))
    return replace(nodes, partition=partition, places=everywhere, keys=keys), moved


def platen_nodes(nodes: Nodes, count: int) -> Array:
    """Return the local nodes of the `count` platens, which are the last of all."""
    return nodes.partition.local(nodes.partition.count - count + np.arange(count))


def ties(
    nodes: Nodes, platens: Sequence[Platen], turning: Array, young: float, spacing: float
) -> sparse.csr_array:
    """Return the stiffness that makes the owned nodes of each platen's group follow it. Collective.

    `turning` is the mask of the local nodes that have a rotation of their own.
    """
    team, size = nodes.partition.team, 3 * len(nodes.places)
    stretches = [sparse.csr_array((0, size))]
    for platen, node in zip(platens, platen_nodes(nodes, len(platens)), strict=True):
        tied = np.flatnonzero(nodes.on(platen.group)[: len(nodes.partition.owned)])
        arms = nodes.places[tied] - platen.centre
        along = [(tied, arms, direction) for direction in np.eye(2)]
        if platen.normal is not None:
            # One node keeps the face from sliding off, and bears no force in a balanced test.
            distances = np.round(np.hypot(*arms.T) / spacing, 6) + 1e-9 * (arms @ [1, np.pi] > 0)
            middle = distances == min(team.gather(distances.min(initial=np.inf)))
            along = [
                (tied, arms, platen.normal),
                (tied[middle], arms[middle], left_normal(platen.normal)),
            ]
        for some, their_arms, direction in along:
            rows = np.zeros((len(some), 6))
            rows[:, :2], rows[:, 3:5] = direction, -direction
            rows[:, 5] = -left_normal(their_arms) @ direction / spacing
            stretches.append(_sparse_rows(rows, some, node, size))
        if len(nodes.groups[platen.group]) == 1:  # else the platen could spin on its one particle
            some = tied[turning[tied]]
            stretches.append(
                _sparse_rows(np.tile([0, 0, 1.0, 0, 0, -1], (len(some), 1)), some, node, size)
            )
    matrix = sparse.vstack(stretches, format="csr")
    return sparse.csr_array(TIE * young * (matrix.T @ matrix))


def _sparse_rows(rows: Array, tied: Array, platen: int, size: int) -> sparse.csr_array:
    """Place `rows` (k, 6), on the unknowns of a tied node and of the platen, among all unknowns."""
    pairs = np.column_stack([tied, np.full(len(tied), platen)])
    columns = (3 * pairs[:, :, None] + np.arange(3)).ravel()
    return sparse.csr_array(
        (rows.ravel(), (np.repeat(np.arange(len(rows)), 6), columns)), shape=(len(rows), size)
    )
