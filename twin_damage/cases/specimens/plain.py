"""Specimens without a notch. The origin is at the bottom left of the bounding box."""

from twin_damage.cases.specimens.dimensions import Dimensions
from twin_damage.cases.specimens.drawing import Drawing, circle

_DISC_SIDES = 128  # a multiple of 4, for corners on both axes; the area is within 0.05 %


def brazilian_disc(given: Dimensions) -> Drawing:
    """A disc that is split by compressing it along a diameter."""
    diameter = given.length("diameter", 0.1)
    base = given.length("gauge_length", diameter / 4)
    given.require_gap(
        diameter - base, "the gauge leaves the disc", "gauge_length", "diameter", or_zero=True
    )
    r = diameter / 2
    return Drawing(
        outline=circle((r, r), r, _DISC_SIDES),
        zone=(0.6 * r, 0.0, 1.4 * r, diameter),
        points={
            "top": [(r, diameter)],
            "bottom": [(r, 0.0)],
            "centre": [(r, r)],
            "gauge_left": [(r - base / 2, r)],
            "gauge_right": [(r + base / 2, r)],
        },
        curves={},
        ligament=diameter,
    )


def cube(given: Dimensions) -> Drawing:
    """A cube between two platens."""
    side = given.length("side", 0.1)
    return _block(given, side, side, "side")


def prism(given: Dimensions) -> Drawing:
    """A prism between two platens."""
    width = given.length("width", 0.05)
    return _block(given, width, given.length("height", 2 * width), "height")


def _block(given: Dimensions, width: float, height: float, height_name: str) -> Drawing:
    base = given.length("gauge_length", height / 2)
    given.require_gap(
        height - base, "the gauge leaves the specimen", "gauge_length", height_name, or_zero=True
    )
    a, b, c, d = (0.0, 0.0), (width, 0.0), (width, height), (0.0, height)
    return Drawing(
        outline=[a, b, c, d],
        zone=(0.0, 0.15 * height, width, 0.85 * height),
        points={
            "base": [(width / 2, 0.0)],
            "gauge_lower": [(width / 2, (height - base) / 2)],
            "gauge_upper": [(width / 2, (height + base) / 2)],
        },
        curves={"bottom": [[a, b]], "right": [[b, c]], "top": [[c, d]], "left": [[d, a]]},
        ligament=None,  # it is crushed, by many cracks
        cracks_anywhere=True,
    )
