"""A specimen as it is drawn, before it is meshed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

Point: TypeAlias = tuple[float, float]
Box: TypeAlias = tuple[float, float, float, float]
"""Left, bottom, right and top."""


@dataclass(frozen=True)
class Drawing:
    """A plane shape with named parts, in m.

    Attributes:
        outline: Its corners, in order.
        zone: The box around the expected cracks. It may reach beyond the shape.
        points: By name, one or more points, on the outline or inside it.
        curves: By name, one or more paths along the outline or a hole.
        ligament: The length that a crack must cut to part the specimen, if one crack does.
        tips: The re-entrant corners at which cracks start, and the stress is singular.
        notch: The depth of the notch that ends at them, or 0.
        holes: The corners of each hole.
        cracks_anywhere: Whether the mesh must be fine outside the zone too.
    """

    outline: Sequence[Point]
    zone: Box
    points: Mapping[str, Sequence[Point]]
    curves: Mapping[str, Sequence[Sequence[Point]]]
    ligament: float | None
    tips: Sequence[Point] = ()
    notch: float = 0.0
    holes: Sequence[Sequence[Point]] = ()
    cracks_anywhere: bool = False

    @property
    def size(self) -> tuple[float, float]:
        """Width and height of the bounding box."""
        width, height = np.ptp(self.outline, axis=0).tolist()
        return width, height


def circle(centre: Point, radius: float, sides: int) -> list[Point]:
    """Return a regular polygon, anticlockwise from its rightmost corner."""
    turns = np.exp(2j * np.pi * np.arange(sides) / sides).round(15)
    return [(centre[0] + radius * z.real, centre[1] + radius * z.imag) for z in turns.tolist()]
