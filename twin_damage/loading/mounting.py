"""Put a body into an apparatus: add the nodes of its rig, and find how those are held and read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.lattice.bars import BarNodes, ends_on
from twin_damage.lattice.core import Nodes
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.sampling import moment_of
from twin_damage.loading.apparatus import Apparatus
from twin_damage.loading.embedding import Body, Host, Reinforcement, embed
from twin_damage.loading.loads import Load
from twin_damage.loading.platens import platen_nodes, ties, with_nodes
from twin_damage.loading.rig import Rig
from twin_damage.loading.supports import imposed_values, require_nodes
from twin_damage.parts.connectors import Connectors
from twin_damage.parts.part import Links

_ROUNDING = 1e-12  # of a load


def mount(
    apparatus: Apparatus,
    geometry: Geometry,
    body: Body,
    connectors: Sequence[Connectors] = (),
    reinforcement: Reinforcement | None = None,
) -> Rig:
    """Put a body into an apparatus, and attach connectors and bars to it. Collective."""
    team = body.nodes.partition.team
    masks = {name: body.nodes.on(name) for name in apparatus.groups}
    require_nodes(team, masks, body.advice)
    imposed_values(team, apparatus.imposed, masks, len(body.nodes.places))  # refuses a conflict
    singles = [(k, -1, -1) for k in range(len(apparatus.eigenstrains))]
    settings = np.reshape([*singles, *body.blends], (-1, 3))
    ends = [part.ends.reshape(-1, 2) for part in connectors]
    ends.append(reinforcement.places if reinforcement else np.empty((0, 2)))
    places = [
        *(end for some in ends for end in some),
        *[geometry.nodes.mean(axis=0)] * len(settings),
        *(p.centre for p in apparatus.platens),
    ]
    nodes, moved = with_nodes(body.nodes, np.array(places))
    counts = np.cumsum([*map(len, ends), len(settings)])
    *anchors, of_bars, dials, _ = np.split(platen_nodes(nodes, len(places)), counts)
    if reinforcement:
        nodes = _with_ends(nodes, geometry, apparatus.groups, reinforcement.bars, of_bars)
    shares, held = _held(apparatus, nodes), np.zeros((len(nodes.places), 3), bool)
    held[moved], held[dials] = body.idle, True
    held |= np.any([*shares.values(), held], axis=0)
    stiffness = ties(nodes, apparatus.platens, ~held[:, 2], body.young, body.spacing)
    host, placed, bars = Host(geometry, body, nodes, moved), list[Links](), None
    for part, own in zip(connectors, anchors, strict=True):
        held[own, 2] = True
        try:
            _require_two_particles(host, part.ends)
            stiffness += host.ties(own)
        except InputError as error:
            raise InputError(f"the part {part.name}: {error}") from None
        placed.append(part.placed(team, own, apparatus.thickness))
    if reinforcement:
        strains = zip(dials, apparatus.eigenstrains.values(), strict=False)
        bars = embed(reinforcement, host, of_bars, [*strains])
        bars.hold_idle(held)
        stiffness, placed = stiffness + bars.ties, [*placed, bars.steel, bars.bond]

    forces = {}
    for name, load in apparatus.loads.items():
        try:
            forces[name] = _forces(apparatus, geometry, body, nodes, moved, load)
        except InputError as error:
            raise InputError(f"loads.{name}: {error}") from None
        if load.size and team.norm(forces[name] * ~held) <= _ROUNDING * load.size:
            raise InputError(
                f"loads.{name} acts only where supports hold the specimen, so it does nothing"
            )
    values = [
        shares[name] * [*np.nan_to_num(np.array(apparatus.supports[name], float)), 0]
        for name in apparatus.moving
    ]
    for k, eigenstrain in enumerate(apparatus.eigenstrains.values()):
        values.append(np.zeros(held.shape))
        values[-1][dials] = eigenstrain.size * (settings == k)
    patterns = np.array([*forces.values(), *values]).reshape(-1, *held.shape)
    readings = _readings(apparatus, body, nodes, moved, shares, patterns)
    attached = stiffness, tuple(placed), bars
    return Rig(apparatus, nodes, moved, dials, *attached, held, patterns, *readings)


def _require_two_particles(host: Host, ends: Array) -> None:
    """Refuse a connector within one node: a rigid particle, which does not strain."""
    motion = host.motion_at(ends.reshape(-1, 2))[::2]
    nodes = [set(columns // 3) for columns in np.split(motion.indices, motion.indptr[1:-1])]
    pairs = zip(nodes[::2], nodes[1::2], strict=True)
    if host.nodes.partition.team.max(any(len(one) == 1 and one == other for one, other in pairs)):
        raise InputError("both ends of a connector are in one particle: use smaller particles")


def _with_ends(
    nodes: Nodes, geometry: Geometry, groups: list[str], bars: BarNodes, own: Array
) -> Nodes:
    """Put the ends of bars into the groups of the supports that grip them, or that they lie on."""
    grips, ids = np.array([bar.grips for bar in bars.bars]), nodes.partition.ids[own[bars.ends]]
    found = {str(name): ids[grips == name] for name in np.unique(grips) if name}
    for name in groups:
        on = ends_on(bars.bars, geometry, geometry.group(name))
        found[name] = np.append(nodes.groups[name], ids[on])
    return replace(nodes, groups=nodes.groups | found)


def _held(apparatus: Apparatus, nodes: Nodes) -> dict[str, Array]:
    """Return each support's share (local nodes, 3) in the unknowns: those that meet go halves."""
    masks, platens = {}, platen_nodes(nodes, len(apparatus.platens))
    for name, (x, y) in apparatus.supports.items():
        masks[name] = mask = np.zeros((len(nodes.places), 3))
        mine = apparatus.platens_of(name)
        turns = not mine or apparatus.platens[mine[0]].rotates
        mask[platens[mine] if mine else nodes.on(name)] = x is not None, y is not None, not turns
    total = np.maximum(np.sum(list(masks.values()), axis=0), 1)
    return {name: mask / total for name, mask in masks.items()}


def _forces(
    apparatus: Apparatus, geometry: Geometry, body: Body, nodes: Nodes, moved: Array, load: Load
) -> Array:
    """Return a load's forces (local nodes, 3), on their owners."""
    forces, team = np.zeros((len(nodes.places), 3)), nodes.partition.team
    platens = platen_nodes(nodes, len(apparatus.platens))
    for k in apparatus.platens_of(load.support) if team.rank == 0 else ():
        face = geometry.group(apparatus.platens[k].group)
        part = load.where(np.isin(load.cells, face).all(axis=1))
        moment = moment_of(part.corners - apparatus.platens[k].centre, part.forces)
        forces[platens[k]] = *part.forces.mean(axis=1).sum(axis=0), moment / body.spacing
    for triangles, sampler in () if load.support else body.fillings:
        if len((part := load.where(triangles[load.triangles])).cells):
            loaded, shares = sampler.spread(*part[:4])
            np.add.at(forces[:, :2], moved[loaded], shares)
    nodes.partition.accumulate(forces)
    return forces


def _readings(
    apparatus: Apparatus,
    body: Body,
    nodes: Nodes,
    moved: Array,
    shares: dict[str, Array],
    patterns: Array,
) -> tuple[sparse.csr_array, sparse.csr_array, Array]:
    """Return `on_motion`, `on_reactions` and `on_amounts`."""
    columns, team, count = apparatus.columns, nodes.partition.team, len(nodes.places)
    owned = (np.arange(count) < len(nodes.partition.owned))[:, None]
    on_motion, on_reactions, on_amounts = {}, {}, np.zeros((len(columns), len(patterns)))
    for name, gauge in apparatus.gauges.items():
        on_motion[name] = np.zeros((count, 3))
        for sign, point, triangle in zip((-1, 1), *gauge, strict=True):
            try:
                near, weights = body.sampler_in(triangle).interpolate(point, triangle)
            except InputError as error:
                raise InputError(f"gauges.{name}: {error}") from None
            np.add.at(
                on_motion[name][:, :2], moved[near], sign * np.outer(weights, gauge.direction)
            )
    for k, (name, load) in enumerate(apparatus.loads.items()):
        on_motion[f"travel_{name}"] = patterns[k] / (load.size or 1.0)
        on_amounts[columns[f"force_{name}"], k] = load.size
    for k, name in enumerate(apparatus.moving if apparatus.staged else (), len(apparatus.loads)):
        on_amounts[columns[f"displacement_{name}"], k] = 1.0
    first = len(patterns) - len(apparatus.eigenstrains)
    for k, (name, eigenstrain) in enumerate(apparatus.eigenstrains.items(), first):
        on_reactions[f"force_{name}"] = owned * patterns[k] / (eigenstrain.size or 1.0)
        on_amounts[columns[f"travel_{name}"], k] = eigenstrain.size
        on_amounts[columns[f"strain_{name}"], k] = eigenstrain.strain
    for name, share in shares.items():
        for column, axis in {
            f"reaction_{name}_x": [1.0, 0.0, 0.0],
            f"reaction_{name}_y": [0.0, 1.0, 0.0],
            f"moment_{name}": [0.0, 0.0, body.spacing],
        }.items():
            if column in columns:
                on_reactions[column] = weights = owned * share * axis
                # A load on a held node goes straight into its support.
                direct = np.tensordot(patterns[: len(apparatus.loads)], weights, 2)
                on_amounts[columns[column], : len(direct)] = -team.sum(direct)
        if (column := f"rotation_{name}") in columns:
            on_motion[column] = np.zeros((count, 3))
            platen = platen_nodes(nodes, len(apparatus.platens))[apparatus.platens_of(name)]
            on_motion[column][platen, 2] = (team.rank == 0) / body.spacing

    def matrix(rows: dict[str, Array]) -> sparse.csr_array:
        empty = sparse.csr_array((1, 3 * count))
        stacked = [
            sparse.csr_array(rows[name].reshape(1, -1)) if name in rows else empty
            for name in columns
        ]
        return sparse.vstack(stacked, format="csr")

    return matrix(on_motion), matrix(on_reactions), on_amounts
