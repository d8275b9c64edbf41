"""The loads on a shape: forces on its cells, and strains that its surfaces are given."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import shapely

from twin_damage._types import Array
from twin_damage._units import GRAVITY
from twin_damage.errors import InputError
from twin_damage.lattice.bars import Bar, BarNodes
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.voronoi import left_normal


class Load(NamedTuple):
    """Forces on the points, segments or triangles of a shape.

    Attributes:
        cells: (k, 1 to 3) their nodes.
        triangles: A triangle that each belongs to.
        corners: (k, 1 to 3, 2) those of the part of each that is loaded.
        forces: Of the same shape. They vary linearly between the corners, and their mean is the
            force on the cell.
        size: The load's magnitude: a total force, or a pressure times the length that it acts on.
        support: The support whose platens take the load, if any do.
    """

    cells: Array
    triangles: Array
    corners: Array
    forces: Array
    size: float
    support: str = ""

    @classmethod
    def of_force(cls, geometry: Geometry, cells: Array, total: Array) -> Self:
        """Return a `total` force that is spread evenly over `cells`."""
        sizes, corners = _sizes(geometry, cells), geometry.nodes[cells]
        forces = np.broadcast_to(np.outer(sizes / sizes.sum(), total)[:, None], corners.shape)
        return cls(cells, _owners(geometry, cells)[0], corners, forces, float(np.hypot(*total)))

    @classmethod
    def of_pressure(
        cls,
        geometry: Geometry,
        cells: Array,
        pressure: float,
        gradient: float = 0.0,
        level: float | None = None,
    ) -> Self:
        """Return a `pressure` on segments of the outline, or one that grows below a `level`."""
        triangles, counts = _owners(geometry, cells)
        if cells.shape[1] != 2 or (counts > 1).any():
            raise InputError("a pressure needs a curve of the outline, or points with a width")
        corners, pressures = geometry.nodes[cells], np.full(cells.shape, pressure)
        if level is not None:
            if not (wet := corners[..., 1].min(axis=1) < level).any():
                raise InputError(f"its curve lies wholly above its level, y = {level:g} m")
            cells, triangles, corners = cells[wet], triangles[wet], _below(corners[wet], level)
            pressures = pressure + gradient * (level - corners[..., 1])
        start, end = corners.swapaxes(0, 1)
        across = left_normal(end - start)
        inside = geometry.nodes[geometry.triangles[triangles]].mean(axis=1)
        inwards = across * np.sign(np.vecdot(across, inside - start))[:, None]
        size = float(np.abs(pressures).mean(axis=1) @ np.hypot(*across.T))
        return cls(cells, triangles, corners, pressures[..., None] * inwards[:, None], size)

    @classmethod
    def of_weight(cls, geometry: Geometry, cells: Array, density: float) -> Self:
        """Return the weight of triangles."""
        weight = GRAVITY * density * _sizes(geometry, cells).sum()
        return cls.of_force(geometry, cells, np.array([0.0, -weight]))

    def where(self, chosen: Array) -> Self:
        """Return the part of the load on the `chosen` ones of its cells."""
        cells, triangles, corners, forces = (array[chosen] for array in self[:4])
        return type(self)(cells, triangles, corners, forces, self.size, self.support)


class Eigenstrain(NamedTuple):
    """A shrinkage or a thermal strain: alike in all directions, and free of stress on its own.

    It drives a test as a support does. Its *displacement* is what it would add to the shape's
    longest side, or take from it, and its *force* the restraint that does work on that.

    Attributes:
        cells: (k, 3) the nodes of its triangles.
        strain: Negative if it shrinks.
        size: Its displacement.
        steel: The strain that it gives to bars in its triangles. Without any triangles, it is the
            bars' prestress.
    """

    cells: Array
    strain: float
    size: float
    steel: float = 0.0

    @classmethod
    def on(cls, geometry: Geometry, cells: Array, strain: float, steel: float = 0.0) -> Self:
        """Return the `strain` of some triangles."""
        return cls(cells, strain, abs(strain) * max(geometry.size), steel)

    @classmethod
    def of_prestress(cls, geometry: Geometry, bars: Sequence[Bar]) -> Self:
        """Return the release of prestressed bars, whose `strain` is the largest of theirs."""
        strain = max(bar.prestress / bar.young for bar in bars)
        return cls.on(geometry, geometry.triangles[:0], -strain)

    def along(self, bars: BarNodes) -> Array:
        """Return the strains (2, links) of the concrete and of the steel, per metre of it."""
        if len(self.cells):
            middles = bars.places[bars.pairs].mean(axis=1)
            inside = self.region(bars.geometry).contains(middles)
            strains = np.outer([self.strain, self.steel], inside)
        else:
            released = bars.of_bars("prestress") / bars.of_bars("young")
            strains = np.outer([0, -1], released[bars.pairs[:, 0]])
        return strains / (self.size or 1.0)

    @property
    def per_displacement(self) -> float:
        """The strain for each metre of its displacement."""
        return self.strain / (self.size or 1.0)

    def region(self, geometry: Geometry) -> Geometry:
        """Return its triangles as a shape, whose one surface has no name."""
        return Geometry(geometry.nodes, self.cells, {"": self.cells})


def _below(segments: Array, level: float) -> Array:
    """Return the parts below a level of segments (k, 2, 2) that reach there."""
    others = segments[:, ::-1]
    above, drop = segments[..., 1:] - level, (segments - others)[..., 1:]
    shares = np.divide(above, drop, out=np.zeros(above.shape), where=above > 0)
    return segments + shares * (others - segments)


def _sizes(geometry: Geometry, cells: Array) -> Array:
    """Return 1 for each point, or the length of each segment, or the area of each triangle."""
    corners = geometry.nodes[cells]
    if cells.shape[1] == 3:
        return shapely.area(shapely.polygons(corners))
    return (
        np.hypot(*(corners[:, 1] - corners[:, 0]).T) if cells.shape[1] == 2 else np.ones(len(cells))
    )


def _owners(geometry: Geometry, cells: Array) -> tuple[Array, Array]:
    owners, counts = geometry.triangles_of(cells)
    if not counts.all():
        raise InputError("its curve does not follow the edges of the mesh: embed it in the surface")
    return owners, counts
