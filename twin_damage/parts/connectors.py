"""Links of a user's own, between places in a shape."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.materials.checked import Checked, described
from twin_damage.materials.protocol import Material
from twin_damage.parts.part import Links, Named, Part
from twin_damage.runtime.team import Team

_TAKEN = re.compile(r"beams|cells|dials|elements|material\d+|nodes|particles|rig|ties")


class Connectors(Links):
    """Springs, ties or dowels between places in a shape, for particles, hybrid and continuum.

    Each end becomes a node, which follows the particle or the element around it. A connector's
    strains are the motions of its second end against its first, in m. Its stresses are forces in
    N, for the case's whole thickness.

    Args:
        name: What the summary calls them.
        material: What they bear.
        ends: (connectors, 2, 2) the two places of each, in m.
        axes: (connectors, modes, 2) the one or two directions in which each one's motion counts.

    Examples:
        >>> import numpy as np
        >>> from twin_damage.materials.elastic import Elastic
        >>> tie = Connectors("tie", Elastic(np.array([[[1e8]]])), [[[0, 0], [0.1, 0]]], [[[1, 0]]])
        >>> tie.updated(np.array([[0, 0, 0], [1e-3, 0, 0]])).last.stress.tolist()
        [[100000.0]]
    """

    _first = True  # whether this is the rank that saves them

    def __init__(self, name: str, material: Material, ends: ArrayLike, axes: ArrayLike) -> None:
        if not re.fullmatch(r"[\w-]+", name) or _TAKEN.fullmatch(name):
            raise InputError(f"a part's name must be one word that no model uses, not {name!r}")
        self.ends, axes = np.array(ends, float), np.array(axes, float)
        count = len(np.atleast_1d(self.ends))
        shaped = self.ends.shape == (count, 2, 2) and axes.shape in ((count, 1, 2), (count, 2, 2))
        if not (count and shaped and np.isfinite(self.ends).all() and np.isfinite(axes).all()):
            raise InputError(
                f"the part {name} needs finite ends (connectors, 2, 2) and axes (connectors, 1 or "
                f"2, 2), not {self.ends.shape} and {axes.shape}"
            )
        if not isinstance(material, Material):
            raise InputError(f"the material of the part {name} must be a twin_damage.Material")
        rows = np.zeros((*axes.shape[:2], 6))
        rows[..., :2], rows[..., 3:5] = -axes, axes
        pairs = np.arange(2 * count).reshape(-1, 2)
        super().__init__(name, Checked(material), np.arange(count), pairs, rows)
        text = json.dumps(described([self.ends, axes, material]))
        self.digest = hashlib.sha256(text.encode()).hexdigest()[:16]

    def placed(self, team: Team, nodes: Array, thickness: float) -> Self:
        """Return them on a model's local `nodes`, one for each end. Every rank has those.

        So every rank follows all the connectors, and bears an equal share of their forces.
        """
        placed = self.renumbered(nodes, len(nodes))
        return placed.changed(per_metre=1 / (thickness * team.size), _first=team.rank == 0)

    def saved(self) -> Named:
        kept = np.s_[: len(self.ids) * self._first]
        return Named(self.ids[kept], {name: array[kept] for name, array in self.state.items()})


def summaries(parts: Iterable[Part]) -> dict[str, dict[str, Any]]:
    """Return the last state, strains and stresses of those that are connectors, as lists."""
    return {
        part.name: described({**part.state, "strain": part.strain, "stress": part.last.stress})
        for part in parts
        if isinstance(part, Connectors)
    }


def fingerprints(parts: Sequence[Connectors]) -> dict[str, str]:
    """Return the digest of each of a user's parts by its name, once sure that they are valid."""
    for part in parts:
        if not isinstance(part, Connectors):
            raise InputError(f"each of parts must be Connectors, not {type(part).__name__}")
    if len(found := {part.name: part.digest for part in parts}) < len(parts):
        raise InputError("two of the parts have the same name")
    return found
