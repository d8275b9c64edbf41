"""Specimens for bars, which a case's `[bars]` put into them. The origin is at the bottom left."""

from twin_damage.cases.specimens.dimensions import Dimensions
from twin_damage.cases.specimens.drawing import Drawing, Point


def reinforced_beam(given: Dimensions) -> Drawing:
    """A beam under one or two loads, with bars."""
    depth = given.length("depth", 0.3)
    span = given.length("span", 6 * depth)
    length = given.length("length", span + depth)
    spacing = given.length("load_spacing", 0.0, or_zero=True)
    require = given.require_gap
    require(length - span, "the span is longer than the beam", "span", "length", or_zero=True)
    require(span - spacing, "the loads are not between the supports", "load_spacing", "span")
    middle = length / 2
    loads = [(middle - spacing / 2, depth), (middle + spacing / 2, depth)]
    points = {
        "left": [(middle - span / 2, 0.0)],
        "right": [(middle + span / 2, 0.0)],
        "load": loads if spacing else loads[:1],
    }
    return _rectangle(length, depth, points)


def tie(given: Dimensions) -> Drawing:
    """A long prism, which a bar along its axis pulls apart."""
    width = given.length("width", 0.1)
    return _rectangle(given.length("length", 12 * width), width, {})


def pull_out(given: Dimensions) -> Drawing:
    """A block from which a bar is pulled, against its right face."""
    side = given.length("side", 0.2)
    return _rectangle(given.length("length", side), side, {})


def _rectangle(length: float, depth: float, points: dict[str, list[Point]]) -> Drawing:
    a, b, c, d = (0.0, 0.0), (length, 0.0), (length, depth), (0.0, depth)
    sides = {"bottom": [[a, b]], "right_end": [[b, c]], "top": [[c, d]], "left_end": [[d, a]]}
    zone = 0.15 * length, 0.0, 0.85 * length, depth
    return Drawing([a, b, c, d], zone, points, sides, ligament=None, cracks_anywhere=True)
