"""Links of a user's own, between places in a shape."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.materials.checked import Checked, fingerprint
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

    _rank: int | None = None  # once they are placed

    def __init__(self, name: str, material: Material, ends: ArrayLike, axes: ArrayLike) -> None:
        if not re.fullmatch(r"[\w-]+", name) or _TAKEN.fullmatch(name):
            raise InputError(f"a part's name must be one word that no model uses, not {name!r}")
        try:
            self.ends, along = np.array(ends, float), np.array(axes, float)
            count, modes, _ = along.shape
            shaped = self.ends.shape == (count, 2, 2) and along.shape[1:] in ((1, 2), (2, 2))
        except ValueError:
            shaped = False
        if not (shaped and count and np.isfinite(self.ends.sum() + along.sum())):
            raise InputError(f"the part {name} needs finite ends (n, 2, 2), axes (n, 1 or 2, 2)")
        if not (along.any(axis=2).all() and np.diff(self.ends, axis=1).any(axis=2).all()):
            raise InputError(f"the part {name} has an axis of zero length, or ends that coincide")
        if not isinstance(material, Material):
            raise InputError(f"the material of the part {name} must be a twin_damage.Material")
        along /= np.linalg.norm(along, axis=2, keepdims=True)
        rows = np.zeros((count, modes, 6))
        rows[..., :2], rows[..., 3:5] = -along, along
        pairs = np.arange(2 * count).reshape(-1, 2)
        super().__init__(name, Checked(material), np.arange(count), pairs, rows)
        if self.last.stress.any():
            raise InputError(f"the part {name} is prestressed, but a test starts free of stress")
        known = self.ends.tolist(), along.round(9).tolist(), fingerprint(material, count, modes)
        self.digest = hashlib.sha256(str(known).encode()).hexdigest()[:16]

    def placed(self, team: Team, nodes: Array, thickness: float) -> Self:
        """Return them on a model's local `nodes`, one for each end. Every rank has those.

        So every rank follows all the connectors, and bears an equal share of their forces.
        """
        placed = self.renumbered(nodes, len(nodes))
        return placed.changed(per_metre=1 / (thickness * team.size), _rank=team.rank)

    def rows(self) -> Array:
        if self._rank is None:
            raise InputError(f"the part {self.name} has no nodes yet: pass it to run or continuum")
        return self._rows

    def saved(self) -> Named:
        kept = np.s_[: 0 if self._rank else None]
        return Named(self.ids[kept], {name: array[kept] for name, array in self.state.items()})


def summaries(parts: Iterable[Part]) -> dict[str, dict[str, Any]]:
    """Return the last state, strains and stresses of those that are connectors, as lists."""
    return {
        part.name: {name: array.tolist() for name, array in part.state.items()}
        | {"strain": part.strain.tolist(), "stress": part.last.stress.tolist()}
        for part in parts
        if isinstance(part, Connectors)
    }


def fingerprints(parts: Sequence[Connectors]) -> dict[str, str]:
    """Return the digest of each of a user's parts by its name, once sure that they are valid."""
    if not isinstance(parts, Sequence) or not all(isinstance(one, Connectors) for one in parts):
        raise InputError("parts must be a list of Connectors")
    if len(found := {part.name: part.digest for part in parts}) < len(parts):
        raise InputError("two of the parts have the same name")
    return found
