"""What a laboratory puts on a specimen, in terms of its shape alone: platens, loads and gauges.

Particles, elements and the hybrid are all mounted in the same apparatus. Like them, it is 1 m
thick: forces are per metre.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.errors import InputError
from twin_damage.lattice.bars import Bar
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.places import triangles_at
from twin_damage.lattice.voronoi import left_normal
from twin_damage.loading.history import ENERGIES
from twin_damage.loading.loads import Eigenstrain, Load
from twin_damage.loading.supports import Supports, check_conflicts
from twin_damage.loading.survey import Readings

_EXTENSIVE = ("force", "reaction", "dissipated", "inelastic", *ENERGIES)
_FORCES = ("force_", "reaction_", "moment_")
_FLAT = 1e-6  # of a face's length: the rounding of its nodes
_NUDGE = 1e-7  # of a gauge's length: enough to tell the lips of a slit apart


class Platen(NamedTuple):
    """A rigid body that is tied to a curve. A bearing pad is a narrow one.

    Attributes:
        support: The support whose displacements act on its `centre`.
        group: The curve.
        normal: That of a smooth platen, along which alone it holds the curve; None if it is rough.
    """

    support: str
    group: str
    centre: Array
    normal: Array | None
    rotates: bool

    @classmethod
    def on(cls, geometry: Geometry, support: str, group: str, smooth: bool, rotates: bool) -> Self:
        """Return the platen on a curve."""
        ends = geometry.nodes[geometry.group(group)]
        if ends.shape[1] != 2:
            raise InputError("a platen needs a curve; for a pad around a point, give its width")
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        centre = lengths @ ends.mean(axis=1) / lengths.sum()
        normal = left_normal(ends[0, 1] - ends[0, 0]) / lengths[0]
        if smooth and np.abs((ends - centre) @ normal).max() > _FLAT * lengths.sum():
            raise InputError('a smooth platen needs a straight face: this one must be "rough"')
        return cls(support, group, centre, normal if smooth else None, rotates)


class Gauge(NamedTuple):
    """Two `points` (2, 2) whose distance is measured, and the `triangles` that they lie in."""

    points: Array
    triangles: Array

    @classmethod
    def between(cls, geometry: Geometry, points: Array) -> Self:
        """Return the gauge between two points. One on a slit is on the lip far from the other."""
        if not (span := points[1] - points[0]).any():
            raise InputError("its two points are at the same place, so it has no direction")
        points = points + _NUDGE * np.array([-span, span])
        return cls(points, triangles_at(geometry, points))

    @property
    def direction(self) -> Array:
        """The unit vector from the first point to the second."""
        span = self.points[1] - self.points[0]
        return span / np.hypot(*span)


@dataclass(frozen=True)
class Apparatus:
    """All that holds, loads and measures a shape.

    Attributes:
        staged: Whether supports and loads change one after the other, and not all in proportion.
        thickness: The real one, for which forces are shown.
        bars: The shape's reinforcement.
        grips: The places (k, 2) of the ends of bars, by the support that holds them.
    """

    supports: Supports
    platens: tuple[Platen, ...] = ()
    loads: dict[str, Load] = field(default_factory=dict)
    gauges: dict[str, Gauge] = field(default_factory=dict)
    staged: bool = False
    thickness: float = 1.0
    eigenstrains: dict[str, Eigenstrain] = field(default_factory=dict)
    bars: tuple[Bar, ...] = ()
    grips: dict[str, Array] = field(default_factory=dict)

    @property
    def sizes(self) -> dict[str, float]:
        """The magnitudes of the loads, and then of the eigenstrains."""
        return {
            k: one.size for table in (self.loads, self.eigenstrains) for k, one in table.items()
        }

    @property
    def moving(self) -> list[str]:
        """The supports that move."""
        return [name for name, displacement in self.supports.items() if any(displacement)]

    def platens_of(self, support: str) -> list[int]:
        """Return the numbers of a support's platens; none if it holds its group directly."""
        return [k for k, platen in enumerate(self.platens) if platen.support == support]

    def groups_of(self, support: str) -> list[str]:
        """Return the groups of the shape that a support acts on: none, if it holds bars."""
        platens = [self.platens[k].group for k in self.platens_of(support)]
        return platens or [support] * (support not in self.grips)

    @property
    def groups(self) -> list[str]:
        """The groups that any support acts on."""
        return [group for name in self.supports for group in self.groups_of(name)]

    @property
    def imposed(self) -> Supports:
        """By group, what its own points must do. Along a smooth platen they are free."""
        found = {k: pair for k, pair in self.supports.items() if self.groups_of(k) == [k]}
        for platen in self.platens:
            x, y = self.supports[platen.support]
            across = (True, True) if platen.normal is None else np.abs(platen.normal) > _FLAT
            found[platen.group] = (x if across[0] else None, y if across[1] else None)
        return found

    @cached_property
    def columns(self) -> dict[str, int]:
        """The names of all that is read at each step, each with its place in a row of readings."""
        names = list(self.gauges)
        if self.staged:
            names += ["stage", *(f"displacement_{name}" for name in self.moving)]
        names += [f"{kind}_{name}" for name in self.sizes for kind in ("force", "travel")]
        names += [f"strain_{name}" for name in self.eigenstrains]
        for name, displacement in self.supports.items():
            held = zip("xy", displacement, strict=True)
            names += [f"reaction_{name}_{axis}" for axis, value in held if value is not None]
            if len(platens := self.platens_of(name)) == 1:
                names.append(
                    f"{'rotation' if self.platens[platens[0]].rotates else 'moment'}_{name}"
                )
        names += Readings._fields if self.bars else ()
        return {name: k for k, name in enumerate(names)}

    def shown(self, force: float) -> str:
        """Return a force per metre as users see it."""
        return f"{force * self.thickness / 1e3:.4g} kN" + "/m" * (self.thickness == 1)

    def for_thickness(self, table: Table) -> Table:
        """Return the columns of a response with its forces and energies for the thickness."""
        return {
            name: self.thickness * column
            if name in _EXTENSIVE or name.startswith(_FORCES)
            else column
            for name, column in table.items()
        }

    def check(self, geometry: Geometry) -> None:
        """Refuse supports that conflict, or that leave the specimen a rigid motion."""
        check_conflicts(geometry, self.imposed)
        rows = self._constraints(geometry, [])[0]
        if np.linalg.matrix_rank(np.vstack([rows, np.zeros((3, 3))]), rtol=1e-9) == 3:
            return
        free = [f"slide along {axis}" for k, axis in enumerate("xy") if not rows[:, k].any()]
        balanced = ", even if its loads are balanced" * bool(self.loads)
        raise InputError(
            "the supports leave the specimen free to slide or to turn "
            f"(it can {' and '.join(free) or 'turn'}): hold more of it{balanced}"
        )

    def strains(self, geometry: Geometry, moved: list[str]) -> bool:
        """Tell whether moving these supports, while the others stand still, strains the shape."""
        rows, values = self._constraints(geometry, moved)
        return not np.allclose(rows @ np.linalg.lstsq(rows, values, rcond=1e-9)[0], values)

    def _constraints(self, geometry: Geometry, moved: list[str]) -> tuple[Array, Array]:
        """Return what each held unknown does in the three rigid motions, and what it should do."""
        rows, values = [np.empty((0, 3))], [np.empty(0)]
        for name, displacement in self.supports.items():
            platens = [self.platens[k] for k in self.platens_of(name)]
            places = self.grips.get(name, np.array([platen.centre for platen in platens]))
            places = places if len(places) else geometry.nodes[geometry.group(name).ravel()]
            x, y = ((places - geometry.nodes[0]) / max(geometry.size)).T
            along = np.column_stack([x * 0 + 1, x * 0, -y]), np.column_stack([x * 0, x * 0 + 1, x])
            for motion, value in zip(along, displacement, strict=True):
                if value is not None:
                    rows.append(motion)
                    values.append(np.full(len(x), value * (name in moved)))
            if not all(platen.rotates for platen in platens):
                rows.append(np.array([[0.0, 0.0, 1.0]]))
                values.append(np.zeros(1))
        return np.concatenate(rows), np.concatenate(values)
