"""Turn the sets and the surfaces of an Abaqus deck into cells of its mesh."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.meshes.abaqus_blocks import Block
from twin_damage.cases.meshes.abaqus_deck import Deck, Element, Scope
from twin_damage.cases.meshes.raw import simplices
from twin_damage.lattice.geometry import border

_REFERENCE = (
    "holds a reference point, or another node of no plane element, and couplings are not read: "
    "name the nodes that it moves"
)
_OFF_CORNER = (
    "holds a node that is no corner of a plane element, nor the middle of two in the set: "
    "give it corners"
)
_SURFACE = "is a *Surface, which only a *Tie may use: name a set, or the ends of it as `between`"


def cells_of(elements: Iterable[Element]) -> tuple[Array, Array]:
    """Return the segments and the triangles that the corners of elements make."""
    found: dict[int, list[tuple[Array, int]]] = {1: [], 2: []}
    for (_, corners), alike in groupby(elements, lambda one: (one.block, one.corners)):
        nodes = [one.nodes for one in alike]
        if corners == 2:  # a middle node is the second
            found[1].append((np.array(nodes)[:, [0, -1]], 2))
        elif corners > 2:
            found[2].append((np.array(nodes), corners))
    return simplices(1, found[1]), simplices(2, found[2])


def groups_of(deck: Deck, triangles: Array) -> tuple[list[tuple[str, Array]], dict[str, str]]:
    """Return the groups, and why each other set is none."""
    scopes, groups = deck.scopes.values(), []
    uses = Counter(key for scope in scopes for key in scope.sets)
    unusable = {deck.spelling[name]: _SURFACE for scope in scopes for name in scope.surfaces}
    solid = [one for one in deck.elements if one.corners > 2]
    meshed = np.array([node for one in solid for node in one.nodes])
    for scope in scopes:
        for (kind, name), rows in scope.sets.items():
            # The assembly's set keeps a name that instances use too.
            owner = scope.part if len(scopes) == 2 else scope.name
            label = f"{owner}." * bool(owner and uses[kind, name] > 1) + deck.spelling[name]
            unusable.pop(label, None)
            if not rows:
                unusable[label] = "is empty"
            elif kind == "ELSET":
                lines, faces = cells_of(deck.elements[row] for row in rows)
                # Abaqus holds nodes, so where both kinds share a name, supports get the nodes.
                shared = ("NSET", name) in scope.sets
                groups += (
                    [(f"surface {label}", faces)] if shared else [(label, lines), (label, faces)]
                )
            elif not np.isin(rows, meshed).all():
                unusable[label] = _REFERENCE
            elif _between_corners(solid, triangles, np.array(rows)):
                groups.append((label, _spanned(triangles, np.array(rows))))
            else:
                unusable[label] = _OFF_CORNER
    return groups, unusable


def edges_of(deck: Deck, tie: Block, scope: Scope, word: str, triangles: Array) -> Array:
    """Return the edges of the outline that a tie's surface stands for."""
    found = [(s, s.surfaces[n]) for s, n in deck.readings(scope, word) if n in s.surfaces]
    if not found:
        raise tie.fault(f"names the surface {word}, which is missing")
    (owner, blocks), outline, edges = found[0], border(triangles), []
    for block in blocks:
        kind = block.options.get("TYPE", "ELEMENT").upper()
        kinds = [name for name in ("ELEMENT", "NODE") if name.startswith(kind)]
        if len(kinds) != 1 or {"COMBINE", "CROP"} & block.options.keys():
            raise block.fault("is tied, so it must list nodes or the faces of elements")
        try:
            if kinds == ["NODE"]:
                nodes = [n for row in block.rows for n in deck.members(owner, "NSET", row[0])]
                edges += outline[np.isin(outline, nodes).all(axis=1)].tolist()
                continue
            for name, face in ([*row, ""][:2] for row in block.rows):
                for row in deck.members(owner, "ELSET", name):
                    edges += _faces(deck.elements[row], face.upper())
        except ValueError as error:
            raise block.fault(f"cannot be read: {error}") from None
    listed = set(map(frozenset, edges))
    return outline[[frozenset(edge) in listed for edge in outline.tolist()]]


def _faces(element: Element, face: str) -> list[list[int]]:
    """Return one face of an element, or all of them."""
    corners = element.nodes[: element.corners] if element.corners > 2 else []
    faces = {f"S{k}": [a, corners[k % len(corners)]] for k, a in enumerate(corners, 1)}
    if not (face and faces):
        return list(faces.values())
    if (side := face.replace("E", "S")) not in faces:  # a shell's are called edges
        raise ValueError(f"its elements have no face {face}")
    return [faces[side]]


def _between_corners(solid: Sequence[Element], triangles: Array, nodes: Array) -> bool:
    """Tell whether each of the `nodes` is a corner, or lies between corners that are among them."""
    others = np.setdiff1d(nodes, triangles)
    for (_, count), alike in groupby(solid if len(others) else (), lambda e: (e.block, e.corners)):
        corners, middles, centre = np.split([e.nodes for e in alike], [count, 2 * count], axis=1)
        held = np.isin(corners, nodes)
        sides = (held & np.roll(held, -1, axis=1))[:, : middles.shape[1]]
        others = np.setdiff1d(others, [*middles[sides], *centre[held.all(axis=1)].ravel()])
    return not len(others)


def _spanned(triangles: Array, nodes: Array) -> Array:
    """Return the surface, or else the curves and points, that a set of nodes stands for."""
    inside = np.isin(triangles, nodes)
    corners, surface = np.unique(triangles[inside]), triangles[inside.all(axis=1)]
    if len(surface) and np.isin(corners, surface).all():
        return surface
    sides = np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    edges, counts = np.unique(sides[np.isin(sides, nodes).all(axis=1)], axis=0, return_counts=True)
    # An inner edge between two nodes of the outline would cut a corner, or bridge two sides.
    edges = edges[(counts == 1) | ~np.isin(edges, edges[counts == 1]).all(axis=1)]
    alone = np.setdiff1d(corners, edges)[:, None]
    return np.concatenate([edges, alone[:, [0, 0]]]) if len(edges) else alone
